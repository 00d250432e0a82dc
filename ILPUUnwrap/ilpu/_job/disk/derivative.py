"""What makes a cohort's results a BIDS derivative: sidecars, a description and .bidsignore."""

from __future__ import annotations

import json
import math
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path, PurePath
from typing import Any

from ..._cohort.table import TABLE
from ..._errors import InputError
from ..._files import Header, read_header
from ..._files.acquisition import Acquisition
from ..._inputs.sidecars import sidecar_fields
from ..._version import __version__
from ..report import Report
from ..result import OUTPUT_IMAGES
from .destination import Destination
from .exchange import KEPT, write_whole

# What the next step, distortion correction, needs. Numbers only: text can name the patient.
_COPIED = ("RepetitionTime", "TotalReadoutTime", "EffectiveEchoSpacing", "MagneticFieldStrength")
_NEVER_NAMED = (f"/{TABLE}", f"{KEPT}*")
# The suffixes that a derivative may have with no echo entity, and the entities that they allow.
_NAMED = {
    "anat": ({"T1w", "T2w", "PDw", "T2starw", "FLAIR", "angio"}, {"task", "acq", "ce", "rec"}),
    "fmap": ({"phasediff"}, {"acq"}),
    "func": ({"bold", "sbref", "phase"}, {"task", "acq", "ce", "rec", "dir"}),
}
# BIDS takes no other difference of echo times, in seconds.
SHORTEST_DIFFERENCE, LONGEST_DIFFERENCE = 0.0001, 0.01
_TIME_UNIT_BITS, _SECONDS = 0x38, 8


def write_sidecars(destination: Destination, report: Report, acquisition: Acquisition) -> None:
    """One for each image of the report that has none."""
    phase = acquisition.phase[0]
    source = sidecar_fields(phase, acquisition.inherited.get(phase, ()))
    shared: dict[str, Any] = {"SkullStripped": False}
    for key in _COPIED:
        if isinstance(value := source.get(key.lower()), (int, float)) and 0 < value < math.inf:
            shared[key] = value
    if (direction := str(source.get("phaseencodingdirection"))).removesuffix("-") in tuple("ijk"):
        shared["PhaseEncodingDirection"] = direction
    if task := _entities(destination).get("task"):
        shared["TaskName"] = task
    shared |= _echo_times(report)
    shared["GeneratedBy"] = [{"Name": "ilpu", "Version": report["versions"]["ilpu"]}]
    for output, unit in report["outputs"].items():
        if not os.path.lexists(path := destination.path(output, ".json")):
            write_whole(path, _json({"Units": unit or "arbitrary", **shared}))


def describe_dataset(root: Path, destinations: Sequence[Destination]) -> None:
    """Write the two files at the top, or add to them. What others put there stays."""
    path, ours = root / "dataset_description.json", {"Name": "ilpu", "Version": __version__}
    if not os.path.lexists(path):
        about = {"Name": "Unwrapped phase", "BIDSVersion": "1.10.0", "DatasetType": "derivative"}
        write_whole(path, _json({**about, "GeneratedBy": [ours]}))
    with suppress(ValueError, LookupError, TypeError):
        description = json.loads(path.read_bytes())
        makers = description["GeneratedBy"]
        if makers[0]["Name"] == "ilpu" and ours not in makers:
            write_whole(path, _json({**description, "GeneratedBy": [*makers, ours]}))
    path = root / ".bidsignore"
    lines = path.read_bytes().splitlines() if path.exists() else []
    patterns = [pattern for each in destinations for pattern in _unnamed(each, root)]
    wanted = dict.fromkeys(map(os.fsencode, (*_NEVER_NAMED, *sorted(patterns))))
    if missing := [line for line in wanted if line not in lines]:
        write_whole(path, b"\n".join([*lines, *missing, b""]))


def _echo_times(report: Report) -> dict[str, Any]:
    given, sidecar = report["options"]["echo_times_ms"], report["sidecars"][0]
    times = (report["series"] or {}).get("echo_times_ms")
    if not times and len(pair := given or sidecar["difference_times_ms"]) == 2:
        return {"EchoTime1": _seconds(pair[0]), "EchoTime2": _seconds(pair[1])}
    seconds = [_seconds(time) for time in times or given or sidecar["echo_times_ms"]]
    return {"EchoTime": seconds if len(seconds) > 1 else seconds[0]} if seconds else {}


def _seconds(milliseconds: float) -> float:
    return round(milliseconds / 1000, 12)


def _unnamed(destination: Destination, root: Path) -> Iterator[str]:
    """Patterns for those of a scan's files that BIDS has no name or no place for."""
    if not destination.folder.is_dir():
        return
    folder, entities = destination.folder.relative_to(root), _entities(destination)
    home = PurePath(*(f"{key}-{entities[key]}" for key in ("sub", "ses") if key in entities))
    is_placed = destination.is_bids and folder.parent == home and folder.name in _NAMED
    if not is_placed and folder.parts:
        is_in_subject = folder.parts[0].startswith("sub-")
        yield "/" + _escaped(folder.as_posix() if is_in_subject else folder.parts[0])
        return
    images = [name for name in OUTPUT_IMAGES if destination.path(name).is_file()]
    unnamed = [name for name in images if not (is_placed and _has_name(destination, name))]
    # One pattern serves all subjects. The validator understands no wildcard in the middle.
    start = re.sub(r"^sub-[^_]+(_ses-[^_]+)?", "", destination.prefix)
    for name in (*unnamed, "report", "preview"):
        yield f"*{_escaped(start)}{destination.label(name)}{destination.suffix}.*"


def _escaped(text: str) -> str:
    return re.sub(r"[][*?\\ ]", r"\\\g<0>", text)


def _has_name(destination: Destination, output: str) -> bool:
    suffixes, allowed = _NAMED[destination.folder.name]
    suffix, entities = destination.suffix[1:], set(_entities(destination))
    if suffix not in suffixes or entities - {"sub", "ses", "run", "desc", *allowed}:
        return False
    if destination.folder.name == "func" and "task" not in entities:
        return False
    try:
        header = read_header(destination.path(output))
        sidecar = json.loads(destination.path(output, ".json").read_bytes())
        if suffix in ("bold", "phase"):
            return _is_timed(header, sidecar["RepetitionTime"])
        if suffix == "phasediff":
            difference = sidecar["EchoTime2"] - sidecar["EchoTime1"]
            return SHORTEST_DIFFERENCE <= difference <= LONGEST_DIFFERENCE
    except (InputError, OSError, ValueError, LookupError, TypeError):
        return False
    return len(header.stored_size) == 3 or (suffix == "T2starw" and len(header.stored_size) == 4)


def _is_timed(header: Header, repetition_s: float) -> bool:
    fields = header.nifti_fields
    if fields is None or len(header.stored_size) != 4:
        return False
    in_seconds = int(fields["xyzt_units"]) & _TIME_UNIT_BITS == _SECONDS
    return in_seconds and math.isclose(fields["pixdim"][4], repetition_s, abs_tol=1e-4)


def _entities(destination: Destination) -> dict[str, str]:
    return dict(re.findall(r"([a-zA-Z]+)-([^_]*)", destination.prefix))


def _json(fields: dict[str, Any]) -> bytes:
    return json.dumps(fields, indent=2).encode() + b"\n"

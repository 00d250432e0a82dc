"""Find the scans under a folder, and account for the images that are part of none."""

from __future__ import annotations

import math
import os
import re
import unicodedata
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from .._errors import InputError
from .._files import holds_phase, read_header, read_image, variables_of
from .._files.acquisition import Acquisition
from .._files.names import by_product_of, inherited_sidecars, parse_name
from .._inputs import image_stem, read_sidecar, survey
from .._inputs.sidecars import sidecar_fields
from .matching import Match, match_scans
from .stacks import WHOLE, Entry
from .table import TABLE
from .walk import LeftOut, walk

# A wrapped map spans one turn, and rounding adds a little.
WIDEST_WRAPPED_TURNS = 1.05
# A mask or a field map may be anybody's; every run writes more than that.
FEWEST_RESULTS = 4
RESULTS = "the results of ilpu there are no input"
_UNEVEN = "dcm2niix found its slices unevenly spaced, so some may be missing."


@dataclass(frozen=True)
class Candidate:
    """A scan that was found. `name` is its folder under the root, then a label; it is unique.

    `problem` says why it cannot be run. `notices` are doubts about its pairing, and name no file.
    `misfit` would have been its magnitude, but has another grid or other frames.
    `is_whole` says that its files hold the magnitude too.
    """

    name: Path
    acquisition: Acquisition
    is_bids: bool
    problem: str | None = None
    notices: tuple[str, ...] = ()
    misfit: Path | None = None
    is_whole: bool = False


@dataclass(frozen=True)
class Inventory:
    scans: list[Candidate]
    left_out: list[LeftOut]
    has_images: bool


def find_scans(root: Path, skip: Path | None = None, outputs: Collection[str] = ()) -> Inventory:
    """`outputs` are the names of ilpu's own images, which are no input where they lie together."""
    scans: list[Candidate] = []
    left_out: list[LeftOut] = []
    bare: list[list[Path]] = []
    for images in walk(root, skip, left_out):
        paths = _without_results(images, outputs)
        if len(paths) < len(images):
            left_out.append(LeftOut(images[0].parent.relative_to(root), RESULTS, "routine"))
        found, unused = _pair(paths, root)
        scans += found
        left_out += unused
        if paths and not found:
            bare.append(paths)
    left_out += _without_phase(bare, scans, root)
    left_out.sort(key=lambda left: left.path)
    return Inventory(_uniquely_named(scans), left_out, has_images=bool(scans or bare))


def _without_results(paths: list[Path], outputs: Collection[str]) -> list[Path]:
    names = {path: re.sub(r".*_desc-(.*)_.*", r"\1", image_stem(path)) for path in paths}
    outputs = {*outputs, *(name.replace("_", "") for name in outputs)}
    if len(outputs.intersection(names.values())) < FEWEST_RESULTS:
        return paths
    return [path for path in paths if names[path] not in outputs]


def _pair(paths: list[Path], root: Path) -> tuple[list[Candidate], list[LeftOut]]:
    stems = set(map(image_stem, paths))
    made_from = {path: by_product_of(image_stem(path)) for path in paths}
    by_products = {path: how for path, how in made_from.items() if how and how[0] in stems}
    uneven = {stem for stem, how in by_products.values() if how == "Eq"}
    entries = [
        e for path in paths if path not in by_products for e in _described(path, stems, root)
    ]
    reasons = dict.fromkeys(by_products, ("dcm2niix made it from another image", "routine"))
    for entry in entries:
        if reason := _why_not_raw(entry, entries):
            reasons[entry.key] = reason, "routine"
    finished = {entry.name.group for entry in entries if entry.key in reasons}
    entries = [entry for entry in entries if entry.key not in reasons]
    matches, unused = _matched(entries)
    groups = finished | {entry.name.group for match in matches for entry in match.phase}
    for entry in unused:
        if reason := _why_unused(entry, entry.name.group in groups):
            reasons[entry.key] = reason, "doubtful"
        elif matches:
            reasons[entry.key] = "no scan needs it", "unused"
    left_out = [LeftOut(path.relative_to(root), *reason) for path, reason in reasons.items()]
    return [_candidate(match, root, uneven) for match in matches], left_out


def _described(path: Path, stems: set[str], root: Path) -> list[Entry]:
    """One entry, or one for each variable of a MATLAB file whose name says nothing."""
    name = parse_name(path, stems)
    inherited = inherited_sidecars(path, root) if name.is_bids else ()
    fields = sidecar_fields(path, inherited)
    entry = Entry(
        path,
        name,
        read_sidecar(path, inherited),
        description=str(fields.get("seriesdescription", "")),
        clock_s=_seconds(str(fields.get("acquisitiontime", ""))),
    )
    with suppress(InputError):
        if not name.part and len(variables := variables_of(path)) > 1:
            names = (f"{image_stem(path)}_{each.name.rpartition(':')[2]}" for each in variables)
            return [
                replace(entry, key=variable, name=parse_name(Path(name)))
                for variable, name in zip(variables, names)
            ]
    return [entry]


def _matched(entries: list[Entry]) -> tuple[list[Match], list[Entry]]:
    """The scans, and the images that are left. Only those are opened to see if they hold phase."""

    def left_by(matches: list[Match]) -> list[Entry]:
        used = {e.key for m in matches for e in (*m.phase, *m.magnitude, *m.imaginary, *m.spare)}
        return [entry for entry in entries if entry.key not in used]

    matches = match_scans(entries, _fit)
    if whole := {entry.key for entry in left_by(matches) if holds_phase(entry.key)}:
        marked = [replace(e, part=WHOLE) if e.key in whole else e for e in entries]
        matches = match_scans(marked, _fit)
    return matches, left_by(matches)


def _seconds(clock: str) -> float | None:
    parts = re.fullmatch(r"(\d\d?):(\d\d?):(\d\d?(?:\.\d*)?)", clock)
    return 3600 * int(parts[1]) + 60 * int(parts[2]) + float(parts[3]) if parts else None


def _fit(phase: Entry, other: Entry) -> bool:
    try:
        header, theirs = read_header(phase.key), read_header(other.key)
    except InputError:
        return True
    both_echoes = not header.frame_shape and theirs.frame_shape == (2,)
    serves = theirs.frame_shape in (header.frame_shape, ()) or both_echoes
    return serves and header.grid.matches(theirs.grid)


def _candidate(match: Match, root: Path, uneven: set[str]) -> Candidate:
    first = match.phase[0]
    roles = [tuple(e.key for e in role) for role in (match.phase, match.magnitude, match.imaginary)]
    phase, magnitude, imaginary = roles
    paths = phase + magnitude + imaginary if first.name.is_bids else ()
    inherited = {path: inherited_sidecars(path, root) for path in paths}
    return Candidate(
        first.key.parent.relative_to(root) / first.name.label,
        Acquisition(phase, magnitude, imaginary, inherited=inherited),
        first.name.is_bids,
        match.problem,
        match.notices + (_UNEVEN,) * any(image_stem(path) in uneven for path in phase),
        match.misfit.key if match.misfit else None,
        first.declared_part == WHOLE,
    )


def _why_not_raw(entry: Entry, entries: list[Entry]) -> str | None:
    if "_desc-" in entry.key.name:
        return "desc- marks it as a derivative"
    if not (entry.name.is_bids and entry.name.label.endswith("_fieldmap")):
        return None
    # A BIDS fieldmap is unwrapped already, unless it comes from a scanner with its echo times.
    siblings = [e for e in entries if e is not entry and e.name.group == entry.name.group]
    is_made_here = any(sibling.declared_part == "phase" for sibling in siblings)
    if is_made_here or not entry.sidecar.difference_times_ms or _spans_many_turns(entry):
        return "it is a finished field map"
    return None


def _spans_many_turns(entry: Entry) -> bool:
    first, second = entry.sidecar.difference_times_ms
    turn = 1000 / abs(second - first) * (2 * math.pi if entry.sidecar.units == "rad/s" else 1)
    try:
        values = survey(read_image(entry.key).values, "phase")
    except InputError:
        return False
    return values.high - values.low > WIDEST_WRAPPED_TURNS * turn and not values.wraps_at_own_span


def _why_unused(entry: Entry, has_namesake: bool) -> str | None:
    """None for an image that nobody would expect to be unwrapped."""
    part = entry.declared_part
    if part in ("real", "imaginary"):
        other = "imaginary" if part == "real" else "real"
        return None if has_namesake else f"no {other} part was found to go with it"
    if entry.name.part == "phase":
        return f"it is named as phase, but its sidecar says {part}"
    if entry.name.part == part == "magnitude":
        return None if has_namesake else "it is a magnitude whose phase was not found"
    if part is None and entry.sidecar.problem:
        return f"its sidecar would say whether it is phase, but {entry.sidecar.problem}"
    if part is None and entry.speaks_of_phase:
        return "it may be phase; if so, end its name in _ph, or give the file to ilpu unwrap"
    return None


def _without_phase(bare: list[list[Path]], scans: list[Candidate], root: Path) -> Iterator[LeftOut]:
    """In BIDS that is routine, if the session has phase elsewhere and no other has any there."""
    folders = {scan.name.parent for scan in scans if scan.is_bids}
    sessions, kinds = {f.parent for f in folders}, {f.name for f in folders}
    for paths in bare:
        folder = paths[0].parent.relative_to(root)
        is_routine = folder.parent in sessions and folder.name not in kinds
        is_routine = is_routine and all(parse_name(path).is_bids for path in paths)
        reason = f"no phase was found in its {len(paths)} image{'s' * (len(paths) > 1)}"
        yield LeftOut(folder, reason, "routine" if is_routine else "doubtful")


def _uniquely_named(scans: list[Candidate]) -> list[Candidate]:
    """Number the later of two namesakes, passing over the names that other scans came with."""

    def key(name: Path) -> str:  # as macOS and Windows compare names
        return unicodedata.normalize("NFC", os.fspath(name)).casefold()

    wanted = {key(scan.name) for scan in scans}
    taken = {TABLE}
    unique = []
    for scan in scans:
        name, number = scan.name, 1
        while key(name) in taken or (number > 1 and key(name) in wanted):
            number += 1
            name = scan.name.with_name(f"{scan.name.name}{number}")
        taken.add(key(name))
        unique.append(replace(scan, name=name))
    return unique

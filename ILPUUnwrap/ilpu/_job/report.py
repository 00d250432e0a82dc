"""report.json. It names no input file, because file names can name the patient."""

from __future__ import annotations

import hashlib
import json
import math
import sys
from dataclasses import asdict
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from .._errors import InputError
from .._files import read_header
from .._files.acquisition import Acquisition
from .._files.reading import PIECE_BYTES
from .._inputs import InputOptions, Outcome
from .._settings import Settings
from .._version import __version__
from .flag_names import with_flags

FORMAT = "ilpu-report"
# Version 1 lacks keys, above all "files"; those that it has mean what they did.
FORMAT_VERSION = 2
_KEYS = {"format_version", "inputs", "sidecars", "options", "settings", "shape", "units", "series"}
_KEYS |= {"diagnostics", "warnings", "outputs", "versions"}
_MAPPINGS = ("versions", "inputs", "options", "settings", "outputs", "files")
_START = f'{{"format":"{FORMAT}"'.encode()

Report = dict[str, Any]


def provenance(acquisition: Acquisition, options: InputOptions, settings: Settings) -> Report:
    """All that decides the result, known before the run."""
    source = acquisition.source()
    return _plain(
        {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "versions": {
                "ilpu": __version__,
                "python": sys.version.split()[0],
                "numpy": np.__version__,
                "scipy": scipy.__version__,
                "SimpleITK": _simpleitk_version(),
            },
            "inputs": {
                role: list(map(_sha256, paths)) for role, paths in acquisition.files.items()
            },
            "sidecars": [asdict(sidecar) for sidecar in source.sidecars],
            "options": asdict(options),
            "settings": asdict(settings),
        }
    )


def is_current(report: Report) -> bool:
    return (report["format_version"], report["versions"]["ilpu"]) == (FORMAT_VERSION, __version__)


def same_work(earlier: Report, planned: Report) -> bool:
    """Whether an earlier result is of these files and flags. Flags added since were at default."""
    for part, defaults in (("options", InputOptions()), ("settings", Settings())):
        then = _plain(asdict(defaults)) | earlier[part]
        if any(then.get(key) != value for key, value in planned[part].items() if key != "threads"):
            return False
    if is_current(earlier):
        return earlier["inputs"] == planned["inputs"] and all(
            value == sidecar.get(key)
            for old, sidecar in zip(earlier["sidecars"], planned["sidecars"])
            for key, value in old.items()
        )
    # Another release may have found fewer of the files, and understood less of their sidecars.
    then, now = earlier["inputs"], planned["inputs"]
    return (
        then["phase"] == now["phase"]
        and all(set(files) <= set(now.get(role, ())) for role, files in then.items())
        and all(
            value == sidecar.get(key)
            for old, sidecar in zip(earlier["sidecars"], planned["sidecars"])
            for key, value in old.items()
            if value and key not in ("part", "problem", "unusable")
        )
    )


def findings(outcome: Outcome, seconds: float) -> Report:
    encoding, result, series = outcome.encoding, outcome.result, outcome.series
    steps = result.removed_steps
    return _plain(
        {
            "shape": [*result.phase.shape[:-4:-1], *result.phase.shape[:-3]],
            "axes": [asdict(axis) for axis in outcome.axes],
            "units": {
                "encoding": encoding.name,
                "description": encoding.summary,
                "zero": encoding.zero,
                "period": encoding.period,
                "sign": encoding.sign,
                "output_unit": encoding.unit,
                "output_period": encoding.output_period,
            },
            "series": series
            and {
                "kind": series.kind,
                "echo_times_ms": series.echo_times_ms,
                "frame_scores": getattr(result, "frame_scores", None),
                "noise_frames": getattr(result, "noise_frames", None),
                "noise_volumes": getattr(result, "noise_volumes", None),
                "doubtful_frames": getattr(result, "doubtful_frames", None),
            },
            "derived": outcome.derived,
            "diagnostics": {
                "score": result.score,
                "residues": result.residues,
                "jumps": result.jumps,
                "mask_voxels": np.count_nonzero(result.mask),
                "offset_range": [result.offsets.min(), result.offsets.max()],
                "slicewise": result.slicewise,
                "removed_steps_rad": None if steps is None else np.squeeze(steps),
                "stopped_by": result.stopped_by,
                "iterations": len(result.history),
                "history": [asdict(iteration) for iteration in result.history],
                "seconds": round(seconds, 3),
            },
            "warnings": [with_flags(notice) for notice in outcome.notices],
        }
    )


def write_report(path: Path, report: Report) -> None:
    path.write_text(json.dumps(_plain(report), indent=2) + "\n", encoding="utf-8")


def read_report(path: Path) -> Report | None:
    """None for a file that is missing or cut short. Raises for any other that we cannot read."""
    try:
        content = path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    try:
        report = json.loads(content)
    except (ValueError, RecursionError):
        start = b"".join(content[:100].split())[: len(_START)]
        if _START.startswith(start):
            return None
        report = None
    if isinstance(report, dict) and report.get("format") == FORMAT:
        if report.get("format_version") not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"{path} comes from a later ilpu; update, or add `force` to replace it"
            )
        parts = (report.get(key, {}) for key in _MAPPINGS)
        if set(report) >= _KEYS and all(isinstance(part, dict) for part in parts):
            return report
    raise InputError(f"{path} is not a report of ilpu; add `force` to replace it")


def _simpleitk_version() -> str:
    """From the name of its folder if possible: importing it, or importlib.metadata, is slow."""
    spec = find_spec("SimpleITK")
    packages = Path(spec.origin).parents[1] if spec and spec.origin else Path()
    if len(found := list(packages.glob("[Ss]imple[Ii][Tt][Kk]-*.dist-info"))) == 1:
        return found[0].stem.split("-")[1]
    import SimpleITK

    return SimpleITK.__version__


def _sha256(path: Path) -> str:
    digest = hashlib.sha256()
    for file in read_header(path).files:  # a missing or absurd file is named at once, not hashed
        with file.open("rb") as stream:
            while piece := stream.read(PIECE_BYTES):
                digest.update(piece)
    return digest.hexdigest()


def _plain(value: Any) -> Any:
    """Strict JSON: lists for tuples and arrays, and null for what is not finite."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

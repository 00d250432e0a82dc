"""The JSON files that dcm2niix and BIDS put beside an image.

Only the fields of `Sidecar` are kept, and none is free text, so that patient details cannot
travel from a sidecar into an output.
"""

from __future__ import annotations

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# Real sidecars hold a few kilobytes.
LARGEST_SIDECAR_BYTES = 16 * 2**20

_IMAGE_SUFFIX = re.compile(r"(\.seq)?\.(nii|nrrd|nhdr|hdr|img|mha|mhd)(\.gz)?$", re.IGNORECASE)
# What editing by hand leaves: comments, trailing commas, and the backslashes of Windows paths.
_STRING = r'("(?:[^"\\]|\\.)*")'
_KEPT_OR_DROPPED = (
    re.compile(_STRING + r"|//.*|/\*[^*]*\*/"),
    re.compile(_STRING + r"|,(?=\s*[}\]])"),
    re.compile(r'(\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})|\\'),
)
_UNITS = {"hz": "Hz", "rad": "rad", "radians": "rad", "deg": "deg", "degrees": "deg"}
_UNITS |= {"cm/s": "cm/s", "cm/sec": "cm/s", "rad/s": "rad/s"}
_VENDORS = {"siemens": "Siemens", "philips": "Philips", "ge": "GE"}
# RepetitionTime would not do: every scan has one.
_TIME_SERIES_KEYS = ("TaskName", "VolumeTiming", "FrameTimesStart")
# dcm2niix appends its own verdict to the scanner's words, so the long words come first.
_PARTS = (
    ("FIELDMAPHZ", "phase"),
    ("PHASE", "phase"),
    ("REAL", "real"),
    ("IMAGINARY", "imaginary"),
    ("MAGNITUDE", "magnitude"),
    ("P", "phase"),
    ("R", "real"),
    ("I", "imaginary"),
    ("M", "magnitude"),
)


@dataclass(frozen=True)
class Sidecar:
    """`problem` says why a file that exists could not be used; the rest is then empty."""

    part: str | None = None
    units: str | None = None
    vendor: str | None = None
    echo_times_ms: tuple[float, ...] = ()
    difference_times_ms: tuple[float, ...] = ()
    field_strength_t: float | None = None
    series_number: int | None = None
    problem: str | None = None
    trigger_ms: float | None = None
    is_time_series: bool = False


def image_stem(path: Path) -> str:
    return _IMAGE_SUFFIX.sub("", path.name)


def sidecar_path(image: Path) -> Path | None:
    beside = (image.with_name(image_stem(image) + suffix) for suffix in (".json", ".JSON"))
    return next((path for path in beside if path.is_file()), None)


def read_sidecar(image: Path, inherited: tuple[Path, ...] = ()) -> Sidecar:
    """The sidecar of an image, over the `inherited` ones. A broken file never raises."""
    fields: dict[str, Any] = {}
    for path in filter(None, (*inherited, sidecar_path(image))):
        try:
            fields.update(_load(path))
        except OSError as error:
            return Sidecar(problem=f"it cannot be opened ({error.strerror})")
        except json.JSONDecodeError as error:
            return Sidecar(problem=f"it is not JSON (line {error.lineno}: {error.msg})")
        except (ValueError, RecursionError):
            return Sidecar(problem="it is not a JSON object")
    return _understood(fields)


def series_description(image: Path) -> str:
    """Free text, which helps to choose among scans. For the screen only, never for a file."""
    path = sidecar_path(image)
    try:
        return str(_load(path).get("SeriesDescription", "")) if path else ""
    except (OSError, ValueError, RecursionError):
        return ""


def _load(path: Path) -> dict[str, Any]:
    with path.open("rb") as stream:
        content = stream.read(LARGEST_SIDECAR_BYTES)
    # Only ASCII fields are used, so a legacy code page in the others does no harm.
    text = content.decode(json.detect_encoding(content), errors="replace")
    for pattern in _KEPT_OR_DROPPED:
        text = pattern.sub(lambda match: match[1] or "", text)
    fields = json.loads(text, strict=False)
    if not isinstance(fields, dict):
        raise ValueError
    return fields


def _understood(fields: dict[str, Any]) -> Sidecar:
    image_type = re.findall(r"\w+", str(fields.get("ImageType", "")).upper())
    vendor = re.findall(r"[a-z]+", str(fields.get("Manufacturer", "")).lower())
    units = _UNITS.get(str(fields.get("Units", "")).strip().lower())
    pair = _numbers(fields.get("EchoTime1")) + _numbers(fields.get("EchoTime2"))
    series_number = _number(fields.get("SeriesNumber"))
    return Sidecar(
        part=next((part for word, part in _PARTS if word in image_type), None),
        units="Hz" if units is None and "FIELDMAPHZ" in image_type else units,
        vendor=_VENDORS.get(vendor[0]) if vendor else None,
        echo_times_ms=_milliseconds(_numbers(fields.get("EchoTime", fields.get("EchoTimes")))),
        difference_times_ms=_milliseconds(pair) if len(set(pair)) == len(pair) == 2 else (),
        field_strength_t=_number(fields.get("MagneticFieldStrength")),
        series_number=None if series_number is None else int(series_number),
        trigger_ms=_number(fields.get("TriggerDelayTime")),
        is_time_series=any(key in fields for key in _TIME_SERIES_KEYS),
    )


def _milliseconds(seconds: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(round(1000 * time, 9) for time in seconds)


def _numbers(value: object) -> tuple[float, ...]:
    """Positive numbers from a number or a list, also when quoted; nothing if any is unusable."""
    items = value if isinstance(value, list) else [value]
    try:
        numbers = tuple(float(str(item)) for item in items)
    except ValueError:
        return ()
    return numbers if all(0 < number < math.inf for number in numbers) else ()


def _number(value: object) -> float | None:
    numbers = _numbers(value)
    return numbers[0] if len(numbers) == 1 else None

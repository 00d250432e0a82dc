"""From a sidecar's keys, as converters and people write them, to the record."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from .record import Sidecar

_UNITS = {"hz": "Hz", "hertz": "Hz", "rad": "rad", "radian": "rad", "radians": "rad"}
_UNITS |= {"deg": "deg", "degree": "deg", "degrees": "deg", "rad/s": "rad/s", "rad/sec": "rad/s"}
_UNITS |= {"cm/s": "cm/s", "cm/sec": "cm/s"}
# BIDS's word for scanner codes, and its kin: they leave the reading to the values.
_NO_UNITS = ("arbitrary", "arbitraryunits", "a.u.", "a.u", "au", "none", "n/a", "us", "normalized")
_VENDORS = {"siemens": "Siemens", "philips": "Philips", "ge": "GE"}
# RepetitionTime would not do: every scan has one.
_TIME_SERIES_KEYS = ("TaskName", "VolumeTiming", "FrameTimesStart")
_VENC_KEYS = ("VENC", "VelocityEncoding", "VelocityEncodingMaximumValue", "FlowVenc", "PCVelocity")
# Siemens ends the name of a flow sequence with the VENC and its direction: fl2d1_v150in.
_VENC_IN_NAME = re.compile(r"\dd.*_v(\d{1,4})(?:in|rl|lr|ap|pa|fh|hf|_?through|\b)")
# dcm2niix appends its own verdict to the scanner's words, so the long words come first. It calls
# the complex difference of flow (Siemens's MAG, Philips's M_PCA) a magnitude.
_PARTS = (
    ("FIELDMAPHZ", "phase"),
    ("PHASE", "phase"),
    ("REAL", "real"),
    ("IMAGINARY", "imaginary"),
    ("MAG", "complex difference"),
    ("M_PCA", "complex difference"),
    ("MAGNITUDE", "magnitude"),
    ("VELOCITY", "phase"),
    ("P", "phase"),
    ("R", "real"),
    ("I", "imaginary"),
    ("M", "magnitude"),
)
_FILTERED_TYPES = {"SWI", "FILTERED", "SW_P_FFE"}
_KNOWN_TYPES = {word for word, _ in _PARTS} | _FILTERED_TYPES
_KNOWN_TYPES |= {"ORIGINAL", "DERIVED", "PRIMARY", "SECONDARY", "OTHER", "PCA", "RETRO", "MOSAIC"}
_KNOWN_TYPES |= {"NORM", "ND", "DIS2D", "DIS3D", "MIP", "MNIP", "MINIP", "MPR", "MOCO", "MIXED"}
# Siemens's sequences that store each echo's own phase. Its field mapping is "fm".
_FLASH_OR_EPI = re.compile(r"^\W*(fl|swi|ep)\w*[23]d", re.IGNORECASE)
LATER_ECHO = 1.01  # times the second echo time, which is rounded
# How GE and Siemens name the high-pass phase of susceptibility-weighted imaging.
_FILTERED_NAME = re.compile(
    r"(?<![a-z])(?<!no.)(?<!non.)(?<!not.)(filt(ered)?.?pha|pha(se)?.?filt|high.?pass|pha_images)",
    re.IGNORECASE,
)


def sidecar_from_fields(fields: Mapping[str, Any]) -> Sidecar:
    """From keys as dcm2niix writes them: echo times in seconds, the trigger delay in ms.

    Numbers may be text, and ImageType a list or DICOM's text with backslashes.
    """
    keys = _Keys(flattened(fields))
    words = re.findall(r"\w+", f"{keys.get('ImageType')} {keys.get('ImageTypeText')}".upper())
    vendor = re.findall(r"[a-z]+", keys.text("Manufacturer").lower())
    series_number = keys.number("SeriesNumber", zero=True)
    return Sidecar(
        part=_part(keys, words),
        units=_units(keys) or ("Hz" if "FIELDMAPHZ" in words else None),
        vendor=_VENDORS.get(vendor[0]) if vendor else None,
        echo_times_ms=_milliseconds(keys.numbers("EchoTime") or keys.numbers("EchoTimes")),
        difference_times_ms=_milliseconds(_echo_pair(keys)),
        field_strength_t=keys.number("MagneticFieldStrength"),
        series_number=int(series_number) if series_number else None,
        trigger_ms=_first(keys, ("TriggerDelayTime", "TriggerTime")),
        is_time_series=any(keys.get(key) is not None for key in _TIME_SERIES_KEYS),
        image_type=tuple(dict.fromkeys(word for word in words if word in _KNOWN_TYPES)),
        venc=_venc(keys),
        is_filtered=bool(
            _FILTERED_TYPES & set(words) or _FILTERED_NAME.search(keys.text("SeriesDescription"))
        ),
        unusable=tuple(dict.fromkeys(keys.unusable)),
    )


def flattened(fields: Mapping[str, Any]) -> dict[str, Any]:
    """With plain keys, and with the DICOM fields that SPM and dcmstack nest brought to the top."""
    top = {plain_key(key): value for key, value in fields.items()}
    nested, stacked = top.pop("acqpar", None), top.pop("global", None)
    if nested is None and isinstance(stacked, dict):
        nested = stacked.get("const")
    records = [r for r in (nested if isinstance(nested, list) else [nested]) if isinstance(r, dict)]
    if not records:
        return top
    dicom = {plain_key(key): value for key, value in records[0].items()}
    private = dicom.get("csaimageheaderinfo")
    if isinstance(private, dict) and "FlowVenc" in private:
        dicom["flowvenc"] = private["FlowVenc"]
    # These are DICOM's own, so in milliseconds.
    times = [_numbers(record.get("EchoTime")) for record in records]
    if all(times):
        dicom["echotime"] = list(dict.fromkeys(time / 1000 for each in times for time in each))
    return dicom | top


def plain_key(key: str) -> str:
    return re.sub(r"[\s_-]", "", key).lower()


class _Keys:
    """Reads values, and notes the keys that hold something else than they should."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self._fields = fields
        self.unusable: list[str] = []

    def get(self, key: str) -> Any:
        value = self._fields.get(plain_key(key))
        return None if value in ("", []) else value

    def text(self, key: str) -> str:
        value = self.get(key)
        return "" if value is None else unicodedata.normalize("NFKC", str(value)).strip()

    def numbers(self, key: str, zero: bool = False) -> tuple[float, ...]:
        value = self.get(key)
        if value is None:
            return ()
        numbers = _numbers(value)
        if numbers and all(number > 0 or (zero and number == 0) for number in numbers):
            return numbers
        self.unusable.append(key)
        return ()

    def number(self, key: str, zero: bool = False) -> float | None:
        numbers = set(self.numbers(key, zero))
        if len(numbers) > 1:
            self.unusable.append(key)
        return numbers.pop() if len(numbers) == 1 else None


def _first(keys: _Keys, names: tuple[str, ...]) -> float | None:
    numbers = (keys.number(name, zero=True) for name in names)
    return next((number for number in numbers if number is not None), None)


def _part(keys: _Keys, words: list[str]) -> str | None:
    said = words + keys.text("ComplexImageComponent").upper().split()
    return next((part for word, part in _PARTS if word in said), None)


def _units(keys: _Keys) -> str | None:
    text = "".join(keys.text("Units").lower().split())
    if text and text not in _UNITS and text not in _NO_UNITS:
        keys.unusable.append("Units")
    return _UNITS.get(text)


def _echo_pair(keys: _Keys) -> tuple[float, ...]:
    names = ("EchoTime1", "EchoTime2")
    first, second = (keys.number(name) for name in names)
    if first and second and first != second:
        return () if _is_one_echo(keys, first, second) else (first, second)
    keys.unusable += [name for name in names if keys.get(name) is not None]
    return ()


def _is_one_echo(keys: _Keys, first: float, second: float) -> bool:
    """dcm2niix gives every Siemens phase its protocol's first two times, difference or not."""
    sequence = keys.text("SequenceName") or keys.text("PulseSequenceName")
    if _FLASH_OR_EPI.search(sequence):
        return True
    own = () if "fm" in sequence else keys.numbers("EchoTime")
    return len(own) == 1 and own[0] > LATER_ECHO * max(first, second)


def _venc(keys: _Keys) -> float | None:
    for key in _VENC_KEYS:
        # Philips lists one per direction, with 0 where none is encoded.
        speeds = set(keys.numbers(key, zero=True)) - {0}
        if len(speeds) == 1:
            return speeds.pop()
        if speeds:
            keys.unusable.append(key)
    named = _VENC_IN_NAME.search(f"{keys.text('SequenceName')} {keys.text('PulseSequenceName')}")
    return (float(named[1]) or None) if named else None


def _milliseconds(seconds: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(round(1000 * time, 9) for time in seconds)


def _numbers(value: object) -> tuple[float, ...]:
    """Finite numbers from a number or a list, also when quoted; nothing if any is unusable."""
    items = value if isinstance(value, (list, tuple)) else [value]
    try:
        numbers = tuple(float(_with_point(str(item).strip())) for item in items)
    except ValueError:
        return ()
    return numbers if all(map(math.isfinite, numbers)) else ()


def _with_point(text: str) -> str:
    """A decimal comma becomes a point, unless it could separate thousands."""
    return text if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text) else text.replace(",", ".")

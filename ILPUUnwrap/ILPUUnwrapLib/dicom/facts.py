"""From an image's tags to the record that a sidecar fills, and to the scale of its values."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from ilpu._inputs import Sidecar, sidecar_from_fields

from . import siemens
from .tags import Tags, asText

GE_PART = 0x0043102F
_GE_PARTS = {0: "MAGNITUDE", 1: "PHASE", 2: "REAL", 3: "IMAGINARY"}
GE_SEQUENCE_NAMES = (0x0019109C, 0x0019109E)
_GE_SLICES, _GE_VENC_MM_S, _GE_VELOCITY_SCALE = 0x0021104F, 0x001910CC, 0x001910E2
_PHILIPS_VENC, _PHILIPS_SCALE = 0x2001101A, 0x2005100E
# Units that say more than the values can. The scale of `scaling` may turn mrad into rad.
_TELLING_UNITS = ("hz", "cm/s", "cm/sec")


def sidecarOf(tags: Tags) -> Sidecar:
    """Through the keys that dcm2niix writes, so that one rule reads both."""
    maker = _maker(tags)
    echoMs = tags.first("EffectiveEchoTime", "EchoTime")
    fields: dict[str, Any] = {
        "ImageType": _imageType(tags),
        "ComplexImageComponent": tags.text("ComplexImageComponent"),
        "Manufacturer": tags.text("Manufacturer"),
        "EchoTime": echoMs / 1000 if echoMs else None,
        "TriggerTime": tags.first("NominalCardiacTriggerDelayTime", "TriggerTime"),
        "MagneticFieldStrength": tags.number("MagneticFieldStrength") or None,
        "SeriesNumber": tags.number("SeriesNumber"),
        "SeriesDescription": tags.text("SeriesDescription"),
        "SequenceName": tags.text("SequenceName"),
        "PulseSequenceName": tags.text("PulseSequenceName"),
        "Units": _units(tags),
        "VENC": tags.number("VelocityEncodingMaximumValue") or None,
    }
    if maker.startswith("SIEMENS"):
        _addSiemens(fields, tags)
    elif maker.startswith("GE"):
        _addGe(fields, tags)
    elif maker.startswith("PHILIPS"):
        _addPhilips(fields, tags)
    return sidecar_from_fields(fields)


def scaling(tags: Tags) -> tuple[float, float]:
    """Slope and intercept. For Philips they give its floating-point values, as dcm2niix does."""
    slope, intercept = tags.number("RescaleSlope") or 1.0, tags.number("RescaleIntercept") or 0.0
    scale = tags.number(_PHILIPS_SCALE, "f") if _maker(tags).startswith("PHILIPS") else None
    if not scale or _units(tags):  # a stated unit is that of the plain rescale
        return slope, intercept
    # Rounded in the same steps too, which moves the largest phase by 0.0004 radians.
    step, start = np.float32(slope), np.float32(intercept)
    zero, one = (value / (step * np.float32(scale)) for value in (start, step + start))
    return (float(one - zero), float(zero)) if one != zero else (slope, intercept)


def _maker(tags: Tags) -> str:
    return tags.text("Manufacturer").upper()


def _imageType(tags: Tags) -> str:
    """An enhanced file's own type sums up all frames, so it counts only where they have none."""
    ofFrame = [*tags.all("FrameType"), *list(tags.all("ImageType"))[:-1]]
    return "\\".join(map(asText, ofFrame)) or tags.text("ImageType")


def _units(tags: Tags) -> str | None:
    said = [asText(value) for value in tags.all("RescaleType")]
    if mapping := tags.nested("RealWorldValueMappingSequence"):
        code = mapping.nested("MeasurementUnitsCodeSequence")
        isApplied = math.isclose(
            mapping.number("RealWorldValueSlope") or 0,
            tags.number("RescaleSlope") or 1,
            rel_tol=1e-4,
        )
        said += [code.text("CodeValue")] if code and isApplied else []
    return next((text for text in said if text.lower() in _TELLING_UNITS), None)


def _addSiemens(fields: dict[str, Any], tags: Tags) -> None:
    fields["FlowVenc"] = list(map(abs, siemens.imageNumbers(tags, "FlowVenc")))
    # Every protocol lists two echo times, used or not; only this sequence subtracts them.
    isDifference = "fm2d2" in fields["SequenceName"] and "P" in fields["ImageType"].split("\\")
    times = siemens.protocolEchoTimesMs(tags) if isDifference else ()
    if len(times) == 2:
        fields["EchoTime1"], fields["EchoTime2"] = (time / 1000 for time in times)


def _addGe(fields: dict[str, Any], tags: Tags) -> None:
    part = _GE_PARTS.get(int(tags.number(GE_PART, "h") or 0), "")
    scale = tags.number(_GE_VELOCITY_SCALE) or 0
    isFieldMapScan = any("b0map" in tags.text(key).lower() for key in GE_SEQUENCE_NAMES)
    # The map comes first in its series and the magnitude after it. No tag tells them apart.
    if isFieldMapScan and 0 < (tags.number("InstanceNumber") or 0) <= _geSlices(tags):
        part = "FIELDMAPHZ"
        if scale < 0 and fields["EchoTime"]:
            first = fields.pop("EchoTime")
            fields["EchoTime1"], fields["EchoTime2"] = first, first - 1 / (2 * math.pi * scale)
    fields["ImageType"] += f"\\{part}"
    fields["VENC"] = fields["VENC"] or (tags.number(_GE_VENC_MM_S, "h") or 0) / 10 or None


def _geSlices(tags: Tags) -> float:
    """GE counts acquired slices. Interpolated ones are more, and closer than they are thick."""
    thickness, spacing = tags.number("SliceThickness"), tags.number("SpacingBetweenSlices")
    factor = max(round(thickness / spacing), 1) if thickness and spacing else 1
    return factor * (tags.number(_GE_SLICES, "h") or 0)


def _addPhilips(fields: dict[str, Any], tags: Tags) -> None:
    fields["PCVelocity"] = list(map(abs, tags.numbers(_PHILIPS_VENC, "f")))
    isMagnitude = fields["ComplexImageComponent"] == "MAGNITUDE" or "M_FFE" in fields["ImageType"]
    if re.search(r"\bB0.?MAP\b", fields["ImageType"]) and not isMagnitude:
        fields["ImageType"] += "\\FIELDMAPHZ"

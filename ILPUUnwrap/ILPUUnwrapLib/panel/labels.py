"""The panel's words for options, choices and results."""

from __future__ import annotations

import re
from typing import Any

from slicer.i18n import tr as _

from ilpu._inputs import name_options

from .inputCheck import Readiness


def labels() -> dict[str, str]:
    return {
        "phase": _("Phase"),
        "magnitude": _("Magnitude"),
        "imaginary": _("Imaginary part"),
        "mask": _("Mask"),
        "reference": _("Reference"),
        "curve": _("Curve at"),
        "encoding": _("Encoding"),
        "value_range": _("Value range"),
        "period": _("Period"),
        "venc": _("VENC"),
        "flip_sign": _("Flip the sign"),
        "output_units": _("Results in"),
        "series": _("Kind of series"),
        "echo_times_ms": _("Echo times"),
        "frames_per_cycle": _("Frames per cycle"),
        "thermometry": _("Temperature change"),
        "field_strength_t": _("Field strength"),
        "coefficient_ppm": _("Coefficient"),
        "baseline_frame": _("Baseline frame"),
        "method": _("Method"),
        "slices": _("Slices"),
        "lambda_start": _("First lambda"),
        "lambda_min": _("Least lambda"),
        "max_iterations": _("Most iterations"),
        "max_turns": _("Most turns"),
        "loadScan": _("Load file"),
    }


def choices() -> dict[str, dict[str, str]]:
    """For each drop-down list, the stored values and their titles."""
    return {
        "encoding": {
            "auto": _("Detect"),
            "radians": _("Radians"),
            "degrees": _("Degrees"),
            "milliradians": _("Milliradians (Philips, GE)"),
            "siemens-unsigned": _("Siemens 0..4095"),
            "siemens-signed": _("Siemens -4096..4094"),
            "stored-radians": _("Radians, ignoring the header's slope"),
            "hz": _("Hz"),
            "hz-x10": _("Tenths of Hz"),
            "velocity": _("Velocity, cm/s"),
        },
        "output_units": {
            "auto": _("Radians, or the data's physical unit"),
            "radians": _("Radians"),
            "input": _("The input's own scale"),
        },
        "series": {
            "auto": _("As the headers imply"),
            "echoes": _("Echoes (field map, QSM)"),
            "periodic": _("Periodic (MRE, cardiac flow)"),
            "time": _("Time (thermometry, drift)"),
            "independent": _("Independent frames"),
        },
        "method": {
            "ilpu": _("ILPU"),
            "paper": _("ILPU as published"),
            "laplace": _("Laplace (one solve)"),
            "flynn": _("Flynn (least discontinuity)"),
        },
        "slices": {
            "auto": _("Automatic"),
            "3d": _("Together, in 3D"),
            "slicewise": _("One by one"),
            "remove-steps": _("Remove the steps between them, then 3D"),
        },
    }


def sentence(message: str) -> str:
    """A message of the logic or the library, with the panel's labels for the options it names."""
    text = name_options(message, {name: f"“{label}”" for name, label in labels().items()})
    return text[:1].upper() + text[1:] + ("" if text.endswith((".", "?")) else ".")


def namedOptions(message: str) -> list[str]:
    return re.findall(r"`(\w+)`", message)


def seriesSummary(readiness: Readiness) -> str:
    if readiness.frameCount < 2:
        advice = _("One volume. For a series, select a sequence as the phase, or add volumes.")
        return f"{readiness.axes}. {advice}" if readiness.axes else advice
    parts = [readiness.axes or _("{count} frames").format(count=readiness.frameCount)]
    if readiness.seriesKind:
        parts.append(choices()["series"][readiness.seriesKind])
    if readiness.echoTimesMs:
        times = ", ".join(f"{time:g}" for time in readiness.echoTimesMs)
        parts.append(_("TE {times} ms").format(times=times))
    return " · ".join(parts)


def verdict(record: dict[str, Any]) -> str:
    count = len(record["notices"])
    notices = {0: _("no notice"), 1: _("1 notice")}
    return _(
        "Quality figure: {score:.2f} (1 is best); {notices}\n"
        "Residues: {residues}; remaining jumps: {jumps}"
    ).format(
        score=record["score"],
        notices=notices.get(count) or _("{count} notices").format(count=count),
        residues=record["residues"],
        jumps=record["jumps"],
    )


def effort(record: dict[str, Any]) -> str:
    endings = {
        "stable": _("the offsets stopped changing"),
        "residual": _("the residual fell below the tolerance"),
        "max_iterations": _("the limit was reached"),
        "single_solve": _("one solve"),
    }
    return _("Time: {seconds:.1f} s; iterations: {iterations} ({ending})").format(
        seconds=record["seconds"],
        iterations=len(record["history"]),
        ending=endings.get(record["stoppedBy"], record["stoppedBy"]),
    )

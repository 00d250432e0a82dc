"""The panel's words for options, choices and results."""

from __future__ import annotations

import math
import re
from typing import Any

from slicer.i18n import tr as _

from ilpu._inputs import name_options

from .inputCheck import Readiness
from .parameters import FLOW_AXES

MOST_LAGS = 8  # on one line; the record has all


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
        "combine_coils": _("Combine coils"),
        "remove_offset": _("Remove offset"),
        "remove_background": _("Remove background"),
        "background_order": _("Its order"),
        "align_slices": _("Align slices"),
        "flowAxes": _("Flow axes"),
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
        **{name: _flowAxes(number) for number, name in enumerate(FLOW_AXES, 1)},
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


def _flowAxes(number: int) -> dict[str, str]:
    titles = {
        "": _("not said"),
        "R": _("to the right"),
        "L": _("to the left"),
        "A": _("anterior"),
        "P": _("posterior"),
        "S": _("superior"),
        "I": _("inferior"),
    }
    for axis in (sign + letter for letter in "ijk" for sign in "+-"):
        titles[axis] = _("the volume's {axis}").format(axis=axis.upper())
    text = _("Direction {number}: {title}")
    return {axis: text.format(number=number, title=title) for axis, title in titles.items()}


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


def derivation(record: dict[str, Any]) -> str:
    """What was done beyond unwrapping, a line for each step."""
    facts, lines = record["derived"], []
    if coils := facts.get("coils"):
        text = _("{channels} channels combined; the phase is relative to {relative_to}")
        lines.append(text.format(**coils))
    if (background := facts.get("background")) and background["orders"]:
        lines.append(
            _(
                "Background: up to {size:.3g} {unit}, order {order}, from {share:.0%} of tissue"
            ).format(
                size=max(background["largest"]),
                unit=background["unit"],
                order=max(background["orders"]),
                share=min(background["static_shares"]),
            )
        )
    for lags in dict.fromkeys(map(tuple, facts.get("slice_lags_rad", ()))):
        degrees = ", ".join(f"{math.degrees(lag):.0f}°" for lag in lags[:MOST_LAGS])
        lines.append(_("Slice lags: {lags}").format(lags=degrees + "…" * (len(lags) > MOST_LAGS)))
    return "\n".join(lines)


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

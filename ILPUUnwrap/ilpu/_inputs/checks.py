"""Mistakes in what was handed over that the library, seeing only radians, could not name."""

from __future__ import annotations

import numpy as np

from .._errors import InputError
from .scan import Scan
from .units.encodings import KNOWN_RANGES, TURN, Encoding
from .units.value_statistics import Survey, survey

# Interpolation leaves a magnitude a little below zero. Phase is far below, and in many voxels.
RINGING_DEPTH = 0.25
RINGING_SHARE = 0.02
# The background of a magnitude crowds the bottom tenth of its range...
LEAST_DARK_SHARE = 0.2
# ...and its top tenth is a thin tail, or saturated. Noise and wraps put this share of the voxels
# of phase there, and evenly: its two halves are within this factor.
LEAST_BRIGHT_SHARE = 0.005
EVEN_HALVES = 2
# How far a span may be from one turn and still be called one.
TURN_SLACK = 0.05
# In phase that needs no unwrapping, only the noisy rim of the mask changes its turn.
UNTOUCHED_SHARE = 0.995

_SWAPPED = "Are `phase` and `magnitude` swapped?"


def refuse_magnitude_as_phase(values: Survey, scan: Scan) -> None:
    part = scan.source.sidecar.part
    if _is_wrapped(values):
        return
    if part == "complex difference":
        raise InputError(
            "the sidecar says that `phase` is the complex difference of a flow scan; give its "
            "phase series. If it is phase, name its `encoding`"
        )
    if part in ("real", "imaginary"):
        raise InputError(
            f"the sidecar says that `phase` is the {part} part of a complex image; give the real "
            "part there, and the other as `imaginary`. If it is phase, name its `encoding`"
        )
    # Beside a magnitude, which has its own check, a small bump of radians is taken at its word.
    vouched = scan.magnitude is not None and values.within(0.0, TURN)
    if part == "magnitude" or (part is None and not vouched and looks_like_magnitude(values)):
        raise InputError(
            f"`phase` looks like a magnitude image: it spans {values.range_text} with no wraps"
            f"{', and its sidecar says so' if part else ''}. {_SWAPPED} If it is phase, name its "
            "`encoding`"
        )


def usable_magnitude(scan: Scan) -> np.ndarray | None:
    if scan.magnitude is None:
        return None
    if np.iscomplexobj(scan.magnitude):
        return np.abs(scan.magnitude)
    values = survey(scan.magnitude, "magnitude")
    if np.array_equal(scan.magnitude, scan.phase) and values.span > 0:
        raise InputError("`phase` and `magnitude` are the same image")
    negative = np.mean(values.sample < -RINGING_DEPTH * abs(values.high)) > RINGING_SHARE
    if negative or (_is_wrapped(values) and values.wraps_at_own_span):
        raise InputError(
            f"`magnitude` looks like phase: it spans {values.range_text}"
            f"{'' if negative else ' and wraps'}. {_SWAPPED}"
        )
    return np.maximum(scan.magnitude, 0) if values.low < 0 or values.fill else scan.magnitude


def value_notices(scan: Scan, encoding: Encoding) -> list[str]:
    """Doubts that do not stop a run. An override is obeyed even if the values speak against it."""
    if scan.imaginary is None and np.all(scan.phase == scan.phase.flat[0]):
        return ["The phase has the same value in every voxel; check how it was exported."]
    if encoding.reason != "as given":
        return []
    values = survey(scan.phase, "phase")
    turns = values.span / abs(encoding.period)
    if values.wraps_at_own_span and abs(turns - 1) > TURN_SLACK:
        return [
            f"The phase wraps over {values.range_text}, which is {turns:.3g} turns as you "
            "described it. Check `encoding`, `value_range` and `period`."
        ]
    return []


def already_unwrapped(radians: np.ndarray, offsets: np.ndarray, mask: np.ndarray) -> bool:
    """Whether tissue covers more than a turn, and yet nearly all of it kept one offset."""
    if np.ptp(radians) <= (1 + TURN_SLACK) * TURN:  # spares most scans the slower passes
        return False
    low = radians.min(where=mask, initial=np.inf)
    if not radians.max(where=mask, initial=-np.inf) - low > (1 + TURN_SLACK) * TURN:
        return False
    turns = offsets[mask]
    return bool(np.mean(turns == np.median(turns)) > UNTOUCHED_SHARE)


def _is_wrapped(values: Survey) -> bool:
    return any(
        values.fills(start, encoding.period) and not looks_like_magnitude(values)
        for encoding, start in KNOWN_RANGES
    )


def looks_like_magnitude(values: Survey) -> bool:
    if values.low < 0 or values.span == 0 or values.ends_meet or values.wraps_at_own_span:
        return False
    dark = float(np.mean(values.sample < 0.1 * values.high))
    halves = np.histogram(values.sample, 2, (0.9 * values.high, values.high))[0]
    bright = halves.sum() >= LEAST_BRIGHT_SHARE * values.sample.size
    return dark > LEAST_DARK_SHARE and not (bright and halves.max() <= EVEN_HALVES * halves.min())

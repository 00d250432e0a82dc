"""Mistakes in what was handed over that the library, seeing only radians, could not name."""

from __future__ import annotations

import numpy as np

from .._errors import InputError
from .encodings import KNOWN_RANGES, TURN, Encoding
from .scan import Scan, Source
from .survey import Survey, survey

# Interpolation leaves a magnitude a little below zero. Phase is far below, and in many voxels.
RINGING_DEPTH = 0.25
RINGING_SHARE = 0.02
# Noise and wraps put voxels of phase in the top tenth of its range; in a magnitude, which has a
# thin bright tail and a crowded dark end, the bottom tenth holds at least this many times more.
DARK_TO_BRIGHT = 20

_SWAPPED = "Are `phase` and `magnitude` swapped?"


def refuse_magnitude_as_phase(values: Survey, source: Source) -> None:
    part = source.sidecar.part
    if _is_wrapped(values):
        return
    if part in ("real", "imaginary"):
        raise InputError(
            f"the sidecar says that `phase` is the {part} part of a complex image; give the real "
            "part there, and the other as `imaginary`. If it is phase, name its `encoding`"
        )
    if part == "magnitude" or (part is None and _looks_like_magnitude(values)):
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
    return np.maximum(scan.magnitude, 0) if values.low < 0 else scan.magnitude


def override_notices(scan: Scan, encoding: Encoding) -> list[str]:
    """An override is obeyed, but the user hears if the values speak against it."""
    if encoding.reason != "as given":
        return []
    values = survey(scan.phase, "phase")
    turns = values.span / encoding.period
    if values.wraps_at_own_span and not 0.95 < turns < 1.05:
        return [
            f"The phase wraps over {values.range_text}, which is {turns:.3g} turns as you "
            "described it. Check `encoding`, `value_range` and `period`."
        ]
    return []


def already_unwrapped(radians: np.ndarray, offsets: np.ndarray, mask: np.ndarray) -> bool:
    """Whether tissue covers more than a turn, and yet nearly all of it kept one offset."""
    low = radians.min(where=mask, initial=np.inf)
    if not radians.max(where=mask, initial=-np.inf) - low > 1.05 * TURN:
        return False
    turns = offsets[mask]
    return bool(np.mean(turns == np.median(turns)) > 0.995)


def _is_wrapped(values: Survey) -> bool:
    return any(
        values.fills(start, encoding.period) and not _looks_like_magnitude(values)
        for encoding, start in KNOWN_RANGES
    )


def _looks_like_magnitude(values: Survey) -> bool:
    if values.low < 0 or values.span == 0 or values.wraps_at_own_span:
        return False
    dark = np.count_nonzero(values.sample < 0.1 * values.high)
    bright = np.count_nonzero(values.sample > 0.9 * values.high)
    return bool(dark > max(DARK_TO_BRIGHT * bright, 0.2 * values.sample.size))

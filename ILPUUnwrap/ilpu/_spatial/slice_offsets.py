"""Multi-slice scans in which each slice has a phase offset of its own."""

from __future__ import annotations

import numpy as np

from .._arrays.wrapping import wrap

SAMPLES_ACROSS = 24  # per row and column; an offset is the same everywhere in its slice
LINES_ACROSS = 16  # likewise, for how straight the phase runs
SMALL_SLICE = 0.3  # of the largest; the caps of an object say little and curve most
COHERENT = 0.5  # an offset moves a whole slice alike; anatomy and noise do not
IRREGULAR = 0.6  # radians by which a slice's curvature strays from its neighbours'
UNRELATED = 0.6  # of the straightness within slices; scans with wide gaps stay below 0.5
NEAR_PI = 2.5  # radians per slice; a steady step this large is a reconstruction's, not a field's


def has_slice_offsets(phase: np.ndarray, magnitude: np.ndarray | None, mask: np.ndarray) -> bool:
    """Whether whole slices step irregularly, or by about pi, from one to the next."""
    across, *within = (_straightness(phase, magnitude, mask, axis) for axis in range(3))
    if across < UNRELATED * min(within) and min(within) > COHERENT / 2:
        return True
    thinned = _lines(phase.shape, 0, SAMPLES_ACROSS)
    phase, weights = phase[thinned], _weights(magnitude, mask, thinned)
    steps, step_known = _common_differences(phase, weights, order=1)
    if step_known.any() and np.median(np.abs(steps[step_known])) > NEAR_PI:
        return True
    bends, known = _common_differences(phase, weights, order=2)
    if len(bends) < 5:  # too few slices to tell a trend from an offset
        return bool((known & (np.abs(bends) > IRREGULAR)).any())
    # A wave along the stack bends it smoothly; an offset does not.
    strays = np.abs(wrap(np.diff(bends, 2))) / 2
    known = known[2:] & known[1:-1] & known[:-2]
    return bool((known & (strays > IRREGULAR + np.abs(bends[1:-1]) / 3)).any())


def slice_offsets(phase: np.ndarray, magnitude: np.ndarray | None, mask: np.ndarray) -> np.ndarray:
    """Radians to subtract from each slice, so that on average none steps from the one before."""
    weights = _weights(magnitude, mask, ())
    steps = np.array(
        [
            _common_differences(phase[z : z + 2], weights[z : z + 2], 1)[0][0]
            for z in range(len(phase) - 1)
        ]
    )
    offsets = np.concatenate([[0], np.cumsum(steps)])
    return wrap(offsets - offsets[len(offsets) // 2]).astype(np.float32)[:, None, None]


def _straightness(
    phase: np.ndarray, magnitude: np.ndarray | None, mask: np.ndarray, axis: int
) -> float:
    """The mean cosine of the second difference along an axis: 1 for a ramp, 0 for noise."""
    lines = _lines(phase.shape, axis, LINES_ACROSS)
    phase, weights = (
        np.moveaxis(image, axis, 0) for image in (phase[lines], _weights(magnitude, mask, lines))
    )
    weights = np.square(np.minimum(np.minimum(weights[2:], weights[:-2]), weights[1:-1]))
    total = weights.sum()
    return float((weights * np.cos(np.diff(phase, 2, axis=0))).sum() / total) if total else 1.0


def _lines(shape: tuple[int, ...], axis: int, across: int) -> tuple[slice, ...]:
    """Evenly spread lines along one axis."""
    steps = (1 if other == axis else max(n // across, 1) for other, n in enumerate(shape))
    return tuple(slice(None, None, step) for step in steps)


def _weights(magnitude: np.ndarray | None, mask: np.ndarray, at: tuple[slice, ...]) -> np.ndarray:
    weights = mask[at] * (np.float32(1) if magnitude is None else magnitude[at])
    return weights / (weights.max() or np.float32(1))


def _common_differences(
    phase: np.ndarray, weights: np.ndarray, order: int
) -> tuple[np.ndarray, np.ndarray]:
    """The mean difference of that order across the slices, and where a slice agrees on it."""
    for _ in range(order):
        phase, weights = phase[1:] - phase[:-1], np.minimum(weights[1:], weights[:-1])
    weights = np.square(weights)
    sine, cosine, total = (
        (weights * part).sum(axis=(1, 2)) for part in (np.sin(phase), np.cos(phase), 1)
    )
    length = np.hypot(sine, cosine)
    by_chance = 4 * np.sqrt(np.square(weights).sum(axis=(1, 2)))
    known = length > np.maximum(COHERENT * total, by_chance)
    return np.arctan2(sine, cosine), known & (total > SMALL_SLICE * total.max(initial=0))

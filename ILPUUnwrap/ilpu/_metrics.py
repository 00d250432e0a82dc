"""Errors of an unwrapped image: the paper's two, and the share of voxels on a wrong turn."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ._arrays.wrapping import TWO_PI, wrap
from ._validation import real_array, region


def residual_error(unwrapped: ArrayLike, truth: ArrayLike, mask: ArrayLike | None = None) -> float:
    """100 |unwrapped - truth| / |truth| in the mask, in percent, forgiving one global turn."""
    found, expected = _in_mask(unwrapped, "truth", truth, mask)
    gap = found - expected
    error = np.linalg.norm(gap - TWO_PI * _commonest_turn(gap)[0])
    with np.errstate(divide="ignore"):
        return float(100 * error / np.linalg.norm(expected)) if error else 0.0


def rewrap_error(unwrapped: ArrayLike, wrapped: ArrayLike, mask: ArrayLike | None = None) -> float:
    """The norm, in the mask, of all that was added beyond whole turns, in radians."""
    found, measured = _in_mask(unwrapped, "wrapped", wrapped, mask)
    return float(np.linalg.norm(wrap(measured - found)))


def wrong_turn_percent(
    unwrapped: ArrayLike, truth: ArrayLike, mask: ArrayLike | None = None
) -> float:
    """Percent of the mask that is more than pi from `truth`, forgiving one global turn."""
    found, expected = _in_mask(unwrapped, "truth", truth, mask)
    return 100 * (1 - _commonest_turn(found - expected)[1] / found.size)


def _in_mask(
    unwrapped: ArrayLike, name: str, other: ArrayLike, mask: ArrayLike | None
) -> tuple[np.ndarray, np.ndarray]:
    first = real_array("unwrapped", unwrapped)
    second = real_array(name, other, first.shape, "unwrapped")
    inside = region("mask", mask, first.shape, "unwrapped")
    if inside is not None:
        first, second = first[inside], second[inside]
    return first.astype(float).ravel(), second.astype(float).ravel()


def _commonest_turn(gap: np.ndarray) -> tuple[float, int]:
    turns, counts = np.unique(np.rint(gap[np.isfinite(gap)] / TWO_PI), return_counts=True)
    return (float(turns[counts.argmax()]), int(counts.max())) if counts.size else (0.0, 0)

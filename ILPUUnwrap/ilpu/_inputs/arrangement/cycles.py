"""Frames that were called one cycle of a wave, but hold one for each direction."""

from __future__ import annotations

import numpy as np

from ..._arrays.wrapping import wrap

# Any three frames fit a wave.
SHORTEST_CYCLE = 4
# Several cycles must explain this share of the motion, and this many times what one cycle does.
LEAST_SHARE = 0.2
CLEAR_LEAD = 2
# Enough voxels to tell.
SAMPLED_VOXELS = 20_000


def folded_cycle_notices(radians: np.ndarray, mask: np.ndarray) -> list[str]:
    count = len(radians)
    splits = [n for n in range(2, count // SHORTEST_CYCLE + 1) if count % n == 0]
    if not splits or not (courses := _slopes(radians, mask)).any():
        return []
    share, cycles = max((_explained(courses, n), n) for n in splits)
    if share <= max(LEAST_SHARE, CLEAR_LEAD * _explained(courses, 1)):
        return []
    return [
        f"The {count} frames were taken for one cycle, but they move like {cycles} cycles. If they "
        f"are {cycles} directions, give `frames_per_cycle` {count // cycles}."
    ]


def _slopes(radians: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """(frame, voxel), less the mean. Steps between neighbours are free of each frame's offset."""
    rows = (..., slice(None, None, max(1, radians[0].size // SAMPLED_VOXELS)), slice(None))
    inside = mask[rows].all(axis=0)
    with np.errstate(invalid="ignore"):  # what is not finite is masked
        steps = wrap(np.diff(radians[rows])[:, inside[..., 1:] & inside[..., :-1]])
    return steps - steps.mean(axis=0)


def _explained(courses: np.ndarray, cycles: int) -> float:
    """The share of the variance that is a wave in each of so many cycles, less noise's share."""
    length = len(courses) // cycles
    waves = np.fft.rfft(courses.reshape(cycles, length, -1), axis=1)[:, 1]
    share = 2 * np.sum(np.abs(waves) ** 2) / length / np.sum(courses**2)
    return float(share - 2 * cycles / (len(courses) - 1))

"""Counting the jumps that are left in a finished frame."""

from __future__ import annotations

import numpy as np

from ..._arrays.slabs import for_slabs


def count_jumps(phase: np.ndarray, where: np.ndarray, slicewise: bool) -> int:
    """Pairs of neighbours `where` that differ by more than pi."""

    def count(slab: slice) -> int:
        jumps = 0
        for axis in range(int(slicewise), phase.ndim):
            reach = slice(slab.start, slab.stop + (axis == 0))
            values, inside = (image[reach].swapaxes(axis, 0) for image in (phase, where))
            steps = values[1:] - values[:-1]
            steep = np.abs(steps, out=steps) > np.pi
            if steep.any():
                jumps += int(np.count_nonzero(steep & inside[1:] & inside[:-1]))
        return jumps

    return sum(for_slabs(count, phase.shape, 1))

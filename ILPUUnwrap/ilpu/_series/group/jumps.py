"""Counting the jumps that are left in a finished frame."""

from __future__ import annotations

import math

import numpy as np

from ..._arrays.slabs import plain_slabs


def count_jumps(phase: np.ndarray, where: np.ndarray, slicewise: bool) -> int:
    """Pairs of neighbours `where` that differ by more than pi."""

    def count(slab: slice) -> int:
        # A flat copy is much the faster. Its empty border parts each line from the next.
        planes = phase[slab.start : slab.stop + 1]
        shape = (len(planes), *(n + 1 for n in phase.shape[1:]))
        values, inside = np.zeros(shape, phase.dtype), np.zeros(shape, bool)
        filled = (slice(None), *map(slice, phase.shape[1:]))
        values[filled], inside[filled] = planes, where[slab.start : slab.stop + 1]
        values, inside, jumps = values.ravel(), inside.ravel(), 0
        own = min(slab.stop - slab.start, len(planes)) * math.prod(shape[1:])
        for axis in range(int(slicewise), phase.ndim):
            stride = math.prod(shape[axis + 1 :])
            edges = min(own, len(values) - stride)
            steps = values[stride : stride + edges] - values[:edges]
            steep = np.abs(steps, out=steps) > np.pi
            steep &= inside[:edges]
            steep &= inside[stride : stride + edges]
            jumps += int(np.count_nonzero(steep))
        return jumps

    return sum(map(count, plain_slabs(phase.shape)))

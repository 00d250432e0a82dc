"""The few edges that the merged turns do not fit. All further work starts from these."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ... import _kernel
from ..._arrays.slabs import Slab, Slabs
from .edges import Edges
from .runs import discount

STRAINED = 0.27  # turns of misfit; no voxel is in doubt unless one of its edges has so much
LEAST_FORCE = 0.015  # turns times weight; background noise stays below, and is not worth solving


@dataclass(frozen=True)
class Strain:
    """The `voxels` at strained edges, and by image the most that moving regions could `gain`."""

    voxels: np.ndarray
    gain: np.ndarray


def strained_edges(slabs: Slabs, edges: Edges, turns: np.ndarray) -> Strain:
    images, size = slabs.grid.images, slabs.grid.size
    marked = np.zeros(size, bool)

    def find(slab: Slab) -> np.ndarray:
        found = []
        for axis, stride in enumerate(slabs.strides):
            part = slice(slab.core.start, min(slab.core.stop, size - stride))
            near = _strained(edges, turns, part, axis, stride).nonzero()[0] + part.start
            misfit = np.abs(turns[near + stride] - turns[near] - edges.gaps[axis][near])
            found.append((near, misfit, edges.weights[axis][near]))
            marked[near] = marked[near + stride] = True
        near, misfit, weight = map(np.concatenate, zip(*found))
        gains = weight * discount(weight) * np.minimum(np.maximum(2 * misfit - 1, 0), 1)
        return np.bincount(near // (size // images), gains, images)

    return Strain(marked, np.sum(slabs.map(find), axis=0))


def _strained(edges: Edges, turns: np.ndarray, part: slice, axis: int, stride: int) -> np.ndarray:
    gaps, weights = edges.gaps[axis, part], edges.weights[axis, part]
    if _kernel.passes:
        found = np.empty(len(gaps), bool)
        _kernel.passes.strained(
            turns[part.start :], gaps, weights, stride, len(found), found, STRAINED, LEAST_FORCE
        )
        return found
    misfit = edges.misfits(turns, part, axis, stride)
    np.abs(misfit, out=misfit)
    return (misfit > STRAINED) & (misfit * weights > LEAST_FORCE)

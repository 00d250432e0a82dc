"""The few edges that the merged turns do not fit. All further work starts from these."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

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
            misfit = edges.misfits(turns, slab.core, axis, stride)
            np.abs(misfit, out=misfit)
            weight = edges.weights[axis, slab.core]
            near = ((misfit > STRAINED) & (misfit * weight > LEAST_FORCE)).nonzero()[0]
            found.append((near + slab.core.start, misfit[near], weight[near]))
            marked[found[-1][0]] = marked[found[-1][0] + stride] = True
        near, misfit, weight = map(np.concatenate, zip(*found))
        gains = weight * discount(weight) * np.minimum(np.maximum(2 * misfit - 1, 0), 1)
        return np.bincount(near // (size // images), gains, images)

    return Strain(marked, np.sum(slabs.map(find), axis=0))

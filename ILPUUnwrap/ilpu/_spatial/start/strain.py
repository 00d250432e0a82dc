"""The few edges that the merged turns do not fit. All further work starts from these."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays.slabs import Slab, Slabs
from .edges import Edges

STRAINED = 0.27  # turns of misfit; no voxel is in doubt unless one of its edges has so much
LEAST_FORCE = 0.015  # turns times weight; background noise stays below, and is not worth solving


@dataclass(frozen=True)
class Strain:
    """Strained edges: their two ends, their misfit without its sign, and their weight."""

    near: np.ndarray
    far: np.ndarray
    misfit: np.ndarray
    weight: np.ndarray


def strained_edges(slabs: Slabs, edges: Edges, turns: np.ndarray) -> Strain:
    def find(slab: Slab) -> list[tuple[np.ndarray, ...]]:
        found = []
        for axis, stride in enumerate(slabs.strides):
            misfit, weight = (
                edges.misfits(turns, slab.core, axis, stride),
                edges.weights[axis, slab.core],
            )
            np.abs(misfit, out=misfit)
            near = ((misfit > STRAINED) & (misfit * weight > LEAST_FORCE)).nonzero()[0]
            start = slab.core.start
            found.append((near + start, near + (start + stride), misfit[near], weight[near]))
        return found

    return Strain(*map(np.concatenate, zip(*(axis for slab in slabs.map(find) for axis in slab))))

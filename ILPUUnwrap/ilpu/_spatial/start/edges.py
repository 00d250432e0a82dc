"""What each edge between two neighbours asks for, and how much it is worth."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays.flat_grid import on_edges
from ..._arrays.slabs import Slab, Slabs
from ..._arrays.wrapping import TWO_PI

LEAST_INCOHERENCE = 0.05  # no tissue is smoother than this; it caps the inverse variance
STEEP = 2.0  # radians per voxel; a slope that is steeper more often hides a true jump
LIGHTEST = 1e-4  # of the strength; keeps every voxel of the mask tied to its neighbours


@dataclass(frozen=True)
class Edges:
    """One row per axis. `gaps` is the wanted offset of the far end less that of the near end."""

    gaps: np.ndarray
    weights: np.ndarray

    def within(self, slab: Slab) -> Edges:
        return Edges(self.gaps[:, slab.core], self.weights[:, slab.core])

    def misfits(self, offsets: np.ndarray, slab: Slab, axis: int, stride: int) -> np.ndarray:
        """By how many turns `offsets` overshoots each edge of the slab and its halo."""
        missed = on_edges(np.subtract, offsets[slab.wide], stride)
        missed -= self.gaps[axis, slab.wide]
        return missed


def weigh_edges(
    slabs: Slabs, phase: np.ndarray, strength: np.ndarray, slopes: np.ndarray, coherence: np.ndarray
) -> Edges:
    """Ask each step to equal the local slope. Overwrites `slopes` and `coherence`."""

    def weigh(slab: Slab) -> None:
        for axis, stride in enumerate(slabs.strides):
            slope, coherent = slopes[axis, slab.core], coherence[axis, slab.core]
            weight = edge_weight(slope, coherent)
            weight *= on_edges(np.minimum, strength[slab.wide], stride)[slab.kept]
            slope *= coherent  # an uncertain slope is shrunk towards none
            slope -= on_edges(np.subtract, phase[slab.wide], stride)[slab.kept]
            slope *= 1 / TWO_PI
            coherent[...] = weight

    slabs.map(weigh)
    return Edges(slopes, coherence)


def edge_weight(slope: np.ndarray, coherence: np.ndarray) -> np.ndarray:
    """The inverse of a step's standard deviation, as 1 at best."""
    variance = (1 + LEAST_INCOHERENCE - coherence) * (STEEP**2 + slope * slope)
    return coherence * np.sqrt(LEAST_INCOHERENCE * STEEP**2 / variance) + LIGHTEST

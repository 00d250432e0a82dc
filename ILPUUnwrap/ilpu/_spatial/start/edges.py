"""What each edge between two neighbours asks for, and how much it is worth."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ... import _kernel
from ..._arrays.flat_grid import on_edges_of
from ..._arrays.slabs import Slab, Slabs
from ..._arrays.wrapping import TWO_PI

LEAST_INCOHERENCE = 0.05  # no tissue is smoother than this; it caps the inverse variance
STEEP = 2.0  # radians per voxel; a slope that is steeper more often hides a true jump
LIGHTEST = 1e-4  # of the strength; keeps every voxel of the mask tied to its neighbours


@dataclass(frozen=True)
class SlabEdges:
    """As `Edges`, for the core of one slab."""

    gaps: Sequence[np.ndarray]
    weights: Sequence[np.ndarray]


@dataclass(frozen=True)
class Edges:
    """One row per axis. `gaps` is the wanted offset of the far end less that of the near end."""

    gaps: np.ndarray
    weights: np.ndarray

    def within(self, slab: Slab) -> SlabEdges:
        return SlabEdges(list(self.gaps[:, slab.core]), list(self.weights[:, slab.core]))

    def misfits(self, offsets: np.ndarray, part: slice, axis: int, stride: int) -> np.ndarray:
        """By how many turns `offsets` overshoots each edge in one `part` of the grid."""
        missed = on_edges_of(np.subtract, offsets, part, stride)
        missed -= self.gaps[axis, part]
        return missed


def weigh_edges(
    slabs: Slabs, phase: np.ndarray, strength: np.ndarray, slopes: np.ndarray, coherence: np.ndarray
) -> Edges:
    """Ask each step to equal the local slope. Overwrites `slopes` and `coherence`."""

    def weigh(slab: Slab) -> None:
        for axis, stride in enumerate(slabs.strides):
            voxels = phase[slab.core.start :], strength[slab.core.start :]
            _weigh(*voxels, stride, slopes[axis, slab.core], coherence[axis, slab.core])

    slabs.map(weigh)
    return Edges(slopes, coherence)


def _weigh(
    phase: np.ndarray, strength: np.ndarray, stride: int, slope: np.ndarray, coherence: np.ndarray
) -> None:
    """Turn `slope` into gaps and `coherence` into weights. All four begin at the same voxel."""
    if _kernel.passes:
        rules = STEEP**2, 1 + LEAST_INCOHERENCE, LEAST_INCOHERENCE * STEEP**2, LIGHTEST
        _kernel.passes.weigh(
            phase, strength, len(phase), stride, len(slope), slope, coherence, *rules
        )
        return
    weight, part = edge_weight(slope, coherence), slice(0, len(slope))
    slope *= coherence  # an uncertain slope is shrunk towards none
    slope -= on_edges_of(np.subtract, phase, part, stride)
    slope *= 1 / TWO_PI
    np.multiply(weight, on_edges_of(np.minimum, strength, part, stride), out=coherence)


def edge_weight(slope: np.ndarray, coherence: np.ndarray) -> np.ndarray:
    """The inverse of a step's standard deviation, as 1 at best."""
    variance = slope * slope
    variance += STEEP**2
    variance *= 1 + LEAST_INCOHERENCE - coherence
    weight = np.sqrt(np.divide(LEAST_INCOHERENCE * STEEP**2, variance, out=variance), out=variance)
    weight *= coherence
    weight += LIGHTEST
    return weight

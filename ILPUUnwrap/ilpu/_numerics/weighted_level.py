"""The default lower level: a weighted Poisson equation, solved only where turns are in doubt.

It minimises the sum over edges of weight * (far end - near end - gap)^2. Outside the doubtful
zone the estimate is held at the whole turns. Weights fall where the integer level has put a
jump, so that a true jump stays sharp instead of bending the estimate around it.
"""

from __future__ import annotations

import numpy as np

from .edges import Edges
from .grid import on_voxels
from .search import Coupling
from .slabs import Slab, Slabs
from .wrapping import TWO_PI

DOUBTFUL_MISFIT = 0.3  # turns; both ends of an edge that is missed by more are in doubt
JUMP = 6.0  # radians of misfit that halve an edge's weight
SWEEPS = 8  # of Jacobi's method; the zone is thin, so its border is never far
DAMPING = 0.9  # undamped, a checkerboard would flip for ever
SETTLED = 0.1  # turns; the search cannot move a voxel whose estimate is this near its offset
COUPLING = 10.0  # at the default lambda, the 26 neighbours then weigh about as the data do
BATCH = 16384  # voxels solved together; their edges fit the cache


class WeightedLevel:
    """See `loop.LowerLevel`. `start` holds the first offsets, and becomes the estimate."""

    def __init__(
        self, slabs: Slabs, phase: np.ndarray, strength: np.ndarray, edges: Edges, start: np.ndarray
    ) -> None:
        self.phase = phase
        self.mask = strength > 0
        self.coupling = Coupling(slabs.grid.neighbours(), strength, COUPLING, follows_estimate=True)
        self.ideal = start
        self.voxels = np.empty(0, np.intp)
        self._slabs = slabs
        self._edges = edges
        self._distances = np.outer((1, -1), slabs.strides).reshape(-1, 1)
        self._seen: np.ndarray | None = None

    def start(self) -> np.ndarray:
        self.ideal *= self.mask
        return self.ideal.copy()

    def refine(self, offsets: np.ndarray) -> np.ndarray:
        if self._seen is None:
            found = self._slabs.map(lambda slab: self._doubtful(offsets, slab))
            zone = self.voxels = np.concatenate(found)
        else:
            zone = self._around(self.voxels[offsets[self.voxels] != self._seen])
        self._seen = offsets[self.voxels]
        for first in range(0, len(zone), BATCH):
            self._solve(zone[first : first + BATCH], offsets)
        return zone[np.abs(self.ideal[zone] - offsets[zone]) > SETTLED]

    def _doubtful(self, offsets: np.ndarray, slab: Slab) -> np.ndarray:
        doubtful = np.zeros(slab.core.stop - slab.core.start, bool)
        for axis, stride in enumerate(self._slabs.strides):
            missed = self._edges.misfits(offsets, slab, axis, stride) > DOUBTFUL_MISFIT
            missed &= self._edges.weights[axis, slab.wide] > 0
            doubtful |= on_voxels(np.logical_or, missed, stride)[slab.kept]
        return doubtful.nonzero()[0] + slab.core.start

    def _around(self, changed: np.ndarray) -> np.ndarray:
        """The voxels that changed and their neighbours. They join the doubtful zone."""
        marked = np.zeros_like(self.mask)
        marked[changed] = marked[changed + self._distances] = True
        marked &= self.mask
        near = marked.nonzero()[0]
        marked[self.voxels] = True
        self.voxels = marked.nonzero()[0]
        return near

    def _solve(self, voxels: np.ndarray, offsets: np.ndarray) -> None:
        around = voxels + self._distances
        axes = len(self._slabs.strides)
        stored = np.minimum(voxels, around)  # an edge is stored at its near end
        stored += np.tile(np.arange(axes) * self.mask.size, 2)[:, None]
        gaps, weights = self._edges.gaps.take(stored), self._edges.weights.take(stored)
        gaps[axes:] *= -1
        misfit = offsets.take(around) - offsets[voxels] - gaps
        weights /= 1 + np.square(misfit * (TWO_PI / JUMP))
        weights *= DAMPING / weights.sum(axis=0)
        source = -np.einsum("ij,ij->j", weights, gaps)
        estimate = self.ideal[voxels]
        for _ in range(SWEEPS):
            estimate *= 1 - DAMPING
            estimate += source + np.einsum("ij,ij->j", weights, self.ideal.take(around))
            self.ideal[voxels] = estimate

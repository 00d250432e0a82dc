"""The default lower level: a weighted Poisson equation, solved only where turns are in doubt.

It minimises the sum over edges of weight * (far end - near end - gap)^2. Outside the doubtful
zone the estimate is held at the integer level's turns, so a true jump stays sharp instead of
bending the estimate around it.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from ..._arrays.flat_grid import Grid
from ..._arrays.wrapping import TWO_PI
from ..start.edges import Edges
from ..start.strain import STRAINED
from .upper_level import Coupling

LEAST_PULL = 0.04  # turns times weight; background noise stays below, and is not worth solving
WORTH_SOLVING = 0.15  # strength; what is weaker is mostly the margin of air
WORTH_FOLLOWING = 0.3  # strength; a change in a weaker voxel hardly moves its neighbours
SWEEPS = 4  # of Jacobi's method; the zone is thin, so its border is never far
DAMPING = 0.9  # undamped, a checkerboard would flip for ever
SETTLED = 0.1  # turns; the search cannot move a voxel whose estimate is this near its offset
COUPLING = 30.0  # times lambda; more helps in noise, but harms where the phase curves sharply
BATCH = 16384  # voxels solved together; their edges fit the cache


class WeightedLevel:
    """See `loop.LowerLevel`. `start` holds the first offsets, and becomes the estimate."""

    def __init__(
        self,
        grid: Grid,
        phase: np.ndarray,
        mask: np.ndarray,
        strength: np.ndarray,
        edges: Edges,
        start: np.ndarray,
        strained: np.ndarray,
    ) -> None:
        self.phase = phase
        self.mask = mask
        expected = partial(_on_local_plane, grid, phase, edges)
        self.coupling = Coupling(grid.neighbours(), strength, COUPLING, expected)
        self.ideal = start
        self.voxels = np.empty(0, np.intp)
        self._strained = strained & (strength > WORTH_SOLVING)
        self._edges = edges
        self._distances = np.outer((1, -1), grid.strides).reshape(-1, 1)
        self._seen: np.ndarray | None = None

    def start(self) -> np.ndarray:
        return self.ideal.copy()

    def refine(self, offsets: np.ndarray) -> np.ndarray:
        if not self._strained.any():
            return self.voxels
        if self._seen is None:
            zone = self.voxels = self._doubtful(offsets)
        else:
            changed = self.voxels[offsets[self.voxels] != self._seen]
            zone = self._around(changed[self.coupling.weights[changed] > WORTH_FOLLOWING])
        self._seen = offsets[self.voxels]
        for first in range(0, len(zone), BATCH):
            self._solve(zone[first : first + BATCH])
        return zone[np.abs(self.ideal[zone] - offsets[zone]) > SETTLED]

    def _doubtful(self, offsets: np.ndarray) -> np.ndarray:
        """The voxels whose neighbours, on average, ask them to move."""
        doubtful, size = [], len(self._strained)
        stretch = BATCH * size // max(int(np.count_nonzero(self._strained)), 1)
        for first in range(0, size, stretch):
            voxels = self._strained[first : first + stretch].nonzero()[0] + first
            around, gaps, weights = self._edges_of(voxels)
            pull = (weights * (offsets.take(around) - offsets[voxels] - gaps)).sum(axis=0)
            doubtful.append(
                voxels[np.abs(pull) > np.maximum(STRAINED * weights.sum(axis=0), LEAST_PULL)]
            )
        return np.concatenate(doubtful)

    def _around(self, changed: np.ndarray) -> np.ndarray:
        """The voxels that changed and their neighbours. They join the doubtful zone."""
        marked = np.zeros_like(self.mask)
        marked[changed] = marked[changed + self._distances] = True
        marked &= self.mask
        near = marked.nonzero()[0]
        marked[self.voxels] = True
        self.voxels = marked.nonzero()[0]
        return near

    def _edges_of(self, voxels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """One row per neighbour: its place, the turns that it should lie higher, and the weight."""
        around = voxels + self._distances
        axes = len(self._distances) // 2
        stored = np.minimum(voxels, around)  # an edge is stored at its near end
        stored += (np.arange(2 * axes) % axes * self.mask.size)[:, None]
        gaps = self._edges.gaps.take(stored)
        gaps[axes:] *= -1
        return around, gaps, self._edges.weights.take(stored)

    def _solve(self, voxels: np.ndarray) -> None:
        around, gaps, weights = self._edges_of(voxels)
        weights *= DAMPING / weights.sum(axis=0)
        source = -np.einsum("ij,ij->j", weights, gaps)
        estimate = self.ideal[voxels]
        for _ in range(SWEEPS):
            estimate *= 1 - DAMPING
            estimate += source + np.einsum("ij,ij->j", weights, self.ideal.take(around))
            self.ideal[voxels] = estimate


def _on_local_plane(
    grid: Grid, phase: np.ndarray, edges: Edges, voxels: np.ndarray, around: np.ndarray
) -> np.ndarray:
    """The turns that put each neighbour on the plane that the voxel's slopes span."""
    strides = np.array(grid.strides)[:, None]
    ahead = voxels + np.arange(len(strides))[:, None] * grid.size
    gaps = edges.gaps.take(ahead) + edges.gaps.take(ahead - strides)
    slopes = (gaps + (phase[voxels + strides] - phase[voxels - strides]) / TWO_PI) / 2
    steps = (phase.take(around) - phase[voxels]) / TWO_PI
    return np.einsum("na,av->nv", grid.moves().astype(np.float32), slopes) - steps

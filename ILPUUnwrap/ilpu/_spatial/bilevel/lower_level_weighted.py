"""The default lower level: a weighted Poisson equation, solved only where turns are in doubt.

It minimises the sum over edges of weight * (far end - near end - gap)^2. Outside the doubtful
zone the estimate is held at the integer level's turns, so a true jump stays sharp instead of
bending the estimate around it.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..._arrays.flat_grid import Grid
from ..._arrays.slabs import Slab, Slabs
from ..._arrays.wrapping import TWO_PI
from ..start.edges import Edges
from ..start.strain import STRAINED
from .loop import energy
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
    """See `loop.LowerLevel`. `start`, the first offsets, and `strained` are overwritten."""

    def __init__(
        self,
        slabs: Slabs,
        phase: np.ndarray,
        mask: np.ndarray,
        strength: np.ndarray,
        edges: Edges,
        start: np.ndarray,
        strained: np.ndarray,
    ) -> None:
        grid, self._slabs = slabs.grid, slabs
        self.phase = phase
        self.mask = mask
        expected = partial(_on_local_plane, grid, phase, edges)
        self.coupling = Coupling(grid.neighbours(), strength, COUPLING, expected)
        self.ideal = start
        self._open = strained  # after the first round, all that have been solved for
        self._edges = edges
        self._distances = np.outer((1, -1), grid.strides).reshape(-1, 1)

    def start(self) -> np.ndarray:
        return self.ideal.copy()

    def refine(self, offsets: np.ndarray, changed: np.ndarray | None) -> np.ndarray:
        if changed is None:
            self._slabs.map(partial(self._keep_doubtful, offsets))
        zone = self._open if changed is None else self._around(changed)
        unsettled = [np.empty(0, np.int32)]
        for voxels in _batches(zone):
            self._solve(voxels)
            off = np.abs(self.ideal[voxels] - offsets[voxels]) > SETTLED
            unsettled.append(voxels[off].astype(np.int32 if len(zone) < 2**31 else np.int64))
        return np.concatenate(unsettled)

    def misfit(self, offsets: np.ndarray) -> float:
        return sum(energy(self.ideal[voxels] - offsets[voxels]) for voxels in _batches(self._open))

    def _keep_doubtful(self, offsets: np.ndarray, slab: Slab) -> None:
        """Leave open only the voxels whose neighbours, on average, ask them to move."""
        strained = self._open[slab.core]
        strained &= self.coupling.weights[slab.core] > WORTH_SOLVING
        for voxels in _batches(strained):
            voxels += slab.core.start
            around, gaps, weights = self._edges_of(voxels)
            pull = (weights * (offsets.take(around) - offsets[voxels] - gaps)).sum(axis=0)
            least = np.maximum(STRAINED * weights.sum(axis=0), LEAST_PULL)
            self._open[voxels] = np.abs(pull) > least

    def _around(self, changed: np.ndarray) -> np.ndarray:
        """The voxels that changed and their neighbours. They join the open ones."""
        changed = changed[self.coupling.weights[changed] > WORTH_FOLLOWING]
        marked = np.zeros_like(self.mask)
        for distance in (0, *self._distances.ravel().tolist()):
            marked[changed + distance] = True
        marked &= self.mask
        self._open |= marked
        return marked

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


def _batches(marked: np.ndarray) -> Iterator[np.ndarray]:
    """Its voxels, a batch at a time: in noise, a list of all would be much of the memory."""
    if count := int(np.count_nonzero(marked)):
        stretch = BATCH * len(marked) // count
        for first in range(0, len(marked), stretch):
            yield marked[first : first + stretch].nonzero()[0] + first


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

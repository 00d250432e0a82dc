"""The paper's lower level: unweighted Poisson increments over the whole image, by DCT."""

from __future__ import annotations

import numpy as np

from ..._arrays.flat_grid import over_box
from ..._arrays.poisson import PoissonSolver, complex_source, wrapped_source
from ..._arrays.slabs import Slabs
from ..._arrays.wrapping import TWO_PI
from .loop import energy
from .upper_level import Coupling

GOOD_STRENGTH = 0.5  # of typical tissue; above it the smoother is exactly the identity


class PaperLevel:
    """See `loop.LowerLevel`. `quality` is the paper's m / max(m); `strength` is 1 in tissue."""

    def __init__(
        self,
        slabs: Slabs,
        phase: np.ndarray,
        islands: np.ndarray,
        quality: np.ndarray,
        strength: np.ndarray,
    ) -> None:
        grid = slabs.grid
        self.phase = phase
        self.mask = strength > 0
        self._voxels = np.flatnonzero(self.mask)
        self.coupling = Coupling(grid.neighbours(), quality)
        self.ideal = np.zeros_like(phase)
        self._grid = grid
        self._islands = islands
        self._strength = strength
        self._solver = PoissonSolver(grid.inner(phase).shape, grid.axes, slabs.threads)

    def start(self) -> np.ndarray:
        self.ideal -= self.phase / TWO_PI
        self._add_increment(wrapped_source(self.phase, self.mask, self._grid.strides))
        return np.rint(self.ideal) * self.mask

    def refine(self, offsets: np.ndarray, changed: np.ndarray | None) -> np.ndarray:
        residual = self._smoothed(TWO_PI * (offsets - self.ideal))
        self._add_increment(complex_source(residual, self.mask, self._grid.strides))
        return self._voxels

    def misfit(self, offsets: np.ndarray) -> float:
        return energy(self.ideal[self._voxels] - offsets[self._voxels])

    def _smoothed(self, residual: np.ndarray) -> np.ndarray:
        """S: where the signal is weak, blend the residual's phasor with its neighbours'."""
        own = np.minimum(self._strength / GOOD_STRENGTH, 1)
        total = over_box(np.add, self._strength, self._grid.strides)
        borrowed = (1 - own) / np.maximum(total, np.finfo(np.float32).tiny * 1e10)
        sine, cosine = (
            own * part + borrowed * over_box(np.add, self._strength * part, self._grid.strides)
            for part in (np.sin(residual), np.cos(residual))
        )
        return np.arctan2(sine, cosine)

    def _add_increment(self, source: np.ndarray) -> None:
        self._grid.inner(self.ideal)[...] += self._solver.solve(self._grid.inner(source)) / TWO_PI
        # The solve loses each island's constant, and rounding depends on it.
        residual = TWO_PI * self.ideal
        sine, cosine = (
            np.bincount(self._islands, self._strength * part(residual)) for part in (np.sin, np.cos)
        )
        self.ideal -= (np.arctan2(sine, cosine) / TWO_PI).astype(np.float32)[self._islands]

"""The mask voxel by voxel, from limits that are set block by block."""

from __future__ import annotations

import numpy as np

from .._arrays.blocks import above, layers, spread
from .coherence import in_plane
from .shapes import grown, over_neighbours

# Of 81, the weighted count of dim voxels in a square 5 wide.
SOLID, DENSE, FRAYED = 62, 40, 17  # within tissue, at its edge, and just outside


class Voxels:
    """Builds `mask`. Only neighbours within a slice count."""

    def __init__(self, magnitude: np.ndarray, sides: tuple[int, ...]) -> None:
        self._magnitude, self._sides, self._axes = magnitude, sides, in_plane(magnitude.shape)
        whole = [(slice(0, None), slice(0, None))]
        self._layers = whole if 0 in self._axes else layers(magnitude.shape, sides[0])
        self._counts = np.empty(magnitude.shape, np.uint8)
        self.mask = np.empty(magnitude.shape, bool)

    def hold_against(self, plain: np.ndarray, dim: np.ndarray) -> np.ndarray | None:
        """Take what is plain. If dim voxels are dense beyond that, return the flat indices of
        those that are solid, and clear of it."""
        solid = []
        for voxels, blocks in self._layers:
            is_plain = above(self._magnitude[voxels], plain[blocks], self._sides)
            # The outermost voxels are partly air, or dephased, so tissue gets a margin.
            self.mask[voxels] = mask = grown(is_plain, self._axes)
            counts = self._count(dim, voxels, blocks)
            if ((counts > DENSE) > mask).any():
                found = np.flatnonzero((counts > SOLID) > grown(mask, self._axes))
                solid.append(found + voxels.start * mask[0].size)
        return np.concatenate(solid) if solid else None

    def count_again(self, dim: np.ndarray) -> None:
        for voxels, blocks in self._layers:
            self._count(dim, voxels, blocks)

    def take_dim(self, credible: np.ndarray, noisy: np.ndarray) -> None:
        """Add dense voxels and their fringe. In `noisy` blocks, those of the mask have one too."""
        for voxels, blocks in self._layers if credible.any() or noisy.any() else ():
            mask, counts = self.mask[voxels], self._counts[voxels]
            found = spread(credible[blocks], self._sides, mask.shape) > mask
            if noisy[blocks].any():
                found |= spread(noisy[blocks], self._sides, mask.shape)
            found &= counts > DENSE
            if found.any():
                mask |= grown(grown(found, self._axes * 2) & (counts > FRAYED), self._axes)

    def _count(self, dim: np.ndarray, voxels: slice, blocks: slice) -> np.ndarray:
        is_dim = above(self._magnitude[voxels], dim[blocks], self._sides)
        self._counts[voxels] = over_neighbours(np.add, is_dim.view(np.uint8), self._axes * 2)
        return self._counts[voxels]

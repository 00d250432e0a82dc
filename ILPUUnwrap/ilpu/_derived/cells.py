"""Frames averaged over cells of tissue: less noise, and a size that does not grow with the scan."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._arrays.blocks import block_means

WANTED_CELLS = 6000  # small enough that a vessel spoils few of them
# Of the tissue's magnitudes. Brighter voxels weigh no more, or fat beside a coil would decide.
BRIGHTEST = 0.6


@dataclass(frozen=True, eq=False)
class Cells:
    """`values` is (frame, cell), `weights` is (cell,), and `places` is (axis, cell) in voxels.

    `filled` says where on the coarse grid the cells lie.
    """

    values: np.ndarray
    weights: np.ndarray
    places: np.ndarray
    filled: np.ndarray

    def on_grid(self, per_cell: np.ndarray) -> np.ndarray:
        grid = np.zeros(self.filled.shape, per_cell.dtype)
        grid[self.filled] = per_cell
        return grid


def tissue_cells(frames: list[np.ndarray], tissue: np.ndarray, signal: np.ndarray | None) -> Cells:
    """Each voxel is weighted by its power, which is the inverse of its phase's variance."""
    weights = tissue.astype(np.float32)
    if signal is not None and (level := np.quantile(signal[tissue], BRIGHTEST)) > 0:
        weights *= np.square(np.clip(signal / level, 0, 1))
    sides = _sides(tissue)
    total = block_means(weights, sides)
    filled = total > 0

    def means(image: np.ndarray) -> np.ndarray:
        return block_means(np.where(tissue, image, 0) * weights, sides)[filled] / total[filled]

    axes: tuple[np.ndarray, ...] = np.indices(tissue.shape, np.float32, sparse=True)
    return Cells(
        values=np.array([means(frame) for frame in frames], float),
        weights=total[filled].astype(float),
        places=np.array([means(axis) for axis in axes], float),
        filled=filled,
    )


def _sides(tissue: np.ndarray) -> tuple[int, ...]:
    """Grow the cell along whichever axis has the most cells, so that a thin stack stays one."""
    sides, voxels = [1] * tissue.ndim, np.count_nonzero(tissue)
    while voxels > WANTED_CELLS * math.prod(sides):
        sides[int(np.argmax(np.divide(tissue.shape, sides)))] += 1
    return tuple(sides)

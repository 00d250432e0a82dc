"""How much each voxel's phase is worth, from 0 to 1."""

from __future__ import annotations

import numpy as np

from .grid import Grid, on_edges, on_voxels, over_box
from .sampling import sample

WEAKEST = 1e-3  # keeps every voxel of the mask tied to its neighbours, in float32


def strength_from_magnitude(magnitude: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """Magnitude against typical tissue, capped at 1. It is 0 outside the mask."""
    values = sample(magnitude, mask)
    # A generous mask is mostly noise, which must not set the level.
    level = np.median(values[values >= 0.5 * np.mean(values, dtype=float)])
    return np.clip(magnitude / level, WEAKEST, 1) * mask


def strength_from_phase(phase: np.ndarray, mask: np.ndarray, grid: Grid) -> np.ndarray:
    """How well each voxel lies on a line with its neighbours."""
    total, count = np.zeros((2, grid.size), np.float32)
    for stride in grid.strides:
        inside = on_voxels(np.logical_and, on_edges(np.logical_and, mask, stride), stride)
        total += inside * np.cos(
            on_voxels(np.subtract, on_edges(np.subtract, phase, stride), stride)
        )
        count += inside
    straight = over_box(np.add, total, grid.strides) / np.maximum(
        over_box(np.add, count, grid.strides), 1
    )
    return np.clip(0.5 + straight, WEAKEST, 1) * mask

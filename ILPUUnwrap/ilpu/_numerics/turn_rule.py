"""The turn that the data leave free: one per island of the mask."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from .wrapping import add_turns, nearest_turns


def centre_islands(phase: np.ndarray, offsets: np.ndarray, islands: np.ndarray) -> None:
    """Shift `offsets` so that the median unwrapped phase of each island is nearest zero."""
    inside = islands > 0
    # Rounding keeps order, so the median's turn is the median of the voxels' turns.
    turns = nearest_turns(add_turns(phase[inside], offsets[inside])).astype(np.int64)
    labels = islands[inside]
    offsets[inside] -= _medians(turns, labels)[labels].astype(offsets.dtype)


def zero_reference(offsets: np.ndarray, islands: np.ndarray, reference: np.ndarray) -> None:
    """Shift each island that `reference` touches so that its median offset there is 0."""
    chosen = reference & (islands > 0)
    shifts = np.zeros(islands.max() + 1, offsets.dtype)
    found = _medians(offsets[chosen].astype(np.int64), islands[chosen])
    shifts[: len(found)] = found
    offsets -= shifts[islands]


def label_islands(mask: np.ndarray) -> np.ndarray:
    """Islands are parts of the mask that share no face."""
    return ndimage.label(mask)[0]


def _medians(values: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The lower median of whole `values` by label; 0 for a label that does not occur."""
    lowest = values.min()
    span = values.max() - lowest + 1
    keys = np.sort(labels * span + (values - lowest))
    counts = np.bincount(labels)
    middles = np.cumsum(counts) - counts // 2 - 1
    return np.where(counts > 0, keys[middles] % span + lowest, 0)

"""The turn that the data leave free: one per island of the mask."""

from __future__ import annotations

import numpy as np
import scipy

from .._arrays.sampling import sample
from .._arrays.stretches import lengths_from, starts_of_equal
from .._arrays.wrapping import nearest_turns


def centre_islands(phase: np.ndarray, offsets: np.ndarray, islands: np.ndarray) -> None:
    """Shift `offsets` so that the median unwrapped phase of each island is nearest zero."""
    # Rounding keeps order, so the median's turn is the median of the voxels' turns.
    turns = nearest_turns(phase)
    turns += offsets
    if islands.max() == 1:  # as is usual
        inside = islands > 0
        if median := _median(turns, inside):
            np.subtract(offsets, median, out=offsets, where=inside, casting="unsafe")
        return
    found = medians(turns.ravel(), islands.ravel())
    found[0] = 0
    _shift(offsets, islands, found)


def _median(turns: np.ndarray, inside: np.ndarray) -> int:
    """The lower median, by counting around that of a sample."""
    half = np.count_nonzero(inside) / 2
    some = sample(turns, inside)
    median = int(np.partition(some, len(some) // 2)[len(some) // 2])
    while np.count_nonzero((turns <= median) & inside) < half:
        median += 1
    while np.count_nonzero((turns < median) & inside) >= half:
        median -= 1
    return median


def zero_reference(offsets: np.ndarray, islands: np.ndarray, reference: np.ndarray) -> None:
    """Shift each island that `reference` touches so that its median offset there is 0."""
    chosen = reference & (islands > 0)
    found = medians(offsets[chosen], islands[chosen])
    _shift(offsets, islands, np.pad(found, (0, islands.max() + 1 - len(found))))


def label_islands(mask: np.ndarray, slicewise: bool = False) -> np.ndarray:
    """Islands are parts of the mask that share no face, or none within a slice."""
    faces = scipy.ndimage.generate_binary_structure(mask.ndim, 1)
    if slicewise:
        faces[0] = faces[2] = False
    return scipy.ndimage.label(mask, faces)[0]


def medians(values: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The lower median of whole `values` by label; 0 for a label that does not occur."""
    # Neighbours are mostly equal, so sort the stretches and not the voxels.
    starts = starts_of_equal(values, labels)
    lengths, values = lengths_from(starts, len(values)), values[starts].astype(np.int64)
    lowest = int(values.min())
    span = int(values.max()) - lowest + 1
    keys = labels[starts] * np.array([span], np.int64) + (values - lowest)
    order = keys.argsort()
    lengths, keys = lengths[order], keys[order]
    counts = np.bincount(keys // span, lengths)
    middles = lengths.cumsum().searchsorted(counts.cumsum() - counts // 2)
    return np.where(counts > 0, keys[middles] % span + lowest, 0)


def _shift(offsets: np.ndarray, islands: np.ndarray, turns: np.ndarray) -> None:
    if turns.any():
        offsets -= turns.astype(offsets.dtype).take(islands)

"""The turn that the data leave free: one per island of the mask."""

from __future__ import annotations

from typing import Callable

import numpy as np

from .._arrays.flat_grid import Grid
from .._arrays.sampling import sample_voxels
from .._arrays.slabs import plain_slabs
from .._arrays.stretches import lengths_from, starts_of_equal
from .._arrays.wrapping import nearest_turns


def centre_islands(phase: np.ndarray, offsets: np.ndarray, islands: np.ndarray) -> None:
    """Shift `offsets` so that the median unwrapped phase of each island is nearest zero."""
    phase, islands, offsets = phase.ravel(), islands.ravel(), offsets.reshape(-1)

    def turns_at(voxels: slice | np.ndarray) -> np.ndarray:
        # Rounding keeps order, so the median's turn is the median of the voxels' turns.
        return nearest_turns(phase[voxels]) + offsets[voxels]

    # As a rule one island is nearly all. A sample's median is checked on it, to spare the sort.
    inside = islands > 0
    if not len(some := sample_voxels(inside)):
        return
    main = np.bincount(islands[some]).argmax()
    is_main, turns = islands == main, turns_at(some[islands[some] == main])
    guess = int(np.partition(turns, len(turns) // 2)[len(turns) // 2])
    if not _is_median(guess, turns_at, is_main):
        is_main[...] = False
    elif guess:
        for part in plain_slabs(offsets.shape):
            offsets[part] -= np.multiply(is_main[part], guess, dtype=offsets.dtype)
    if len(rest := (inside > is_main).nonzero()[0]):
        offsets[rest] -= medians(turns_at(rest), islands[rest]).astype(offsets.dtype)[islands[rest]]


def _is_median(guess: int, turns_at: Callable[[slice], np.ndarray], inside: np.ndarray) -> bool:
    """Whether it is the lower median."""
    below = up_to = 0
    for part in plain_slabs(inside.shape):
        turns = turns_at(part)
        below += int(np.count_nonzero((turns < guess) & inside[part]))
        up_to += int(np.count_nonzero((turns <= guess) & inside[part]))
    return bool(below < np.count_nonzero(inside) / 2 <= up_to)


def zero_reference(offsets: np.ndarray, islands: np.ndarray, reference: np.ndarray) -> None:
    """Shift each island that `reference` touches so that its median offset there is 0."""
    chosen = reference & (islands > 0)
    found = medians(offsets[chosen], islands[chosen])
    if found.any():
        turns = np.pad(found, (0, int(islands.max()) + 1 - len(found)))
        offsets -= turns.astype(offsets.dtype).take(islands)


def label_islands(mask: np.ndarray, slicewise: bool = False) -> np.ndarray:
    """Islands are parts of the mask that share no face, or none within a slice."""
    if not mask.any():
        return np.zeros(mask.shape, np.int32)
    grid = Grid(mask, slicewise)
    return grid.extract(grid.label(grid.embed(mask)), mask.shape, np.int32)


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

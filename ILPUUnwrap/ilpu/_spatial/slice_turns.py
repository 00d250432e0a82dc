"""Aligning the turns of slices that were unwrapped one by one."""

from __future__ import annotations

import numpy as np

from .._arrays.wrapping import TWO_PI, add_turns
from .start.merging import graph_of_edges, joined, merge_all

FAINTEST = 1e-3  # doubtful voxels still count a little, so that every overlap is aligned


def align_slices(
    phase: np.ndarray, offsets: np.ndarray, islands: np.ndarray, quality: np.ndarray
) -> np.ndarray:
    """Shift each island of each slice by whole turns, to lie nearest those it overlaps.

    Returns the islands that they form together.
    """
    mask = islands > 0
    sizes = np.bincount(islands.ravel())
    borders = []
    for z in range(len(mask) - 1):
        pair, overlap = slice(z, z + 2), mask[z] & mask[z + 1]
        below, above = add_turns(phase[pair][:, overlap], offsets[pair][:, overlap])
        weight = quality[pair][:, overlap].min(axis=0) + FAINTEST
        first, second = islands[pair][:, overlap]
        wanted = (below - above) / TWO_PI
        borders.append(graph_of_edges(sizes, first, second, weight, wanted).borders())
    if not borders:
        return islands
    merger = merge_all(joined(sizes, borders))
    offsets += merger.turns.astype(offsets.dtype).take(islands)
    return merger.label.astype(np.int32).take(islands)

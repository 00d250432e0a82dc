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
    borders, sizes = [], np.bincount(islands.ravel())
    for z in range(len(islands) - 1):
        overlap = (islands[z] > 0) & (islands[z + 1] > 0)
        below, above = (add_turns(phase[at], offsets[at])[overlap] for at in (z, z + 1))
        weight = np.minimum(quality[z], quality[z + 1])[overlap] + FAINTEST
        first, second, wanted = (
            islands[z][overlap],
            islands[z + 1][overlap],
            (below - above) / TWO_PI,
        )
        borders.append(graph_of_edges(sizes, first, second, weight, wanted).borders())
    if not borders:
        return islands
    merger = merge_all(joined(sizes, borders))
    offsets += merger.turns.astype(offsets.dtype).take(islands)
    return merger.label.astype(np.int32).take(islands)

"""Counting residues in the wrapped phase, and jumps that are left in the unwrapped one."""

from __future__ import annotations

import itertools

import numpy as np

from .grid import on_edges
from .slabs import Slab, Slabs
from .wrapping import nearest_turns


def count_defects(
    slabs: Slabs, phase: np.ndarray, offsets: np.ndarray, tissue: np.ndarray
) -> tuple[int, int]:
    """Residues among four voxels of `tissue`, and steps above pi between two."""

    def count(slab: Slab) -> tuple[int, int]:
        residues = jumps = 0
        axes = []
        for stride in slabs.strides:
            pairs = on_edges(np.logical_and, tissue[slab.wide], stride)
            turns = nearest_turns(on_edges(np.subtract, phase[slab.wide], stride))
            turns += on_edges(np.subtract, offsets[slab.wide], stride)
            jumps += np.count_nonzero((pairs & (turns != 0))[slab.kept])
            # Offsets cancel around a loop, and overflow cannot hide a sum of at most 2.
            axes.append((stride, pairs, turns.astype(np.int32).astype(np.int8)))
        for (down, pairs, downward), (across, _, crosswise) in itertools.combinations(axes, 2):
            curls = on_edges(np.subtract, downward, across) != on_edges(
                np.subtract, crosswise, down
            )
            residues += np.count_nonzero(
                (curls & on_edges(np.logical_and, pairs, across))[slab.kept]
            )
        return int(residues), int(jumps)

    residues, jumps = zip(*slabs.map(count))
    return sum(residues), sum(jumps)

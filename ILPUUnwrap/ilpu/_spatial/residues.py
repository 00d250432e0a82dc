"""Counting residues, loops of four voxels whose steps do not add up to 0, and jumps."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from .._arrays.flat_grid import on_edges
from .._arrays.slabs import Slab, Slabs
from .._arrays.wrapping import TWO_PI
from .start.edges import Edges


def count_defects(
    slabs: Slabs, phase: np.ndarray, offsets: np.ndarray, tissue: np.ndarray
) -> tuple[int, int]:
    """Within `tissue`: the residues of the phase, and the steps above pi left after unwrapping."""

    def count(slab: Slab) -> tuple[int, int]:
        unwrapped = phase[slab.wide] * (1 / TWO_PI) + offsets[slab.wide]
        # Offsets cancel around a loop, so every residue lies beside a jump.
        jumps = [np.rint(on_edges(np.subtract, unwrapped, stride)) for stride in slabs.strides]
        pairs = [on_edges(np.logical_and, tissue[slab.wide], stride) for stride in slabs.strides]
        left = [inside & (turns != 0) for inside, turns in zip(pairs, jumps)]
        if not any(edges.any() for edges in left):
            return 0, 0
        found = sum(int(np.count_nonzero(edges[slab.kept])) for edges in left)
        return _residues(slab, slabs.strides, jumps, pairs), found

    residues, jumps = zip(*slabs.map(count))
    return sum(residues), sum(jumps)


def count_conflicts(slabs: Slabs, edges: Edges, tissue: np.ndarray) -> int:
    """The residues in `tissue` that are left when each step takes the turn nearest its slope."""

    def count(slab: Slab) -> int:
        pairs = [on_edges(np.logical_and, tissue[slab.wide], stride) for stride in slabs.strides]
        return _residues(slab, slabs.strides, list(np.rint(edges.gaps[:, slab.wide])), pairs)

    return sum(slabs.map(count))


def _residues(
    slab: Slab, strides: Sequence[int], turns: Sequence[np.ndarray], pairs: Sequence[np.ndarray]
) -> int:
    found = 0
    for a, b in itertools.combinations(range(len(strides)), 2):
        loops = on_edges(np.logical_and, pairs[a], strides[b])
        loops &= on_edges(np.subtract, turns[a], strides[b]) != on_edges(
            np.subtract, turns[b], strides[a]
        )
        found += int(np.count_nonzero(loops[slab.kept]))
    return found

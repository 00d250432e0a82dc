"""Counting residues, loops of four voxels whose steps do not add up to 0, and jumps."""

from __future__ import annotations

import itertools

import numpy as np

from .._arrays.flat_grid import on_edges_of
from .._arrays.slabs import Slab, Slabs
from .._arrays.wrapping import TWO_PI


def count_defects(
    slabs: Slabs, phase: np.ndarray, offsets: np.ndarray, tissue: np.ndarray
) -> tuple[int, int]:
    """Within `tissue`: the residues of the phase, and the steps above pi left after unwrapping."""

    def count(slab: Slab) -> tuple[int, int]:
        unwrapped, inside = phase[slab.wide] * (1 / TWO_PI), tissue[slab.wide]
        unwrapped += offsets[slab.wide]
        jumps = []
        for stride in slabs.strides:
            steps = on_edges_of(np.subtract, unwrapped, slice(0, len(inside)), stride)
            found = (np.abs(steps, out=steps) > 0.5) & inside
            near = found[:-stride].nonzero()[0]
            jumps.append(near[inside[near + stride]])
        if not any(map(len, jumps)):
            return 0, 0
        # Offsets cancel around a loop, so every residue lies beside a jump.
        residues = 0
        for (a, along_a), (b, along_b) in itertools.combinations(zip(slabs.strides, jumps), 2):
            corners = _in_core(
                slab, np.unique(np.concatenate([along_a, along_a - b, along_b, along_b - a]))
            )
            loops = corners + np.array([0, a, a + b, b, 0])[:, None]
            loops = loops[:, inside.take(loops, mode="clip").all(axis=0)]
            turns = np.rint(np.diff(unwrapped[loops], axis=0)).sum(axis=0)
            residues += int(np.count_nonzero(turns))
        return residues, sum(len(_in_core(slab, near)) for near in jumps)

    residues, jumps = zip(*slabs.map(count))
    return sum(residues), sum(jumps)


def _in_core(slab: Slab, voxels: np.ndarray) -> np.ndarray:
    return voxels[(voxels >= slab.kept.start) & (voxels < slab.kept.stop)]

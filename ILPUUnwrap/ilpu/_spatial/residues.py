"""Counting residues, loops of four voxels whose steps do not add up to 0, and jumps."""

from __future__ import annotations

import itertools

import numpy as np

from .. import _kernel
from .._arrays.slabs import Slab, Slabs
from .._arrays.stretches import distinct
from .._arrays.wrapping import TWO_PI


def count_defects(
    slabs: Slabs, phase: np.ndarray, offsets: np.ndarray, tissue: np.ndarray
) -> tuple[int, int]:
    """Within `tissue`: the residues of the phase, and the steps above pi left after unwrapping."""

    def count(slab: Slab) -> tuple[int, int]:
        part = slice(slab.core.start, slab.wide.stop)
        radians, whole, inside = phase[part], offsets[part], tissue[part]
        jumps, core = _jumps(radians, whole, inside, slabs.strides), slab.core.stop - part.start
        if not any(map(len, jumps)):
            return 0, 0
        # Offsets cancel around a loop, so every residue lies beside a jump.
        residues = 0
        for (a, along_a), (b, along_b) in itertools.combinations(zip(slabs.strides, jumps), 2):
            corners = distinct(np.concatenate([along_a, along_a - b, along_b, along_b - a]))
            loops = (
                corners[(corners >= 0) & (corners < core)] + np.array([0, a, a + b, b, 0])[:, None]
            )
            loops = loops[:, inside.take(loops, mode="clip").all(axis=0)]
            unwrapped = radians[loops] * (1 / TWO_PI) + whole[loops]
            turns = np.rint(np.diff(unwrapped, axis=0)).sum(axis=0)
            residues += int(np.count_nonzero(turns))
        return residues, sum(int(near.searchsorted(core)) for near in jumps)

    residues, jumps = zip(*slabs.map(count))
    return sum(residues), sum(jumps)


def _jumps(
    phase: np.ndarray, offsets: np.ndarray, tissue: np.ndarray, strides: tuple[int, ...]
) -> list[np.ndarray]:
    """By axis: the near ends of the steps above pi."""
    jumps = []
    if _kernel.passes:
        for stride in strides:
            found = np.empty(len(phase) - stride, bool)
            _kernel.passes.jumps(phase, offsets, tissue, stride, len(found), found)
            jumps.append(found.nonzero()[0])
        return jumps
    unwrapped = phase * (1 / TWO_PI)
    unwrapped += offsets
    for stride in strides:
        steps = unwrapped[stride:] - unwrapped[:-stride]
        near = ((np.abs(steps, out=steps) > 0.5) & tissue[:-stride]).nonzero()[0]
        jumps.append(near[tissue[near + stride]])
    return jumps

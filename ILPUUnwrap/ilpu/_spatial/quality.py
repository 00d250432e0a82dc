"""How far to trust each voxel's turn."""

from __future__ import annotations

import numpy as np

from .._arrays.flat_grid import on_voxels, over_box
from .._arrays.slabs import Slab, Slabs
from .start.edges import Edges

SURE_QUALITY = 0.3  # nearly all wrong voxels lie below it, and nearly all noise
LEAST_WEIGHT = 0.02  # a voxel whose edges weigh less than this is mostly noise


def turn_quality(slabs: Slabs, edges: Edges, offsets: np.ndarray, trust: np.ndarray) -> np.ndarray:
    """From 0 to 1: a voxel's edges agree with its offset, so do those nearby, and `trust` holds.

    Overwrites `trust`.
    """
    strides = slabs.strides

    def assess(slab: Slab) -> None:
        missed, total = np.zeros((2, slab.wide.stop - slab.wide.start), np.float32)
        for axis, stride in enumerate(strides):
            weights = edges.weights[axis, slab.wide]
            missed += on_voxels(
                np.add, np.abs(edges.misfits(offsets, slab, axis, stride)) * weights, stride
            )
            total += on_voxels(np.add, weights, stride)
        support = total - 2 * missed
        own = support / (total + LEAST_WEIGHT)
        nearby = over_box(np.add, support, strides) / (over_box(np.add, total, strides) + 1e-9)
        quality = np.clip(np.minimum(own, nearby * nearby), 0, 1)
        trust[slab.core] *= quality[slab.kept]

    slabs.map(assess)
    return trust

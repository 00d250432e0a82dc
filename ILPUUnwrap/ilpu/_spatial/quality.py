"""How far to trust each voxel's turn."""

from __future__ import annotations

import numpy as np

from .. import _kernel
from .._arrays.flat_grid import box_sums
from .._arrays.slabs import Slabs
from .start.edges import Edges

SURE_QUALITY = 0.3  # nearly all wrong voxels lie below it, and nearly all noise
LEAST_WEIGHT = 0.02  # a voxel whose edges weigh less than this is mostly noise


def turn_quality(slabs: Slabs, edges: Edges, offsets: np.ndarray, trust: np.ndarray) -> np.ndarray:
    """From 0 to 1: a voxel's edges agree with its offset, so do those nearby, and `trust` holds.

    Overwrites `trust`.
    """
    slabs.map(lambda slab: _assess(edges, offsets, slabs.strides, slab.filled, trust))
    reach = sum(slabs.strides)
    trust[:reach] = trust[-reach:] = 0
    return trust


def _assess(
    edges: Edges, offsets: np.ndarray, strides: tuple[int, ...], core: slice, trust: np.ndarray
) -> None:
    if _kernel.passes:
        layout = len(trust), np.array(strides, np.int64), len(strides)
        span = core.start, core.stop - core.start
        _kernel.passes.assess(
            offsets, edges.gaps, edges.weights, *layout, *span, trust, LEAST_WEIGHT
        )
        return
    reach = sum(strides)
    near = slice(core.start - reach, core.stop + reach)
    support, total = np.zeros((2, near.stop - near.start), np.float32)
    for axis, stride in enumerate(strides):
        behind = min(stride, near.start)
        part = slice(near.start - behind, near.stop)
        weights, missed = edges.weights[axis, part], edges.misfits(offsets, part, axis, stride)
        np.abs(missed, out=missed)
        missed *= weights
        for sums, values in ((support, missed), (total, weights)):
            sums += values[behind:]
            sums[stride - behind :] += values[:-stride]
    support *= -2
    support += total
    nearby, around = box_sums(support, strides), box_sums(total, strides)
    around += 1e-9
    nearby /= around
    nearby *= nearby
    own = np.divide(support[reach:-reach], total[reach:-reach] + LEAST_WEIGHT, out=around)
    trust[core] *= np.clip(np.minimum(own, nearby, out=own), 0, 1, out=own)

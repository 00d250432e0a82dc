"""The body, from the phase alone: where it runs straight from voxel to voxel."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._arrays.blocks import spread
from .by_magnitude import LEAST_BACKGROUND
from .coherence import COHERENT, RANDOM, Coherence, in_plane
from .shapes import grown, over_neighbours, without_small_holes

STRAIGHT = 0.35  # mean cosine of the bends nearby; tissue has it from 3 dB, and noise rarely
MARGIN = 3  # voxels; a bend needs tissue on both sides, and the outermost is often steep


def straight_mask(
    phases: Sequence[np.ndarray], usable: np.ndarray, coherence: Coherence, sides: tuple[int, ...]
) -> np.ndarray:
    shape = usable.shape
    counts = [n // side for n, side in zip(shape, sides)]
    found = coherence.of(np.arange(np.prod(counts))).reshape(counts)
    signal = found > COHERENT
    if not signal.any() or (found < RANDOM).sum() <= LEAST_BACKGROUND * np.isfinite(found).sum():
        return usable
    axes = in_plane(shape)
    bends = np.zeros(shape, np.float32)
    for phase in phases:
        for axis in axes:
            bends[(slice(None),) * axis + (slice(1, -1),)] += np.cos(np.diff(phase, 2, axis))
    straight = over_neighbours(np.add, bends * usable, axes * 2) > STRAIGHT * 2 * 81 * len(phases)
    straight &= spread(grown(signal), sides, shape)
    return without_small_holes(grown(straight, axes * MARGIN) | spread(signal, sides, shape))

"""Reduced grids: from voxels to blocks of voxels, and back."""

from __future__ import annotations

import numpy as np


def block_means(image: np.ndarray, sides: tuple[int, ...]) -> np.ndarray:
    """Means over blocks. The last block along an axis also takes the voxels left over."""
    for axis, side in enumerate(sides):
        if side == 1:
            continue
        before, length = (slice(None),) * axis, image.shape[axis]
        side = min(side, length)
        whole = length - length % side
        split = (*image.shape[:axis], -1, side, *image.shape[axis + 1 :])
        total = image[(*before, slice(whole))].reshape(split).sum(axis + 1, np.float32)
        if whole < length:
            last = (*before, slice(-1, None))
            total[last] += image[(*before, slice(whole, None))].sum(axis, keepdims=True)
            total[last] *= side / (side + length - whole)
        total *= 1 / side
        image = total
    return np.array(image, np.float32)  # never the caller's own, even with sides of 1


def spread(blocks: np.ndarray, sides: tuple[int, ...], shape: tuple[int, ...]) -> np.ndarray:
    """Give every voxel its block's value."""
    for axis in reversed(range(len(shape))):
        blocks = np.repeat(blocks, _block_lengths(shape[axis], sides[axis]), axis)
    return blocks


def _block_lengths(length: int, side: int) -> list[int]:
    full = max(length // side, 1) - 1
    return [side] * full + [length - side * full]

"""Reduced grids: from voxels to blocks of voxels, and back."""

from __future__ import annotations

import numpy as np


def block_means(image: np.ndarray, sides: tuple[int, ...]) -> np.ndarray:
    """Means over blocks. The last block along an axis also takes the voxels left over."""
    for axis, side in enumerate(sides):
        along = np.moveaxis(image, axis, 0)
        counts = _block_lengths(len(along), side)
        whole = len(counts) * min(side, len(along))
        total = along[:whole:side].astype(np.float32)
        for first in range(1, min(side, len(along))):
            total += along[first:whole:side]
        total[-1] += along[whole:].sum(axis=0)
        total /= counts.astype(np.float32).reshape(-1, *[1] * (image.ndim - 1))
        image = np.moveaxis(total, 0, axis)
    return image


def spread(blocks: np.ndarray, sides: tuple[int, ...], shape: tuple[int, ...]) -> np.ndarray:
    """Give every voxel its block's value."""
    for axis in reversed(range(len(shape))):
        blocks = np.repeat(blocks, _block_lengths(shape[axis], sides[axis]), axis)
    return blocks


def _block_lengths(length: int, side: int) -> np.ndarray:
    lengths = np.full(max(length // side, 1), side)
    lengths[-1] += length - lengths.sum()
    return lengths

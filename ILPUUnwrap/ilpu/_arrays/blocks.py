"""Reduced grids: from voxels to blocks of voxels, and back."""

from __future__ import annotations

import math

import numpy as np

from .slabs import plain_slabs


def layers(shape: tuple[int, ...], side: int) -> list[tuple[slice, slice]]:
    """Stretches of the first axis that hold whole blocks: as voxels, and as blocks."""
    count = max(shape[0] // side, 1)
    return [
        (slice(part.start * side, part.stop * side if part.stop < count else None), part)
        for part in plain_slabs((count, *shape[1:]))
    ]


def over_blocks(operation: np.ufunc, image: np.ndarray, sides: tuple[int, ...]) -> np.ndarray:
    """Reduce over blocks. The last block along an axis also takes the voxels left over."""
    for axis, side in enumerate(sides):
        if side == 1:
            continue
        before, length = (slice(None),) * axis, image.shape[axis]
        side = min(side, length)
        whole = length - length % side
        if axis == image.ndim - 1:
            image = operation.reduceat(image, np.arange(0, whole, side), axis, np.float32)
            continue
        split = (*image.shape[:axis], -1, side, *image.shape[axis + 1 :])
        total = operation.reduce(image[(*before, slice(whole))].reshape(split), axis + 1, "f4")
        if whole < length:
            last = total[(*before, -1)]
            operation(last, operation.reduce(image[(*before, slice(whole, None))], axis), out=last)
        image = total
    return np.array(image, np.float32)  # never the caller's own, even with sides of 1


def block_means(image: np.ndarray, sides: tuple[int, ...]) -> np.ndarray:
    means = over_blocks(np.add, image, sides)
    means *= 1 / math.prod(sides)
    for axis, side in enumerate(sides):
        if (last := _block_lengths(image.shape[axis], side)[-1]) != side:
            means[(slice(None),) * axis + (-1,)] *= side / last
    return means


def spread(blocks: np.ndarray, sides: tuple[int, ...], shape: tuple[int, ...]) -> np.ndarray:
    """Give every voxel its block's value."""
    for axis in reversed(range(len(shape))):
        if sides[axis] > 1:
            blocks = blocks.repeat(_block_lengths(shape[axis], sides[axis]), axis)
    return blocks


def above(image: np.ndarray, blocks: np.ndarray, sides: tuple[int, ...]) -> np.ndarray:
    """Whether each voxel exceeds its block's value."""
    planes = spread(blocks, (1, *sides[1:]), (len(blocks), *image.shape[1:]))
    found, whole = np.empty(image.shape, bool), (len(blocks) - 1) * sides[0]
    split = (-1, sides[0], *image.shape[1:])
    np.greater(image[:whole].reshape(split), planes[:-1, None], out=found[:whole].reshape(split))
    np.greater(image[whole:], planes[-1], out=found[whole:])
    return found


def _block_lengths(length: int, side: int) -> list[int]:
    full = max(length // side, 1) - 1
    return [side] * full + [length - side * full]

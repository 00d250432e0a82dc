"""Images as flat arrays in which a neighbour is a fixed distance away.

The mask's bounding box gets a border of one empty voxel, so nothing needs a bounds check, and
every operation runs over contiguous memory. The edge from voxel i to voxel i + stride is stored
at i.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike

from .labelling import label_rows


class Grid:
    """The flat layout of one mask's bounding box.

    Axes of length 1 get no border and no stride. `slicewise` leaves out the stride of the first
    axis, so that no slice has neighbours in another.
    """

    def __init__(self, mask: np.ndarray, slicewise: bool = False) -> None:
        self.box = bounding_box(mask)
        self._box_shape = mask[self.box].shape
        last = mask.ndim - 1
        self.axes = (*(a for a in range(slicewise, last) if self._box_shape[a] > 1), last)
        self.shape = tuple(n + 2 * (a in self.axes) for a, n in enumerate(self._box_shape))
        self.size = math.prod(self.shape)
        self.images = self.shape[0] if slicewise else 1
        self.strides = tuple(math.prod(self.shape[a + 1 :]) for a in self.axes)
        self._inside = tuple(
            slice(1, -1) if a in self.axes else slice(None) for a in range(last + 1)
        )

    def embed(self, image: np.ndarray, where: np.ndarray | None = None) -> np.ndarray:
        """A flat copy of a finite `image`: 0 on the border, and outside `where` if given."""
        flat = np.zeros(self.size, image.dtype)
        if where is None:
            self.inner(flat)[...] = image[self.box]
        else:
            np.multiply(image[self.box], where[self.box], out=self.inner(flat))
        return flat

    def inner(self, flat: np.ndarray) -> np.ndarray:
        """A view of `flat` in the shape of the bounding box."""
        return flat.reshape(self.shape)[self._inside]

    def extract(self, flat: np.ndarray, shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
        """The image of that `shape` which `flat` was embedded from; 0 outside the box."""
        image = np.zeros(shape, dtype)
        image[self.box] = self.inner(flat)
        return image

    def label(self, flat: np.ndarray) -> np.ndarray:
        """Number the parts of a flat mask that share no face, from 1."""
        return label_rows(flat, self.strides)

    def moves(self) -> np.ndarray:
        """One row of steps along the axes for each of a voxel's 26 neighbours, or a pixel's 8."""
        return np.array([m for m in itertools.product((-1, 0, 1), repeat=len(self.axes)) if any(m)])

    def neighbours(self) -> np.ndarray:
        """The flat distances of `moves`."""
        return self.moves() @ self.strides


def bounding_box(mask: np.ndarray) -> tuple[slice, ...]:
    if mask.flat[0] and mask.flat[-1]:
        return tuple(slice(0, n) for n in mask.shape)
    box = []
    for _ in range(mask.ndim):
        filled = mask.reshape(len(mask), -1).any(axis=1).nonzero()[0]
        box.append(slice(int(filled[0]), int(filled[-1]) + 1))
        mask = mask[box[-1]].any(axis=0)
    return tuple(box)


def on_edges(operation: np.ufunc, values: np.ndarray, stride: int) -> np.ndarray:
    """operation(far end, near end) for every edge along one axis."""
    out = np.empty_like(values)
    operation(values[stride:], values[:-stride], out=out[:-stride])
    out[-stride:] = 0
    return out


def on_edges_of(operation: np.ufunc, values: np.ndarray, part: slice, stride: int) -> np.ndarray:
    """`on_edges` for the edges stored in one `part` of the array, which needs no halo."""
    far = values[part.start + stride : part.stop + stride]
    if len(far) == part.stop - part.start:
        return operation(far, values[part])
    out = np.zeros(part.stop - part.start, values.dtype)
    operation(far, values[part][: len(far)], out=out[: len(far)])
    return out


def on_voxels(operation: np.ufunc, values: np.ndarray, stride: int) -> np.ndarray:
    """operation(edge behind, edge ahead) for every voxel; with subtraction this is D'."""
    out = np.empty_like(values)
    operation(values[:-stride], values[stride:], out=out[stride:])
    out[:stride] = 0
    return out


def over_box(operation: np.ufunc, values: np.ndarray, strides: Sequence[int]) -> np.ndarray:
    """Reduce over a box 3 wide along each of the axes: a sum, a maximum, a dilation."""
    for stride in strides:
        out = on_edges(operation, values, stride)
        operation(out[stride:], values[:-stride], out=out[stride:])
        values = out
    return values


def box_sums(values: np.ndarray, strides: Sequence[int]) -> np.ndarray:
    """Sums over a 3-wide box, where it fits: sum(strides) fewer at each end."""
    for stride in strides:
        out = values[: -2 * stride] + values[2 * stride :]
        out += values[stride:-stride]
        values = out
    return values

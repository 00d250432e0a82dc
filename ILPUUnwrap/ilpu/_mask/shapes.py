"""Growing, joining and filling masks."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from .._arrays.flat_grid import Grid
from .._arrays.labelling import label_stretches
from .._arrays.stretches import lengths_from
from .coherence import CUBE_SIDE

SMALL_HOLE = 0.05  # of the mask; a larger hole is air, such as a lung


def over_neighbours(
    operation: np.ufunc, image: np.ndarray, axes: Iterable[int] | None = None
) -> np.ndarray:
    """Reduce over a box 3 wide along `axes`, or all. At the border a voxel is its own neighbour."""
    shape, values = image.shape, image.ravel()
    for axis in range(image.ndim) if axes is None else axes:
        if (length := shape[axis]) > 1:
            # Flat passes are much the faster. They run over the ends of lines, which are redone.
            stride, out = math.prod(shape[axis + 1 :]), np.empty_like(values)
            middle = operation(values[2 * stride :], values[: -2 * stride], out[stride:-stride])
            operation(middle, values[stride:-stride], middle)
            lines, ends = values.reshape(-1, length, stride), out.reshape(-1, length, stride)
            for end, inner in ((0, 1), (-1, -2)):
                own = lines[:, end]
                twice = own if operation is np.logical_or else operation(own, own)
                operation(twice, lines[:, inner], ends[:, end])
            values = out
    return values.reshape(shape)


def grown(mask: np.ndarray, axes: Iterable[int] | None = None) -> np.ndarray:
    return over_neighbours(np.logical_or, mask, axes)


def reached_from(seeds: np.ndarray, region: np.ndarray) -> np.ndarray:
    """The parts of `region` that hold a seed."""
    reached = seeds & region
    while (more := grown(reached) & region).tobytes() != reached.tobytes():
        reached = more
    return reached


def without_small_holes(mask: np.ndarray) -> np.ndarray:
    """Fills in place. A thin stack is open at both ends, so there each slice has its own holes."""
    is_stack = mask.ndim == 3 and len(mask) < 2 * CUBE_SIDE
    for image in mask if is_stack else (mask,):
        if not image.any():
            continue
        grid = Grid(image)
        gaps = ~grid.embed(image)
        starts, labels = label_stretches(gaps, grid.strides)
        if labels.max() > 1:  # 1 is the border and all that it reaches
            lengths = lengths_from(starts, grid.size)
            small = np.bincount(labels, lengths) < SMALL_HOLE * np.count_nonzero(image)
            small[:2] = False
            image[grid.box] |= grid.inner(small[labels].repeat(lengths))
    return mask

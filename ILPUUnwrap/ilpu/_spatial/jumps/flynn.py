"""Flynn's minimum weighted discontinuity (J. Opt. Soc. Am. A 14, 2692, 1997), in 2D and 3D."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..._arrays.flat_grid import on_edges
from ..._arrays.wrapping import nearest_turns
from .cuts import Links, least_discontinuity

WEIGHT_LEVELS = 1000  # weights are whole numbers, so that the cuts are exact


def flynn_offsets(
    phase: np.ndarray,
    worth: np.ndarray,
    strides: tuple[int, ...],
    start: np.ndarray,
    check: Callable[[], None],
) -> np.ndarray:
    """The turns with the least sum of weight times whole turns jumped.

    An edge weighs the square of the lesser `worth`, from 0 to 1, of its ends. `start` saves time.
    """
    inside, weights = worth > 0, np.ceil(np.square(worth) * WEIGHT_LEVELS)
    node = np.cumsum(inside, dtype=np.int32) - 1
    links = []
    for stride in strides:
        near = np.flatnonzero(on_edges(np.logical_and, inside, stride))
        far = near + stride
        jumps = nearest_turns(phase[far] - phase[near]) + (start[far] - start[near])
        links.append((node[near], node[far], jumps, np.minimum(weights[near], weights[far])))
    offsets = start * inside
    offsets[inside] += least_discontinuity(
        Links(*map(np.concatenate, zip(*links))), int(node[-1]) + 1, check
    )
    return offsets

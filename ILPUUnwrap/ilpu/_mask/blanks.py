"""Voxels that hold no measurement: not finite, without magnitude, or blanked."""

from __future__ import annotations

import math

import numpy as np

from .._arrays.flat_grid import Grid, on_edges, over_box
from .._arrays.sampling import sample
from .._arrays.slabs import plain_slabs
from .._arrays.wrapping import LARGEST_ANGLE, is_angle, wrap
from .._errors import InputError

BLANK_SHARE = 0.02  # a 12-bit code that is this common was written, not measured
BLANK_TOLERANCE = 0.01  # radians from 0 or pi, where a stored 0 lands in every encoding
PLATEAU_KINK = 0.5  # radians; a true plateau leaves its level without more of a kink


def usable_voxels(phase: np.ndarray, magnitude: np.ndarray | None) -> np.ndarray:
    usable = np.empty(phase.shape, bool)
    for part in plain_slabs(phase.shape):
        found = usable[part]
        found[...] = is_angle(phase[part])
        if magnitude is not None:
            found &= magnitude[part] > 0
            found &= magnitude[part] < np.inf
    if not usable.any():
        if not is_angle(phase).any():
            raise InputError(f"phase has no finite voxel within {LARGEST_ANGLE:,.0f} radians of 0")
        raise InputError(
            "magnitude has no positive, finite value where the phase is finite; "
            "check the image, or leave it out"
        )
    blank = _blanked(phase, usable)
    return usable if blank is None else usable & ~blank


def _blanked(phase: np.ndarray, usable: np.ndarray) -> np.ndarray | None:
    values = sample(phase, usable)
    near = values[np.abs(wrap(2 * values)) < 2 * BLANK_TOLERANCE]
    if len(near) <= BLANK_SHARE * len(values):
        return None
    levels, counts = np.unique(near, return_counts=True)
    if counts.max() <= BLANK_SHARE * len(values):
        return None
    grid = Grid(np.ones(phase.shape, bool))
    equal = grid.embed(phase == levels[counts.argmax()])
    inside = grid.embed(usable)
    # Tissue meets the same value by chance, but not over a 3 x 3 patch.
    in_plane = grid.strides[-2:]
    patches = over_box(np.logical_and, equal | ~inside, in_plane) & equal
    blank = over_box(np.logical_or, patches, in_plane) & equal
    if _is_plateau(grid.embed(phase, usable), blank & inside, inside & ~blank, in_plane):
        return None
    return grid.inner(blank)


def _is_plateau(
    phase: np.ndarray, flat: np.ndarray, rest: np.ndarray, strides: tuple[int, ...]
) -> bool:
    """Whether the phase leaves `flat` smoothly, as a noise-free simulation does."""
    first_steps, second_steps = [], []
    for stride in strides:
        pairs = on_edges(np.logical_and, rest, stride)
        ahead = np.flatnonzero(flat[:-stride] & pairs[stride:])
        behind = np.flatnonzero(pairs[: -2 * stride] & flat[2 * stride :]) + 2 * stride
        for shore, move in ((ahead, stride), (behind, -stride)):
            first_steps.append(wrap(phase[shore + move] - phase[shore]))
            second_steps.append(wrap(phase[shore + 2 * move] - phase[shore + move]))
    first, second = np.concatenate(first_steps), np.concatenate(second_steps)
    if not len(first):
        return True
    gentle = np.median(np.abs(first)) <= math.sqrt(2) * np.median(np.abs(second))
    return bool(gentle and np.median(np.abs(first - second)) < PLATEAU_KINK)

"""Telling the channels of a coil from echoes, directions and time."""

from __future__ import annotations

import numpy as np

from .._arrays.blocks import block_means

CELLS = 6  # along an axis: coarse enough to average anatomy and noise away
DIM = 0.3  # of the brightest cell; the rest is mostly air
# How much a frame's share of the signal varies over the image, as a deviation of its logarithm.
# Coil elements give 0.3 and more; inflow, heating and breathing stay under 0.1.
UNEVEN = 0.15
# A path that goes one way, as decay over echoes does, is at most this much longer than its span.
DETOUR = 1.5
DECAYING = 0.9  # decay also leaves at least this share of the cells darker
# Lengths of a mean phasor across the axis: of the phases, and of their change between two frames.
SCATTERED, TOGETHER = 0.6, 0.85
LEAST_CHANGE = 0.3  # radians; echoes too change alike between frames, if hardly at all
FEWEST_FOR_PHASE = 4  # channels; fewer agree or disagree by chance
BEST_SHARE = 0.1  # of the voxels; at least so many are tissue


def magnitudes_look_like_channels(magnitude: np.ndarray) -> bool:
    """Whether each of (frame, slice, row, column) is bright in a place of its own."""
    sides = tuple(max(n // CELLS, 1) for n in magnitude.shape[1:])
    cells = np.array([block_means(np.nan_to_num(image), sides).ravel() for image in magnitude])
    total = cells.mean(axis=0)
    cells = cells[:, total > DIM * total.max()]
    if cells.shape[1] < 2 or not np.all(cells > 0):
        return False
    shading = np.log(cells / cells.mean(axis=0))
    shading -= shading.mean(axis=1, keepdims=True)
    if np.median(shading.std(axis=1)) < UNEVEN:
        return False
    path = np.linalg.norm(np.diff(shading, axis=0), axis=1).sum()
    one_way = path < DETOUR * np.linalg.norm(shading[-1] - shading[0])
    return not (one_way and np.mean(cells[-1] < cells[0]) > DECAYING)


def phases_look_like_channels(radians: np.ndarray) -> bool:
    """Whether the phases in (2 frames, axis, *image) differ along the axis, yet change alike."""
    if radians.shape[1] < FEWEST_FOR_PHASE:
        return False
    first, second = np.exp(1j * np.nan_to_num(radians)).reshape(2, radians.shape[1], -1)
    change = (second * first.conj()).mean(axis=0)
    best = np.abs(change) >= np.quantile(np.abs(change), 1 - BEST_SHARE)
    return bool(
        np.abs(change[best]).mean() > TOGETHER
        and np.abs(np.angle(change[best])).mean() > LEAST_CHANGE
        and np.abs(first.mean(axis=0))[best].mean() < SCATTERED
    )

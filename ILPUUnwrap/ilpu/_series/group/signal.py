"""Where a group has signal, over all its frames."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays.flat_grid import Grid
from ..._arrays.sampling import sample
from ..._arrays.slabs import Slabs
from ..._progress import Progress
from ..._spatial.strength import is_bright, strength_from_phase
from .arrays import Frames

SURE = 0.5  # the quality in space of tissue that needs no help
STEADY = 0.35  # deviation of a voxel's strength over its mean; for noise it is 0.52


@dataclass(frozen=True, eq=False)
class Survey:
    """By voxel: is it in some frame's mask, of good signal, of even signal,
    and sure in space in every frame? And its best quality."""

    tissue: np.ndarray
    bright: np.ndarray
    steady: np.ndarray
    sure: np.ndarray
    quality: np.ndarray


def survey(frames: Frames, live: np.ndarray, slicewise: bool) -> Survey:
    count, quality, total, squares = np.zeros((4, *frames.mask.shape[1:]), np.float32)
    sure = np.ones(count.shape, bool)
    for t in live:
        sure &= frames.quality[t] > SURE
        strength = _strength(
            frames.phase[t], frames.magnitude(t), frames.mask[t], frames.quality[t], slicewise
        )
        count += frames.mask[t]
        np.maximum(quality, frames.quality[t], out=quality)
        total += strength
        squares += np.square(strength)
    steady = squares * count <= (1 + STEADY**2) * np.square(total)
    bright = is_bright(total / np.maximum(count, 1))
    return Survey(count > 0, bright, steady, sure, quality)


def _strength(
    phase: np.ndarray,
    magnitude: np.ndarray | None,
    mask: np.ndarray,
    quality: np.ndarray,
    slicewise: bool,
) -> np.ndarray:
    """What each voxel's phase is worth, from 0 to 1."""
    if magnitude is not None:
        # In a generous mask most voxels are noise, which must not set the level.
        sure = mask & (quality > SURE)
        level = np.median(sample(magnitude, sure if sure.any() else mask))
        return np.where(mask, np.minimum(magnitude, level), 0) / level
    grid = Grid(mask, slicewise)
    slabs = Slabs(grid, 1, Progress())
    strength = strength_from_phase(slabs, grid.embed(phase, mask), grid.embed(mask))
    return grid.extract(strength, mask.shape, np.float32)

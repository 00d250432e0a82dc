"""The default mask: everything but what is shown to be background noise.

Two kinds of evidence each suffice for tissue: magnitude above the noise floor, and phase that is
coherent over a block. The floor is read from the blocks whose phase is random, so an image
without background has none and is kept whole.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from .._arrays.blocks import block_means, spread
from .._arrays.flat_grid import Grid, on_edges, over_box

# Blocks hold 64 voxels, whose random steps average to 0.11.
CUBE_SIDE, SQUARE_SIDE = 4, 8
RANDOM = 0.22  # coherence of nearly all noise
COHERENT = 0.36  # out of noise's reach; signal has it from about -2 dB
LEAST_BACKGROUND = 0.04  # share of blocks; fewer random ones are sinuses or steep tissue
DARK_BACKGROUND = 0.6  # of the coherent blocks' level; a floor above it tells nothing apart
NOISE_ENERGY = 4 / math.pi  # the mean square of Rayleigh noise whose mean is 1
DEVIATIONS = 7.5  # of the energy in a 3-wide box; noise does not reach it, so no specks arise
DEVIATIONS_NEARBY = 4.5  # enough beside coherent blocks
DIM = 2.5  # times the least energy; such tissue has voxels that dip to the floor
DARK_BLOCK = 2.2  # times the floor, about 6 dB; darker tissue is found by its phase
BRIGHT_VOXEL = 2.3  # one noise voxel in sixty is brighter, too few to form paths
BRIGHTEST = 100  # keeps squares within float32
SMALL_HOLE = 0.05  # of the mask; a larger hole is air, and filling it would join islands


def default_mask(phase: np.ndarray, magnitude: np.ndarray | None, usable: np.ndarray) -> np.ndarray:
    """The mask of images that have no axis of length 1, and hold 0 where not `usable`."""
    sides = _block_sides(phase.shape)
    if sides is None:
        return usable
    coherence, filled = _block_coherence(phase, usable, sides)
    measured = filled > 0.75
    noise, signal = measured & (coherence < RANDOM), coherence > COHERENT
    if not signal.any() or noise.sum() <= LEAST_BACKGROUND * measured.sum():
        return usable
    if magnitude is None:
        return usable & spread(_generous(signal, noise), sides, phase.shape)

    levels = block_means(magnitude, sides)
    floor = _quantile(levels[noise], 0.4)
    if floor > DARK_BACKGROUND * _quantile(levels[signal], 0.75):
        return usable
    energy = np.square(np.minimum(magnitude, BRIGHTEST * floor) / floor, dtype=np.float32)
    count = 3**phase.ndim
    deviations = np.where(_grown(signal), DEVIATIONS_NEARBY, DEVIATIONS).astype(np.float32)
    least = NOISE_ENERGY * (count + deviations * math.sqrt(count))
    mask = _above_floor(energy, spread(least, sides, phase.shape))
    dark_tissue = signal & (levels < DARK_BLOCK * floor)
    if dark_tissue.any():
        mask |= spread(_grown(dark_tissue), sides, phase.shape)
    return usable & _without_small_holes(mask) if mask.any() else usable


def _quantile(values: np.ndarray, share: float) -> np.float32:
    rank = int(share * len(values))  # numpy.quantile's overhead would be felt on one slice
    return np.float32(np.partition(values, rank)[rank])


def _block_sides(shape: tuple[int, ...]) -> tuple[int, ...] | None:
    """Cubes, or squares in a thin stack; None for an image too small to judge."""
    if len(shape) < 2 or sorted(shape)[-2] < 2 * SQUARE_SIDE:
        return None
    if len(shape) == 3 and min(shape) >= 2 * CUBE_SIDE:
        return (CUBE_SIDE,) * 3
    return tuple(SQUARE_SIDE if axis in _in_plane(shape) else 1 for axis in range(len(shape)))


def _in_plane(shape: tuple[int, ...]) -> list[int]:
    """The two longest axes. Slices may be thick or have offsets, so their steps are no evidence."""
    return sorted(range(len(shape)), key=shape.__getitem__)[-2:]


def _block_coherence(
    phase: np.ndarray, usable: np.ndarray, sides: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """Per block: the length of the mean phasor of its steps, and the share that is usable."""
    lengths, complete = [], usable.all()
    for axis in _in_plane(phase.shape):
        # The step from the end of one line to the start of the next is mere noise; let it be.
        stride = math.prod(phase.shape[axis + 1 :])
        steps = on_edges(np.subtract, phase.ravel(), stride)
        phasor = np.sin(steps), np.cos(steps, out=steps)
        for part in () if complete else phasor:
            part *= on_edges(np.logical_and, usable.ravel(), stride)
        lengths.append(np.hypot(*(block_means(p.reshape(phase.shape), sides) for p in phasor)))
    coherence = (lengths[0] + lengths[1]) / 2
    return coherence, np.ones_like(coherence) if complete else block_means(usable, sides)


def _generous(signal: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """With phase alone, steep or thin tissue can look random: keep a wide berth."""
    near = ndimage.binary_propagation(signal, mask=signal | ~noise)
    return _without_small_holes(_grown(_grown(near)))


def _above_floor(energy: np.ndarray, least: np.ndarray) -> np.ndarray:
    """Where the energy in a 3-wide box exceeds `least`, and along strands from there."""
    grid = Grid(np.ones(energy.shape, bool))
    flat = grid.embed(energy)
    excess = grid.inner(over_box(np.add, flat, grid.strides)) / least
    boxes = grid.embed(excess > 1)
    # A box reaches past the edge of bright tissue by itself, but not of dim tissue.
    found = boxes | over_box(np.logical_or, boxes & grid.embed(excess < DIM), grid.strides)
    if energy.ndim == 3:  # a strand fills too little of a cube
        bright = flat > BRIGHT_VOXEL**2
        lines = np.logical_or.reduce([on_edges(np.logical_and, bright, s) for s in grid.strides])
        found |= over_box(np.logical_or, lines, grid.strides)
        parts = grid.label(found)
        attached = np.zeros(parts.max() + 1, bool)
        attached[parts[boxes]] = True
        found = attached.take(parts)
    return grid.inner(found)


def _grown(mask: np.ndarray) -> np.ndarray:
    grid = Grid(np.ones(mask.shape, bool))
    return grid.inner(over_box(np.logical_or, grid.embed(mask), grid.strides))


def _without_small_holes(mask: np.ndarray) -> np.ndarray:
    grid = Grid(mask)
    gaps = grid.label(~grid.embed(mask))
    holes = np.flatnonzero(gaps > 1)  # 1 is the border and all that it reaches
    if not len(holes):
        return mask
    small = np.bincount(gaps[holes])[gaps[holes]] < SMALL_HOLE * np.count_nonzero(mask)
    filling = np.zeros(grid.size, bool)
    filling[holes[small]] = True
    filled = mask.copy()
    filled[grid.box] |= grid.inner(filling)
    return filled

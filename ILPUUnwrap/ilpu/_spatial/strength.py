"""How much each voxel's phase is worth, from 0 to 1. It is 0 outside the mask, and only there."""

from __future__ import annotations

import math

import numpy as np

from .._arrays.flat_grid import on_edges, on_voxels, over_box
from .._arrays.sampling import sample_voxels
from .._arrays.slabs import Slab, Slabs, plain_slabs

WEAKEST = 1e-3  # keeps every voxel of the mask tied to its neighbours, in float32
BRIGHT = 0.5  # the least strength of "bright tissue", in which the diagnostics are taken
BEYOND_CHANCE = 3  # standard deviations
STRAIGHT = 0.5  # tissue at 10 dB is at least this straight
UNKNOWN = 0.2  # the strength of random phase: steep tissue looks so too, and is not dropped


def is_bright(strength: np.ndarray) -> np.ndarray:
    return strength >= min(BRIGHT, strength.max())


def strength_from_magnitude(
    magnitude: np.ndarray, phase: np.ndarray, mask: np.ndarray, strides: tuple[int, ...]
) -> np.ndarray:
    """Magnitude against typical tissue, capped at 1. Overwrites `magnitude`."""
    level = _typical_magnitude(magnitude, phase, sample_voxels(mask), strides)
    for part in plain_slabs(magnitude.shape):
        strength = magnitude[part].clip(WEAKEST * level, level, out=magnitude[part])
        strength /= level
        strength *= mask[part]
    return magnitude


def strength_from_phase(slabs: Slabs, phase: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """How well the voxels nearby lie on a line with their neighbours."""
    strength = np.empty_like(phase)

    def assess(slab: Slab) -> None:
        total, count = np.zeros((2, slab.wide.stop - slab.wide.start), np.float32)
        for stride in slabs.strides:
            pairs = on_edges(np.logical_and, mask[slab.wide], stride)
            triples = on_voxels(np.logical_and, pairs, stride)
            steps = on_edges(np.subtract, phase[slab.wide], stride)
            total += triples * np.cos(on_voxels(np.subtract, steps, stride))
            count += triples
        total, count = (over_box(np.add, part, slabs.strides)[slab.kept] for part in (total, count))
        straight = total / np.maximum(count, 1)
        strength[slab.core] = np.clip(straight / STRAIGHT, UNKNOWN, 1) * mask[slab.core]

    slabs.map(assess)
    return strength


def _typical_magnitude(
    magnitude: np.ndarray, phase: np.ndarray, voxels: np.ndarray, strides: tuple[int, ...]
) -> np.float32:
    """The median of the tissue, although a generous mask may be nearly all noise."""
    voxels = voxels[magnitude[voxels].argsort()]
    values = magnitude[voxels]
    typical = (len(values) + values.searchsorted(0.5 * values.mean(dtype=float))) // 2
    # Count each voxel by how straight the phase runs through it: noise adds up to nothing.
    steps = np.array(strides)[:, None]
    bends = phase[voxels - steps] + phase[voxels + steps] - 2 * phase[voxels]
    counted = np.cos(bends).sum(axis=0).cumsum()
    if counted[-1] > BEYOND_CHANCE * math.sqrt(bends.size / 2):
        typical = max(typical, np.argmax(counted >= counted[-1] / 2))
    return np.float32(values[typical])

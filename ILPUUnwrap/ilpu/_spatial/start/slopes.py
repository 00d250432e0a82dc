"""The local slope of the phase along each axis, and its coherence.

A slope is itself a smooth, wrapped image. Unwrapping it recovers steps beyond pi per voxel.
"""

from __future__ import annotations

import math

import numpy as np

from ..._arrays.flat_grid import Grid, box_sums, on_edges_of
from ..._arrays.slabs import Slab, Slabs
from ..._arrays.wrapping import TWO_PI, rough_angle
from .edges import SlabEdges
from .integrate import integrate

NEAR_WRAP = 2.4  # radians; a smooth slope passes this on its way to pi
CLEAR_COHERENCE, CLEAR_STRENGTH = 0.6, 0.35  # noise at the tissue's edge stays below one of them
CLEAR_BY_CHANCE = 0.03  # share of the slopes of strong noise that look clear
KNOWN = 0.25  # a slope that is less sure is left as it is
STEEPEST_PATCH = 5.5  # mean radians; a true patch rises from pi, a false one is flat at 2 pi
DEEPEST_PATCH = 30  # voxels per voxel of rim; a deeper patch hangs on too little evidence
FULL_SUPPORT = 1 / 3  # mean strength; steep tissue dephases, and is often this dark


def local_slopes(
    slabs: Slabs, phase: np.ndarray, strength: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Per axis and edge: the angle and the length of the mean phasor of the steps nearby."""
    strides = slabs.strides
    reach = sum(strides)
    slopes, coherence = np.zeros((2, len(strides), phase.size), np.float32)

    def average(slab: Slab) -> list[bool]:
        core, wraps = slab.filled, []
        near = slice(core.start - reach, core.stop + reach)
        for axis, stride in enumerate(strides):
            step = on_edges_of(np.subtract, phase, near, stride)
            weight = on_edges_of(np.minimum, strength, near, stride)
            weight *= weight
            sine, cosine = np.sin(step), np.cos(step, out=step)
            sine *= weight
            cosine *= weight
            sine, cosine, total = (box_sums(part, strides) for part in (sine, cosine, weight))
            length = sine * sine
            length += np.square(cosine)
            np.sqrt(length, out=length)
            slope = rough_angle(sine, cosine, length, out=slopes[axis, core])
            total += 1e-12
            coherent = np.divide(length, total, out=coherence[axis, core])
            strong = weight[reach:-reach] > CLEAR_STRENGTH**2
            clear = (coherent > CLEAR_COHERENCE) & strong
            is_signal = np.count_nonzero(clear) > CLEAR_BY_CHANCE * np.count_nonzero(strong)
            wraps.append(bool(is_signal) and _wraps(slope, clear, strides))
        return wraps

    for axis in np.flatnonzero(np.any(slabs.map(average), axis=0)):
        _unwrap_slope(slabs, slopes[axis], coherence[axis], strength, strides[axis])
    return slopes, coherence


def _wraps(slope: np.ndarray, clear: np.ndarray, strides: tuple[int, ...]) -> bool:
    steep = (clear & (np.abs(slope) > NEAR_WRAP)).nonzero()[0]
    if not len(steep):
        return False
    around = np.clip(steep + np.outer((1, -1), strides).reshape(-1, 1), 0, len(slope) - 1)
    return bool((clear[around] & (np.abs(slope[around] - slope[steep]) > math.pi)).any())


def _unwrap_slope(
    slabs: Slabs, slope: np.ndarray, coherence: np.ndarray, strength: np.ndarray, stride: int
) -> None:
    """In place, so that the mean slope of each connected part is nearest zero."""
    strides = slabs.strides
    reach, sureness = sum(strides), np.zeros_like(slope)

    def assess(slab: Slab) -> None:
        core = slab.filled
        weight = on_edges_of(
            np.minimum, strength, slice(core.start - reach, core.stop + reach), stride
        )
        sure = box_sums(weight, strides)
        sure *= 1 / FULL_SUPPORT / 3 ** len(strides)
        np.clip(sure, 0, 1, out=sure)
        sure *= coherence[core]
        np.multiply(sure * sure, (sure > KNOWN) & (weight[reach:-reach] > 0), out=sureness[core])

    def edges_of(slab: Slab) -> SlabEdges:
        return SlabEdges(
            [on_edges_of(np.subtract, slope, slab.core, s) * (-1 / TWO_PI) for s in strides],
            [on_edges_of(np.minimum, sureness, slab.core, s) for s in strides],
        )

    slabs.map(assess)
    known = sureness > 0
    integral = integrate(slabs, known, edges_of)
    turns, run_starts = integral.turns, integral.starts()
    totals = np.add.reduceat((slope * (1 / TWO_PI) + turns) * known, run_starts)
    counts = np.bincount(integral.part, integral.lengths * known[run_starts])
    means = np.bincount(integral.part, totals) / np.maximum(counts, 1)
    if (shifts := np.rint(means).astype(np.float32)).any():
        turns -= shifts[integral.part].repeat(integral.lengths)
    voxels = np.flatnonzero((turns != 0) & known)
    steeper = slope[voxels] + TWO_PI * turns[voxels]
    plausible = _plausible(slabs.grid, voxels, steeper, sureness)
    slope[voxels[plausible]] = steeper[plausible]


def _plausible(
    grid: Grid, voxels: np.ndarray, steeper: np.ndarray, sureness: np.ndarray
) -> np.ndarray:
    """Judge each patch of moved slopes, since a mistake would add a turn at every voxel."""
    marked = np.zeros(grid.size, bool)
    marked[voxels] = True
    patch, sure = grid.label(marked)[voxels], sureness[voxels]
    rim = sum(
        np.minimum(sure, sureness[voxels + step]) * ~marked[voxels + step]
        for stride in grid.strides
        for step in (stride, -stride)
    )
    gentle = np.bincount(patch, np.abs(steeper) - STEEPEST_PATCH) < 0
    shallow = np.bincount(patch, sure - DEEPEST_PATCH * rim) < 0
    return (gentle & shallow)[patch]

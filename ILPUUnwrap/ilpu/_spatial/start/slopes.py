"""The local slope of the phase along each axis, and its coherence.

A slope is itself a smooth, wrapped image. Unwrapping it recovers steps beyond pi per voxel.
"""

from __future__ import annotations

import math

import numpy as np

from ... import _kernel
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
        near = slice(core.start - reach, core.stop + reach + strides[0])
        # Both twins take numpy's sines, whose last bit depends on the processor.
        voxels = np.sin(phase[near]), np.cos(phase[near]), strength[near]
        clear, steep = np.empty((2, core.stop - core.start), bool)
        for axis, stride in enumerate(strides):
            found = slopes[axis, core], coherence[axis, core], clear, steep
            strong = _mean_steps(*voxels, strides, stride, *found)
            is_signal = np.count_nonzero(clear) > CLEAR_BY_CHANCE * strong
            wraps.append(bool(is_signal) and _wraps(slopes[axis, core], clear, steep, strides))
        return wraps

    for axis in np.flatnonzero(np.any(slabs.map(average), axis=0)):
        _unwrap_slope(slabs, slopes[axis], coherence[axis], strength, strides[axis])
    return slopes, coherence


def _mean_steps(
    sines: np.ndarray,
    cosines: np.ndarray,
    strength: np.ndarray,
    strides: tuple[int, ...],
    stride: int,
    slope: np.ndarray,
    coherence: np.ndarray,
    clear: np.ndarray,
    steep: np.ndarray,
) -> int:
    """Fill the last four, which begin sum(strides) voxels in. Return how many edges are strong."""
    if _kernel.passes:
        layout = len(strength), np.array(strides, np.int64), len(strides), stride, len(slope)
        limits = CLEAR_STRENGTH**2, CLEAR_COHERENCE, NEAR_WRAP
        return _kernel.passes.mean_steps(
            sines, cosines, strength, *layout, slope, coherence, clear, steep, *limits
        )
    reach = sum(strides)
    count = len(slope) + 2 * reach
    edges = min(count, len(strength) - stride)
    near, far = slice(edges), slice(stride, stride + edges)
    steps = np.empty((3, count), np.float32)
    steps[:, edges:] = 0
    sine, cosine, weight = steps[:, near]
    np.multiply(sines[far], cosines[near], out=sine)
    sine -= np.multiply(cosines[far], sines[near], out=weight)
    np.multiply(cosines[far], cosines[near], out=cosine)
    cosine += np.multiply(sines[far], sines[near], out=weight)
    np.square(np.minimum(strength[far], strength[near], out=weight), out=weight)
    sine *= weight
    cosine *= weight
    strong = steps[2, reach:-reach] > CLEAR_STRENGTH**2
    sine, cosine, total = (box_sums(part, strides) for part in steps)
    length = sine * sine
    length += np.square(cosine)
    np.sqrt(length, out=length)
    rough_angle(sine, cosine, length, out=slope)
    total += 1e-12
    np.divide(length, total, out=coherence)
    np.logical_and(coherence > CLEAR_COHERENCE, strong, out=clear)
    np.logical_and(np.abs(slope, out=total) > NEAR_WRAP, clear, out=steep)
    return int(np.count_nonzero(strong))


def _wraps(
    slope: np.ndarray, clear: np.ndarray, steep: np.ndarray, strides: tuple[int, ...]
) -> bool:
    if not len(voxels := steep.nonzero()[0]):
        return False
    around = np.clip(voxels + np.outer((1, -1), strides).reshape(-1, 1), 0, len(slope) - 1)
    return bool((clear[around] & (np.abs(slope[around] - slope[voxels]) > math.pi)).any())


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
    integral.centre(slope * (1 / TWO_PI))
    turns = integral.turns
    voxels = np.flatnonzero(turns != 0)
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

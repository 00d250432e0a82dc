"""The local slope of the phase along each axis, and its coherence.

A slope is itself a smooth, wrapped image. Unwrapping it recovers steps beyond pi per voxel.
"""

from __future__ import annotations

import math

import numpy as np

from ..._arrays.flat_grid import Grid, on_edges, over_box
from ..._arrays.slabs import Slab, Slabs
from ..._arrays.wrapping import TWO_PI, rough_angle
from .edges import Edges
from .integrate import integrate

NEAR_WRAP = 2.4  # radians; a smooth slope passes this on its way to pi
CLEAR_COHERENCE, CLEAR_STRENGTH = 0.6, 0.35  # noise at the tissue's edge stays below one of them
KNOWN = 0.25  # a slope that is less sure is left as it is
STEEPEST_PATCH = 5.5  # mean radians; a true patch rises from pi, a false one is flat at 2 pi
DEEPEST_PATCH = 30  # voxels per voxel of rim; a deeper patch hangs on too little evidence
FULL_SUPPORT = 1 / 3  # mean strength; steep tissue dephases, and is often this dark


def local_slopes(
    slabs: Slabs, phase: np.ndarray, strength: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Per axis and edge: the angle and the length of the mean phasor of the steps nearby."""
    strides = slabs.strides
    slopes, coherence = np.empty((2, len(strides), phase.size), np.float32)

    def average(slab: Slab) -> list[bool]:
        power, wraps = np.square(strength[slab.wide]), []
        for axis, stride in enumerate(strides):
            step = on_edges(np.subtract, phase[slab.wide], stride)
            weight = on_edges(np.minimum, power, stride)
            sine, cosine, total = (
                over_box(np.add, part, strides)[slab.kept]
                for part in (np.sin(step) * weight, np.cos(step) * weight, weight)
            )
            slope = rough_angle(sine, cosine, out=slopes[axis, slab.core])
            length = np.sqrt(sine * sine + cosine * cosine)
            coherent = np.divide(length, total + 1e-12, out=coherence[axis, slab.core])
            clear = (coherent > CLEAR_COHERENCE) & (weight[slab.kept] > CLEAR_STRENGTH**2)
            wraps.append(_wraps(slope, clear, strides))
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
    sureness = np.empty_like(slope)

    def assess(slab: Slab) -> None:
        weight = on_edges(np.minimum, strength[slab.wide], stride)
        support = over_box(np.add, weight, strides)[slab.kept] * (
            1 / FULL_SUPPORT / 3 ** len(strides)
        )
        sure = coherence[slab.core] * np.minimum(support, 1)
        sureness[slab.core] = sure * sure * ((sure > KNOWN) & (weight[slab.kept] > 0))

    def edges_of(slab: Slab) -> Edges:
        falls = slope[slab.wide] * (-1 / TWO_PI)
        return Edges(
            np.array([on_edges(np.subtract, falls, s)[slab.kept] for s in strides]),
            np.array([on_edges(np.minimum, sureness[slab.wide], s)[slab.kept] for s in strides]),
        )

    slabs.map(assess)
    known = sureness > 0
    integral = integrate(slabs, known, edges_of)
    turns, region = integral.turns[known], integral.region[known]
    part = integral.part[region]
    means = np.bincount(part, slope[known] / TWO_PI + turns) / np.maximum(np.bincount(part), 1)
    turns -= np.rint(means).astype(np.float32)[part]
    moved = turns.nonzero()[0]
    voxels = known.nonzero()[0][moved]
    steeper = slope[voxels] + TWO_PI * turns[moved]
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

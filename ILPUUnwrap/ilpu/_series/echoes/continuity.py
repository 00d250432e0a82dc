"""How smooth an image is, and the smooth part of one that is not yet unwrapped."""

from __future__ import annotations

import numpy as np
import scipy

from ..._arrays.blocks import block_means, spread
from ..._arrays.wrapping import TWO_PI, nearest_turns, wrap
from ..._spatial.free_turn import label_islands, medians
from ..._unwrap import unwrap_image
from .train import Neighbours, Train, evenly

BLOCK = 4  # voxels along a row and a column; what coils and breathing add is smooth over it
PROBES = 8192  # voxels among which borders between fat and water are sought
HALF_TURN, OFTEN = 2.2, 0.005  # radians that are nearly one, and a share of the voxels
SHARPEST = 2 * TWO_PI  # radians; a sharper bend is no worse


def smooth_part(train: Train, phase: np.ndarray, before: np.ndarray | None) -> np.ndarray:
    """A guide to the turns of `phase`, by voxel: the image `before`, if there is one, plus what
    is left, unwrapped on a coarse grid with each island nearest zero."""
    start = np.float32(0) if before is None else before.take(train.places)
    rest, weights = phase - start, train.trust + np.float32(1e-3)
    shape = train.tissue.shape
    sides = (1,) * (len(shape) - 2) + (BLOCK, BLOCK)
    sine, cosine = (block_means(train.image(f(rest) * weights), sides) for f in (np.sin, np.cos))
    coarse, length = np.arctan2(sine, cosine), np.hypot(sine, cosine)
    run = unwrap_image(coarse, length, length > 0, None, train.settings, train.progress)
    train.slicewise |= run.slicewise
    return start + spread(run.phase, sides, shape)[train.tissue]


def is_opposed(phase: np.ndarray, signal: np.ndarray, near: Neighbours) -> bool:
    """Whether `phase`, by voxel, often bends by half a turn, and twice that phase seldom does."""
    probes = evenly(signal > signal.mean() / 2, PROBES)
    ahead, behind = np.split(near.of(probes)[near.in_plane], 2)
    bends = phase[ahead] + phase[behind] - 2 * phase[probes]
    weights = np.minimum(signal[ahead], signal[behind]) * ((ahead >= 0) & (behind >= 0))
    single, double = (weights[np.abs(wrap(n * bends)) > HALF_TURN].sum() for n in (1, 2))
    return bool(single > double + OFTEN * weights.sum())


def smoother_turns(
    present: np.ndarray, rival: np.ndarray, weights: np.ndarray, slicewise: bool
) -> np.ndarray:
    """Two unwrappings of one image: the turns that take `present` to `rival` wherever they
    disagree and the rival bends less. `weights` are 0 outside the mask."""
    mask = weights > 0
    turns = nearest_turns(rival - present).astype(np.int32)
    islands = label_islands(mask, slicewise)
    turns -= medians(turns[mask], islands[mask]).astype(np.int32)[islands]
    disputes, count = scipy.ndimage.label(mask & (turns != 0))
    gain = _bends(present, weights, slicewise) - _bends(
        present + TWO_PI * turns, weights, slicewise
    )
    wins = (
        np.bincount(scipy.ndimage.maximum_filter(disputes, 3).ravel(), gain.ravel(), count + 1) > 0
    )
    wins[0] = False
    return turns * wins[disputes]


def _bends(phase: np.ndarray, weights: np.ndarray, slicewise: bool) -> np.ndarray:
    total = np.zeros_like(weights)
    for axis in range(int(slicewise), phase.ndim):
        along, weight, out = (image.swapaxes(axis, 0) for image in (phase, weights, total))
        bend = np.minimum(np.abs(np.diff(along, 2, axis=0)), SHARPEST)
        out[1:-1] += bend * np.minimum(np.minimum(weight[2:], weight[:-2]), weight[1:-1])
    return total

"""The body, from a magnitude: what stands out from the noise and from the artefacts of tissue.

Ghosts and ringing are coherent, but they are a few percent of the tissue that casts them. So each
voxel is held against the tissue near it, whose reach fades no faster than a coil's sensitivity.
"""

from __future__ import annotations

import math

import numpy as np

from .._arrays.blocks import block_means, layers, over_blocks
from .._arrays.stretches import stable_order
from .coherence import COHERENT, RANDOM, Coherence, in_plane
from .shapes import grown, reached_from, without_small_holes
from .voxels import Voxels

# Shares of the tissue nearby.
PLAIN = 0.18  # no artefact is this bright
DIM = 0.047  # darker tissue cannot be told from a ghost; brighter needs further evidence
DIM_EDGE = 0.036  # where such tissue is found, it may fade to this
NEARLY = 0.62  # of plain, and its inverse: an even block between the two is no edge or streak
NOISY = 0.08  # noise that reaches this hides any artefact
SEED = 0.1  # every object has a block as bright as this, against the brightest tissue
REACH = 0.3  # of the image's width, over which a coil's sensitivity falls by e
CONTRAST = 3  # tissues differ by this much; only what is darker all around is shaded
TYPICAL_BRIGHT = 0.98  # quantile of the blocks; hot spots, such as inflow, lie above it

# From the mean of noise, 0, to the brightest voxel of a block of it, 1.
CLEAR_OF_NOISE = 4.4  # tissue whose brightest voxel is below this has others that dip into noise
PLAIN_IN_NOISE = 1.8  # one noise voxel in 20,000 is brighter
DIM_IN_NOISE = 0.5  # one in ten is
SEED_IN_NOISE = 0.25  # no block's mean is

STRAIGHT = 0.76  # mean cosine of the phase's bends; tissue has it from 9 dB, and ringing rarely
FEWEST_SOLID = 12  # voxels in a block; fewer are a streak

SAMPLED_BLOCKS = 64  # or more in a large image; they place the noise floor within a few percent
LEAST_BACKGROUND = 0.04  # share of blocks; fewer random ones are sinuses or steep tissue
DARK_BACKGROUND = 0.6  # of the coherent blocks' level; a floor above it tells nothing apart


def body_mask(magnitude: np.ndarray, coherence: Coherence, sides: tuple[int, ...]) -> np.ndarray:
    shape, axes = magnitude.shape, in_plane(magnitude.shape)
    parts = (magnitude[voxels] for voxels, _ in layers(shape, sides[0]))
    blocks = ((block_means(part, sides), over_blocks(np.maximum, part, sides)) for part in parts)
    levels, peaks = map(np.concatenate, zip(*blocks))
    floor, noise_peak = _noise(levels.ravel(), peaks.ravel(), coherence)
    bright = _quantile(levels.ravel(), TYPICAL_BRIGHT) or levels.max()
    nearby = np.minimum(CONTRAST * _tissue_nearby(levels, sides, max(shape)), bright)

    def in_noise(height: float) -> float:
        return floor + height * (noise_peak - floor)

    plain = np.maximum(PLAIN * nearby, in_noise(PLAIN_IN_NOISE))
    dim = np.maximum(DIM * nearby, in_noise(DIM_IN_NOISE))
    signal = levels > in_noise(SEED_IN_NOISE)
    lit = (peaks > plain) | (signal & (levels > DIM * nearby))
    body = reached_from(signal & (levels > SEED * bright), lit)
    plain[~body] = dim[~grown(body)] = np.inf
    voxels = Voxels(magnitude, sides)
    solid = voxels.hold_against(plain, dim)

    # What is dim is tissue if it is solid and straight, within bright tissue or nearly plain,
    credible = np.zeros_like(body)
    if solid is not None:
        straight = _straight_blocks(solid, coherence, sides, shape)
        if straight.any():
            straight = grown(straight)
            dim[straight] = np.maximum(DIM_EDGE * nearby[straight], in_noise(DIM_IN_NOISE))
            voxels.count_again(dim)
        nearly_plain = grown((levels > NEARLY * plain) & (NEARLY * peaks < plain), axes)
        credible = straight | _within(levels > plain, axes) | nearly_plain
    # or if the noise that it stands out from would hide any artefact.
    noisy = signal & (peaks < in_noise(CLEAR_OF_NOISE)) & (in_noise(DIM_IN_NOISE) > NOISY * nearby)
    noisy &= body
    voxels.take_dim(credible, grown(noisy) if noisy.any() else noisy)
    return without_small_holes(voxels.mask)


def _within(blocks: np.ndarray, axes: list[int]) -> np.ndarray:
    """The blocks with gaps of two closed, less their outermost layer."""
    outside = ~grown(blocks, axes)
    for axis in axes:
        outside[(slice(None),) * axis + ([0, -1],)] = True
    return ~grown(outside, axes * 2)


def _straight_blocks(
    voxels: np.ndarray, coherence: Coherence, sides: tuple[int, ...], shape: tuple[int, ...]
) -> np.ndarray:
    """The blocks in which the phase runs straight through enough of these voxels."""
    counts = [n // side for n, side in zip(shape, sides)]
    if len(voxels) < FEWEST_SOLID:
        return np.zeros(counts, bool)
    places = [index // side for index, side in zip(np.unravel_index(voxels, shape), sides)]
    blocks = np.ravel_multi_index(places, counts, mode="clip")
    members = np.bincount(blocks, minlength=math.prod(counts))
    total = np.bincount(blocks, coherence.straightness(voxels), len(members))
    return ((total > STRAIGHT * members) & (members >= FEWEST_SOLID)).reshape(counts)


def _noise(levels: np.ndarray, peaks: np.ndarray, coherence: Coherence) -> tuple[float, float]:
    """The mean and the brightest voxel of a block whose phase is random; 0 if there are none."""
    # Floats that are not negative sort as their bits do.
    order = stable_order(np.abs(levels).view(np.int32))[np.count_nonzero(levels == 0) :]
    blocks = order[:: max(min(len(order) // SAMPLED_BLOCKS, math.isqrt(len(order))), 1)]
    found = coherence.of(blocks)
    noise, signal = blocks[found < RANDOM], blocks[found > COHERENT]
    if len(noise) <= LEAST_BACKGROUND * len(blocks):
        return 0.0, 0.0
    floor = levels[noise[int(0.4 * len(noise))]]
    tissue = levels[signal[int(0.75 * len(signal))]] if len(signal) else levels.max()
    if floor > DARK_BACKGROUND * tissue:
        return 0.0, 0.0
    return float(floor), float(floor * _quantile(peaks[noise] / levels[noise], 0.5))


def _tissue_nearby(levels: np.ndarray, sides: tuple[int, ...], width: int) -> np.ndarray:
    """The greatest level, each faded by its distance."""
    for axis, side in enumerate(sides):
        if side > 1:
            places = np.arange(levels.shape[axis], dtype=np.float32)
            gain = np.exp(places * (side / REACH / width)).reshape(
                -1, *[1] * len(sides[axis + 1 :])
            )
            back = (slice(None),) * axis + (slice(None, None, -1),)
            levels = np.maximum.accumulate(levels * gain, axis) / gain
            levels = (np.maximum.accumulate(levels[back] * gain, axis) / gain)[back]
    return levels


def _quantile(values: np.ndarray, share: float) -> np.float32:
    rank = int(share * len(values))  # numpy.quantile's overhead would be felt on one slice
    return np.float32(np.partition(values, rank)[rank])

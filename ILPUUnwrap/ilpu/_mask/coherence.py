"""Blocks of voxels, and whether the phase in each is signal or noise."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

# Blocks hold 64 voxels, whose random steps average to 0.11.
CUBE_SIDE, SQUARE_SIDE = 4, 8
RANDOM = 0.22  # coherence of nearly all noise
COHERENT = 0.36  # out of noise's reach; signal has it from about -2 dB
MOSTLY_MEASURED = 0.75  # a block with more blanks than that says nothing of the noise
BATCH = 1024  # blocks; their voxels fit the cache


def block_sides(shape: tuple[int, ...]) -> tuple[int, ...] | None:
    """Cubes, or squares in a thin stack; None for an image too small to judge."""
    if len(shape) < 2 or sorted(shape)[-2] < 2 * SQUARE_SIDE:
        return None
    if len(shape) == 3 and min(shape) >= 2 * CUBE_SIDE:
        return (CUBE_SIDE,) * 3
    return tuple(SQUARE_SIDE if axis in in_plane(shape) else 1 for axis in range(len(shape)))


def in_plane(shape: tuple[int, ...]) -> list[int]:
    """The two longest axes. Slices may be thick or have offsets, so their steps are no evidence."""
    return sorted(range(len(shape)), key=shape.__getitem__)[-2:]


class Coherence:
    """The length of the mean phasor of a block's steps, averaged over frames.

    It is measured only for the blocks that are asked about, since the magnitude settles most.
    """

    def __init__(
        self, phases: Sequence[np.ndarray], usable: np.ndarray, sides: tuple[int, ...]
    ) -> None:
        shape = usable.shape
        strides = [math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
        self._phases, self._usable = phases, None if usable.all() else usable
        self._steps = np.array([strides[axis] for axis in in_plane(shape)])[:, None, None]
        self._within = _offsets(sides, strides)[:, None]
        self._corners = _offsets(
            [n // side for n, side in zip(shape, sides)], [a * b for a, b in zip(strides, sides)]
        )

    def of(self, blocks: np.ndarray) -> np.ndarray:
        """For flat indices of blocks. NaN for a block that is mostly blank."""
        batches = range(0, max(len(blocks), 1), BATCH)
        return np.concatenate([self._measure(blocks[i : i + BATCH]) for i in batches])

    def straightness(self, voxels: np.ndarray) -> np.ndarray:
        """The mean cosine of the phase's bends at these flat indices: 1 on a ramp, 0 in noise."""
        ahead, behind = voxels + self._steps[:, 0], voxels - self._steps[:, 0]
        bends = [
            phase.take(ahead, mode="clip")
            + phase.take(behind, mode="clip")
            - 2 * phase.take(voxels)
            for phase in self._phases
        ]
        return np.cos(bends).mean(axis=(0, 1))

    def _measure(self, blocks: np.ndarray) -> np.ndarray:
        near = self._within + self._corners[blocks]
        # The step from the end of one line to the start of the next is mere noise; let it be.
        far = near + self._steps
        pairs = None
        if self._usable is not None:
            pairs = self._usable.take(near) & self._usable.take(far, mode="clip")
        total = np.zeros(len(blocks), np.float32)
        for phase in self._phases:
            steps = phase.take(far, mode="clip") - phase.take(near)
            phasor = np.sin(steps), np.cos(steps, out=steps)
            for part in () if pairs is None else phasor:
                part *= pairs
            total += np.hypot(*(part.sum(axis=1) for part in phasor)).sum(axis=0)
        total *= 1 / (2 * len(near) * len(self._phases))
        if pairs is not None:
            total[(pairs.mean(axis=(0, 1)) < MOSTLY_MEASURED) & (total < COHERENT)] = np.nan
        return total


def _offsets(counts: Sequence[int], strides: Sequence[int]) -> np.ndarray:
    offsets = np.arange(counts[0]) * strides[0]
    for count, stride in zip(counts[1:], strides[1:]):
        offsets = (offsets[:, None] + np.arange(0, count * stride, stride)).ravel()
    return offsets

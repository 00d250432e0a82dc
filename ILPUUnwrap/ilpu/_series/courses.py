"""What is expected of the phase from frame to frame: over a cycle, or as time passes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Union

import numpy as np

from .._numerics.wrapping import TWO_PI
from .bulk import cycle_turns, drift_turns
from .linear_model import sinusoid
from .settle import Model
from .smooth_model import Drift, Pulse

Batches = Iterator[tuple[np.ndarray, np.ndarray]]

FEWEST_FRAMES = 4  # a sinusoid passes through any three
FEWEST_FOR_PULSE = 6  # fewer frames of a cycle are not smooth, whatever they show
OFF_SINUSOID = 1.2  # radians; no wrong turns in up to eight frames stay nearer to a sinusoid
SHARP_BEND = 2.4  # radians; a wrong turn bends a course by 2 pi, less the true bend
MOVING = 3.0  # a voxel moves if its deviation is this many times the noise
HARMONIC = 0.8  # share of a moving voxel's variance in the first harmonic: a pulse has half
UNRELATED = 0.25  # length of the mean phasor of the steps into and out of a noisy frame
RELATED = 0.5  # the same, between the other frames


class Cycle:
    """Frames at even steps of one period, of which only `live` hold signal."""

    def __init__(self, live: np.ndarray, count: int, flow: bool) -> None:
        self._angles = TWO_PI * live / count
        basis = np.column_stack([np.ones(len(live)), np.cos(self._angles), np.sin(self._angles)])
        self._beyond = (np.eye(len(live)) - basis @ np.linalg.pinv(basis)).astype(np.float32)
        self._flow = flow
        self._harmonic = not flow
        self.warnings: list[str] = []

    @property
    def model(self) -> Model:
        return sinusoid(self._angles) if self._harmonic else Pulse()

    def align(
        self, values: np.ndarray, present: np.ndarray, first: bool, follows: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """The turns of one part by frame, and its level with them, from a sample of its voxels."""
        levels = _levels(values, present, np.median if self._flow else np.mean)
        turns = np.zeros(len(levels))
        if follows and not self.strays(levels[:, None])[0]:
            return turns, levels
        heard = _heard(values, present)
        turns[heard] = cycle_turns(levels[heard], self._angles[heard])
        return _with_unheard(turns, levels, heard)

    def learn(self, sample: Batches) -> bool:
        """Choose between a sinusoid and a pulse. Return whether time can settle anything."""
        if len(self._angles) < FEWEST_FRAMES:
            return False
        for _, series in sample:
            variance, beyond = series.var(axis=0), np.square(self._beyond @ series).mean(axis=0)
            moving = variance > MOVING**2 * np.percentile(beyond, 25) + 1e-6
            if moving.any() and len(self._angles) >= FEWEST_FOR_PULSE:
                self._harmonic &= np.median(beyond[moving] / variance[moving]) < 1 - HARMONIC
        return self._harmonic or len(self._angles) >= FEWEST_FOR_PULSE

    def strays(self, series: np.ndarray) -> np.ndarray:
        if self._harmonic:
            return np.abs(self._beyond @ series).max(axis=0) > OFF_SINUSOID
        bends = np.roll(series, 1, axis=0) - 2 * series + np.roll(series, -1, axis=0)
        return np.abs(bends).max(axis=0) > SHARP_BEND


class Passage:
    """Frames at even steps of time, of which only `live` hold signal."""

    def __init__(self, live: np.ndarray) -> None:
        self._live = live
        self._overall = np.zeros(len(live))
        self.model: Model = Drift()
        self.warnings: list[str] = []

    def align(
        self, values: np.ndarray, present: np.ndarray, first: bool, follows: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """As for a cycle. The `first` part tells the others which way the whole image drifts."""
        levels = _levels(values, present, np.median)
        heard = _heard(values, present)
        turns = np.zeros(len(levels))
        turns[heard], sure = drift_turns(
            np.diff(levels[heard]), np.diff(self._live[heard]), np.diff(self._overall[heard])
        )
        turns, levels = _with_unheard(turns, levels, heard)
        if first:
            self._overall = levels
            if not sure:
                self.warnings.append(
                    "The drift across the frames without signal is irregular, so the frames "
                    "after them may be off by a turn."
                )
        return turns, levels

    def learn(self, sample: Batches) -> bool:
        return len(self._live) > 1

    def strays(self, series: np.ndarray) -> np.ndarray:
        return np.abs(np.diff(series, axis=0)).max(axis=0) > math.pi


Course = Union[Cycle, Passage]


def _levels(values: np.ndarray, present: np.ndarray, average: object) -> np.ndarray:
    """A part's level by frame, from its steps: voxels may come and go without moving it."""
    throughout = present.all(axis=0)
    if throughout.any():
        steps = average(np.diff(values[:, throughout], axis=0), axis=1)  # type: ignore[operator]
        return np.concatenate([[0], np.cumsum(steps)]) + values[0, throughout].mean()
    levels = np.zeros(len(values))
    seen = np.flatnonzero(present.any(axis=1))
    for before, t in zip(seen, seen[1:]):
        both = present[before] & present[t]
        old, new = (both, both) if both.any() else (present[before], present[t])
        levels[t] = levels[before] + values[t, new].mean() - values[before, old].mean()
    return levels


def _heard(values: np.ndarray, present: np.ndarray) -> np.ndarray:
    """The frames in which a part has signal: one slice of a frame may be noise by itself."""
    heard = present.any(axis=1)
    if len(values) < FEWEST_FRAMES:
        return heard
    # Differences between voxels cancel what the whole part does, and all that is smooth.
    both = present[1:] & present[:-1]
    pairs = both[:, 1:] & both[:, :-1]
    changes = np.cos(np.diff(np.diff(values, axis=0), axis=1))
    likeness = (changes * pairs).sum(axis=1) / np.maximum(pairs.sum(axis=1), 1)
    if np.median(likeness) > RELATED:
        broken = np.concatenate([[True], likeness < UNRELATED, [True]])
        heard &= ~(broken[1:] & broken[:-1])
    return heard


def _with_unheard(
    turns: np.ndarray, levels: np.ndarray, heard: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Turns and levels, the frames without signal put nearest to the line between the others."""
    line = np.interp(
        np.arange(len(levels)), np.flatnonzero(heard), (levels + TWO_PI * turns)[heard]
    )
    turns = np.rint((line - levels) / TWO_PI)
    return turns, levels + TWO_PI * turns

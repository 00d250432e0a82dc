"""The level of each part from frame to frame, from a sample of its voxels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays.wrapping import TWO_PI, nearest_turns
from ..group.arrays import Frames
from ..group.parts import Parts
from .settle import flat

UNRELATED = 0.25  # likeness of a noisy frame to both frames beside it
RELATED = 0.5  # the usual likeness, without which noise cannot be told


@dataclass(frozen=True, eq=False)
class Track:
    """One part's `levels` by frame, and the frames in which it is `heard` above the noise."""

    levels: np.ndarray
    heard: np.ndarray
    size: int
    leader: int

    def turns_beside(self, heard_turns: np.ndarray, usual: np.ndarray) -> np.ndarray:
        """Turns for every frame, moved as one so that most frames have the `usual` ones."""
        known = self.levels[self.heard] + TWO_PI * heard_turns
        line = np.interp(np.arange(len(self.levels)), np.flatnonzero(self.heard), known)
        turns = nearest_turns(line - self.levels)
        return turns - np.quantile(turns - usual, 0.5, method="lower")


def track_parts(frames: Frames, live: np.ndarray, parts: Parts, by_mean: bool) -> list[Track]:
    """A mean of sinusoids is a sinusoid; a median ignores a jet or a hot spot."""
    tracks = []
    for voxels, size, leader in zip(parts.samples, parts.sizes, parts.leaders):
        at = np.ix_(live, voxels)
        values, present = flat(frames.phase)[at], flat(frames.mask)[at]
        tracks.append(
            Track(_levels(values, present, by_mean), _heard(values, present), size, leader)
        )
    return tracks


def _levels(values: np.ndarray, present: np.ndarray, by_mean: bool) -> np.ndarray:
    """Summed from steps, so that voxels may come and go without moving the level."""
    throughout = present.all(axis=0)
    if throughout.any():
        steps = np.diff(values[:, throughout], axis=0)
        typical = steps.mean(axis=1) if by_mean else np.median(steps, axis=1)
        return np.concatenate([[0], np.cumsum(typical, dtype=float)])
    levels = np.zeros(len(values))
    seen = np.flatnonzero(present.any(axis=1))
    for before, t in zip(seen, seen[1:]):
        both = present[before] & present[t]
        old, new = (both, both) if both.any() else (present[before], present[t])
        levels[t] = levels[before] + values[t, new].mean() - values[before, old].mean()
    return levels


def _heard(values: np.ndarray, present: np.ndarray) -> np.ndarray:
    """One slice of a frame may be noise by itself."""
    heard = present.any(axis=1)
    if len(values) < 4:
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

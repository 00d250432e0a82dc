"""A sheet is what one shot gives its level to: a slice of a multi-slice scan, or a whole image."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..courses.expected import Course
from ..courses.settle import flat
from ..group.arrays import Frames
from ..group.signal import Survey

FAILED = 0.2  # of a slice's usual quality in space; a shot with less is noise, or blank


@dataclass(frozen=True, eq=False)
class Sheet:
    """Views of the sheet at `place` of each frame. It has signal in the frames `live`.

    The `followed` voxels have a course over them, and `quality` is the best that a voxel
    has in space in any frame.
    """

    place: tuple[int, ...]
    frames: Frames
    live: np.ndarray
    course: Course
    followed: np.ndarray
    bright: np.ndarray
    quality: np.ndarray

    @property
    def images(self) -> list[np.ndarray]:
        return [self.frames.phase[t] for t in self.live]

    def shift(self, turns: np.ndarray, labels: np.ndarray | int = 0) -> None:
        """Add turns, given as (live frame, label)."""
        for t, by_label in zip(self.live, turns.astype(np.int16)):
            if by_label.any():
                self.frames.shift(t, by_label[labels])

    def level(self, voxels: np.ndarray, by_mean: bool = True) -> np.ndarray:
        """The phase of these voxels by live frame, summed from steps so that some may come and go.

        A mean of sinusoids is a sinusoid; a median ignores a jet or a hot spot.
        """
        at, typical = np.ix_(self.live, voxels), np.mean if by_mean else np.median
        values, present = flat(self.frames.phase)[at].astype(float), flat(self.frames.mask)[at]
        present |= ~present.any(axis=1, keepdims=True)
        steps = [typical(values[0, present[0]])]
        if present.all():
            return np.cumsum([*steps, *typical(np.diff(values, axis=0), axis=1)])
        for old, new, was, now in zip(values, values[1:], present, present[1:]):
            both = was & now
            steps.append(typical((new - old)[both] if both.any() else new[now] - old[was].mean()))
        return np.cumsum(steps)


def sheets_of(
    frames: Frames,
    live: np.ndarray,
    seen: Survey,
    course: Callable[[np.ndarray], Course],
    periodic: bool,
    slicewise: bool,
) -> Iterator[Sheet]:
    usual = course(live)
    for place in np.ndindex(frames.mask.shape[1:2] if slicewise else ()):
        views, heard = frames.sheet(place), live
        if not seen.tissue[place].any():
            continue
        if slicewise:
            trust = np.array([views.quality[t].sum() for t in live])
            heard = live[trust >= FAILED * np.median(trust)]
        followed = np.ones(views.mask.shape[1:], bool) if periodic else seen.steady[place].copy()
        for t in heard:
            followed &= views.mask[t]
        own = usual if len(heard) == len(live) else course(heard)
        yield Sheet(place, views, heard, own, followed, seen.bright[place], seen.quality[place])

"""Periodic and time series: space first, then whole parts in time, then single voxels."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from .._numerics.wrapping import TWO_PI
from .._progress import Progress
from .._settings import Settings
from . import anchor
from .courses import Course, Cycle, Passage
from .group import Findings, Frames
from .parts import Parts, find_parts
from .settle import BATCH, flat, settle
from .space import unwrap_together
from .verdict import weigh_settled


def unwrap_linked(
    frames: Frames, periodic: bool, flow: bool, settings: Settings, progress: Progress
) -> Findings:
    live, found = unwrap_together(frames, settings, progress.part(0, 0.8))
    if not len(live):
        return found
    progress.report(0.8, "Following the frames")
    tissue, always = frames.mask[live[0]].copy(), frames.mask[live[0]].copy()
    quality = np.zeros(tissue.shape, np.float32)
    for t in live:
        tissue |= frames.mask[t]
        always &= frames.mask[t]
        quality += frames.quality[t] / len(live)
    parts = find_parts(tissue, quality * always, found.slicewise)
    course: Course = Cycle(live, len(frames), flow) if periodic else Passage(live)
    bulk = _align(frames, live, parts, course)
    if course.learn(_relative(frames, live, always, parts, bulk, sampled=True)):
        doubtful = np.zeros(tissue.shape, bool)
        for voxels, series in _relative(frames, live, always, parts, bulk):
            doubtful.ravel()[voxels] = course.strays(series)
        sure = always & ~doubtful
        outcome = settle(frames, live, sure, doubtful, course.model, found.slicewise, progress)
        weigh_settled(frames, live, outcome, found)
        if outcome.changed.any():
            _align(frames, live, parts, course)
    found.warn(*course.warnings)
    _anchor(frames, live, parts, quality, periodic, flow, found.slicewise)
    _place_noise_frames(frames, live, periodic)
    return found


def _align(frames: Frames, live: np.ndarray, parts: Parts, course: Course) -> np.ndarray:
    """Give each part its turn in every frame. Return the parts' levels, as (frame, label)."""
    phase, mask = flat(frames.phase), flat(frames.mask)
    turns, levels = np.zeros((2, len(live), len(parts.samples) + 1), np.float32)
    follows = parts.leaders != np.arange(len(parts.leaders))
    sizes = np.array([len(sample) for sample in parts.samples])
    for rank, part in enumerate(np.lexsort((-sizes, follows))):
        at = np.ix_(live, parts.samples[part])
        start = turns[:, parts.leaders[part] + 1].copy()
        values = phase[at] + TWO_PI * start[:, None]
        own, levels[:, part + 1] = course.align(values, mask[at], rank == 0, bool(follows[part]))
        # Most frames keep the turn that space gave a part beside its leader.
        usual = np.quantile(own, 0.5, method="lower")
        turns[:, part + 1] = start + own - usual
        levels[:, part + 1] -= TWO_PI * usual
    for t, by_part in zip(live, turns.astype(np.int16)):
        if by_part.any():
            frames.shift(t, by_part[parts.labels])
    return levels


def _relative(
    frames: Frames,
    live: np.ndarray,
    always: np.ndarray,
    parts: Parts,
    bulk: np.ndarray,
    sampled: bool = False,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of voxels, each with their phase less their part's level, as (frame, voxel)."""
    voxels, size = np.flatnonzero(always), max(4 * BATCH // len(live), 1)
    if sampled:
        voxels = voxels[:: max(math.ceil(len(voxels) / size), 1)]
    for start in range(0, len(voxels), size):
        batch = voxels[start : start + size]
        yield batch, flat(frames.phase)[np.ix_(live, batch)] - bulk[:, parts.labels.ravel()[batch]]


def _anchor(
    frames: Frames,
    live: np.ndarray,
    parts: Parts,
    quality: np.ndarray,
    periodic: bool,
    flow: bool,
    slicewise: bool,
) -> None:
    tissue = parts.islands > 0
    first, mean, swing = _summaries(frames, live)
    level = mean if periodic or flow else first
    if flow:
        turns = anchor.static_turns(level, swing, parts.islands)
    else:
        turns = np.zeros(tissue.shape, np.int32)
        if slicewise:
            turns = anchor.stacking_turns(level, parts.islands, quality)
        turns += anchor.centring_turns(level + np.float32(TWO_PI) * turns, tissue)
    if frames.given_reference is not None:
        rows = live if periodic else live[:1]
        reference = np.array([frames.reference(t) & frames.mask[t] for t in rows])
        turns += anchor.reference_turns(frames.offsets[rows] + turns, reference, tissue)
    if turns.any():
        for t in live:
            frames.shift(t, turns)


def _summaries(frames: Frames, live: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By voxel, over the frames that hold it: the first phase, the mean, and the variance."""
    first, count, total, squares = np.zeros((4, *frames.phase.shape[1:]), np.float32)
    for t in live:
        np.copyto(first, frames.phase[t], where=frames.mask[t] & (count == 0))
        change = (frames.phase[t] - first) * frames.mask[t]
        count += frames.mask[t]
        total += change
        squares += np.square(change)
    mean = total / np.maximum(count, 1)
    return first, first + mean, squares / np.maximum(count, 1) - np.square(mean)


def _place_noise_frames(frames: Frames, live: np.ndarray, periodic: bool) -> None:
    """A frame without signal takes the turns nearest to a line between those around it."""
    count = len(frames)
    for t in np.setdiff1d(np.arange(count), live):
        place = np.interp(t, live, live)
        after = min(np.searchsorted(live, place), len(live) - 1)
        before, after = live[max(after - 1, 0)], live[after]
        share = (place - before) / max(after - before, 1)
        if periodic and place != t:
            before, after = live[-1], live[0]
            share = (t - before) % count / (after + count - before)
        frames.follow(t, (1 - share) * frames.phase[before] + share * frames.phase[after])

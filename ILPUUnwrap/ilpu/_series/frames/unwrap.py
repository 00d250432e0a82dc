"""Periodic and time series: space first, then whole parts in time, then single voxels."""

from __future__ import annotations

import numpy as np

from ..._arrays.wrapping import TWO_PI
from ..._progress import Progress
from ..._settings import Settings
from ..courses.expected import Course, Cycle, Passage
from ..courses.part_levels import track_parts
from ..courses.settle import BATCH, flat, settle
from ..group import free_turn
from ..group.arrays import Findings, Frames
from ..group.parts import Parts, find_parts, probes
from ..group.signal import survey
from .each_frame import unwrap_together
from .quality import rescore, weigh_settled

UNSURE_PART = 0.25  # of its quality, for a part whose turns from frame to frame are in doubt
NOTEWORTHY = 0.05  # share of the bright tissue whose turns may be in doubt without a warning


def unwrap_linked(
    frames: Frames, periodic: bool, flow: bool, settings: Settings, progress: Progress
) -> Findings:
    live, found = unwrap_together(frames, settings, progress.part(0, 0.8))
    if not len(live):
        return found
    progress.report(0.8, "Following the frames")
    seen = survey(frames, live, found.slicewise)
    # Tissue that moves in and out of a voxel has no course to follow.
    always = seen.always if periodic else seen.always & seen.steady
    bright = seen.bright & always if (seen.bright & always).any() else seen.bright
    parts = find_parts(seen.tissue, bright & always, found.slicewise)
    course: Course = Cycle(live, len(frames), flow) if periodic else Passage(live)
    by_mean = periodic and not flow
    bulk = _align(frames, live, parts, course, by_mean)
    sample = probes(always & bright, max(16 * BATCH // len(live), 1))
    if course.learn(_relative(frames, live, sample, parts, bulk), seen.sure.ravel()[sample]):
        doubtful = np.zeros(always.shape, bool)
        voxels, size = np.flatnonzero(always), max(BATCH // len(live), 1)
        for batch in np.split(voxels, range(size, len(voxels), size)):
            doubtful.ravel()[batch] = course.strays(_relative(frames, live, batch, parts, bulk))
        sure = always & ~doubtful
        outcome = settle(frames, live, sure, doubtful, course.model, found.slicewise, progress)
        for t in live:  # a voxel that keeps its course has one turn, which all frames vouch for
            np.maximum(frames.quality[t], seen.quality * sure, out=frames.quality[t])
        weigh_settled(frames, live, outcome)
        if outcome.changed.any():
            _align(frames, live, parts, course, by_mean)
    if course.unsure @ np.array(parts.sizes) > NOTEWORTHY * sum(parts.sizes):
        found.warn(course.doubt)
    if course.unsure.any():
        trust = np.where([False, *course.unsure], np.float32(UNSURE_PART), np.float32(1))
        for t in live:
            frames.quality[t] *= trust[parts.labels]
    _anchor(frames, live, parts, seen.quality, periodic, flow, found.slicewise)
    _place_noise_frames(frames, live, periodic)
    rescore(frames, live, bright, found, settings.threads)
    return found


def _align(
    frames: Frames, live: np.ndarray, parts: Parts, course: Course, by_mean: bool
) -> np.ndarray:
    """Give each part its turn in every frame. Return the parts' levels, as (frame, label)."""
    tracks = track_parts(frames, live, parts, by_mean)
    turns, levels = np.zeros((2, len(live), len(tracks) + 1), np.float32)
    turns[:, 1:] = course.align(tracks)
    levels[:, 1:] = np.column_stack([track.levels for track in tracks]) + TWO_PI * turns[:, 1:]
    for t, by_part in zip(live, turns.astype(np.int16)):
        if by_part.any():
            frames.shift(t, by_part[parts.labels])
    return levels


def _relative(
    frames: Frames, live: np.ndarray, voxels: np.ndarray, parts: Parts, bulk: np.ndarray
) -> np.ndarray:
    """The phase of these voxels less their part's level, as (frame, voxel)."""
    return flat(frames.phase)[np.ix_(live, voxels)] - bulk[:, parts.labels.ravel()[voxels]]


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
        turns = free_turn.static_turns(level, swing, parts.islands)
    else:
        turns = np.zeros(tissue.shape, np.int32)
        if slicewise:
            turns = free_turn.stacking_turns(level, parts.islands, quality)
        turns += free_turn.centring_turns(level + np.float32(TWO_PI) * turns, tissue)
    if frames.given_reference is not None:
        turns += free_turn.reference_turns(frames, live, turns, tissue, every_frame=periodic)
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

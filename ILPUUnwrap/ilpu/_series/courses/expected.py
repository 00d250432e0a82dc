"""What is expected of the phase from frame to frame: over a cycle, or as time passes."""

from __future__ import annotations

import math
from typing import Union

import numpy as np

from ..._arrays.wrapping import TWO_PI
from .bulk_motion import common_motion, cycle_turns, drift_turns
from .linear import sinusoid
from .part_levels import Track
from .settle import Model
from .smooth import Drift, Pulse

FEWEST_FRAMES = 4  # a sinusoid passes through any three
FEWEST_FOR_PULSE = 6  # fewer frames of a cycle are not smooth, whatever they show
OFF_SINUSOID = 1.2  # radians; no wrong turns in up to eight frames stay nearer to a sinusoid
BEYOND_NOISE = 4.0  # deviations; in a noisy scan the limit rises, up to what two wrong frames give
SHARP_BEND = 2.4  # radians; a wrong turn bends a course by 2 pi, less the true bend
MOVING = 3.0  # a voxel moves if its deviation is this many times the noise
HARMONIC = 0.8  # share of a moving voxel's variance in the first harmonic: a pulse has half


class Cycle:
    """Frames at even steps of one period, of which only `live` hold signal."""

    doubt = (
        "The mean phase steps by nearly pi between frames and follows no sinusoid, in some slice "
        "or island, so whole frames there may be off by a turn."
    )

    def __init__(self, live: np.ndarray, count: int, flow: bool) -> None:
        self._angles = TWO_PI * live / count
        basis = np.column_stack([np.ones(len(live)), np.cos(self._angles), np.sin(self._angles)])
        self._beyond = (np.eye(len(live)) - basis @ np.linalg.pinv(basis)).astype(np.float32)
        self._limit = OFF_SINUSOID
        self._harmonic = not flow
        self.unsure = np.zeros(0, bool)

    @property
    def model(self) -> Model:
        return sinusoid(self._angles) if self._harmonic else Pulse()

    def align(self, tracks: list[Track]) -> np.ndarray:
        """Turns as (frame, part). A part that lies beside a larger one only leaves it to mend."""
        whole = [track for track in tracks if track.heard.all()]
        common = None
        if len(whole) > 1:
            levels = np.column_stack([track.levels for track in whole])
            common = common_motion(levels, np.array([track.size for track in whole]), self._angles)
        turns = np.zeros((len(self._angles), len(tracks)))
        self.unsure = np.zeros(len(tracks), bool)
        for part in _leaders_first(tracks):
            track, heard = tracks[part], tracks[part].heard
            turns[:, part] = turns[:, track.leader]
            beside = track.levels + TWO_PI * turns[:, part]
            if track.leader != part and len(heard) > 3 and not self.strays(beside[:, None])[0]:
                continue
            shared = None if common is None else common[heard]
            if track.leader != part:  # they share their slice's offsets too
                shared = (tracks[track.leader].levels + TWO_PI * turns[:, part])[heard]
            own, sure = cycle_turns(track.levels[heard], self._angles[heard], shared)
            turns[:, part], self.unsure[part] = track.turns_beside(own, turns[:, part]), not sure
        return turns

    def learn(self, sample: np.ndarray, sure: np.ndarray) -> bool:
        """Choose between a sinusoid and a pulse. Return whether time can settle anything."""
        if len(sample) < FEWEST_FRAMES or not sample.size:
            return False
        variance, beyond = sample.var(axis=0), np.square(self._beyond @ sample).mean(axis=0)
        self._limit = float(np.clip(BEYOND_NOISE * np.sqrt(np.median(beyond)), OFF_SINUSOID, 2))
        moving = variance > MOVING**2 * np.percentile(beyond, 25) + 1e-6
        if (moving & sure).any():  # wrong turns would pass for a pulse
            moving &= sure
        if moving.any() and len(sample) >= FEWEST_FOR_PULSE:
            self._harmonic &= np.median(beyond[moving] / variance[moving]) < 1 - HARMONIC
        return self._harmonic or len(self._angles) >= FEWEST_FOR_PULSE

    def strays(self, series: np.ndarray) -> np.ndarray:
        if self._harmonic:
            return np.abs(self._beyond @ series).max(axis=0) > self._limit
        bends = np.roll(series, 1, axis=0) - 2 * series + np.roll(series, -1, axis=0)
        return np.abs(bends).max(axis=0) > SHARP_BEND


class Passage:
    """Frames at even steps of time, of which only `live` hold signal."""

    doubt = (
        "The drift across the frames without signal is irregular, so the frames after them may "
        "be off by a turn."
    )

    def __init__(self, live: np.ndarray) -> None:
        self._live = live
        self.model: Model = Drift()
        self.unsure = np.zeros(0, bool)

    def align(self, tracks: list[Track]) -> np.ndarray:
        """Turns as (frame, part). The largest part tells the others which way the image drifts."""
        turns = np.zeros((len(self._live), len(tracks)))
        self.unsure = np.zeros(len(tracks), bool)
        overall = np.zeros(len(self._live))
        for rank, part in enumerate(_leaders_first(tracks)):
            track = tracks[part]
            steps = (np.diff(series[track.heard]) for series in (track.levels, self._live, overall))
            own, sure = drift_turns(*steps)
            turns[:, part] = track.turns_beside(own, turns[:, track.leader])
            self.unsure[part] = not sure
            if rank == 0:
                overall = track.levels + TWO_PI * turns[:, part]
        return turns

    def learn(self, sample: np.ndarray, sure: np.ndarray) -> bool:
        return len(self._live) > 1

    def strays(self, series: np.ndarray) -> np.ndarray:
        return np.abs(np.diff(series, axis=0)).max(axis=0) > math.pi


Course = Union[Cycle, Passage]


def _leaders_first(tracks: list[Track]) -> list[int]:
    return sorted(range(len(tracks)), key=lambda p: (tracks[p].leader != p, -tracks[p].size))

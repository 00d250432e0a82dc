"""Unwrapping each echo by what the echoes before it predict."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._numerics.sampling import sample
from .._numerics.wrapping import TWO_PI, nearest_turns, wrap
from .._progress import Progress
from .._settings import Settings
from .fallback import clusters, in_space, smooth_part
from .group import Frames
from .noise import order_of

SURPRISE = 1.5  # radians from the prediction; beyond this, a voxel's turn is checked again
STRONG = 0.5  # of the typical quality: the voxels that tell noise from a failed prediction
WEAK = 0.25  # of the typical quality: the voxels whose turn in space is checked again
SCATTERED = 0.1  # share of strong voxels that may surprise before space takes over
NOISE_SHARE = 0.47  # share that surprises when an echo is noise: 1 - SURPRISE / pi, less chance
FAINTEST = 1e-3  # of the strongest echo's power; keeps the fits well posed
ORIGIN_WEIGHT = 2.0  # of the smoothed phase at TE = 0, against the strongest echo
PROBES = 4096  # pairs of voxels on which the ways to predict are compared
ORIGIN = -1  # stands for that phase among the echoes


class Train:
    """The echoes of one group within the box around the tissue, and those `known` so far."""

    def __init__(
        self,
        frames: Frames,
        box: tuple[slice, ...],
        times: np.ndarray,
        settings: Settings,
        progress: Progress,
    ) -> None:
        self.frames, self._box, self._progress = frames, box, progress
        self._settings = replace(settings, zero_outside=False)
        self._times = np.append(times, 0.0)
        self._parity = np.argsort(np.argsort(times)) % 2
        self.power = self._powers()
        self.known: list[int] = []
        self.slicewise = False
        self._phases = {echo: frames.phase[echo][box] for echo in range(len(frames))}

    def mask(self, echo: int) -> np.ndarray:
        return self.frames.mask[echo][self._box]

    def wrapped(self, echo: int) -> np.ndarray:
        return np.where(self.mask(echo), self.frames.wrapped(echo)[self._box], np.float32(0))

    def magnitude(self, echo: int) -> np.ndarray | None:
        magnitude = self.frames.magnitude(echo)
        return None if magnitude is None else magnitude[self._box]

    def begin(self, first: int, second: int, gain: np.ndarray, quality: np.ndarray) -> None:
        """Unwrap two echoes from the phase gained between them, and find the phase at TE = 0."""
        typical = np.percentile(sample(quality, self.mask(first)), 90)
        self._trust = quality
        self._strong = quality > STRONG * typical
        self.doubtful = quality < WEAK * typical
        places = np.flatnonzero(self._strong[..., 1:] & self._strong[..., :-1])
        shape = self._strong[..., 1:].shape
        self._probes = np.unravel_index(places[:: max(len(places) // PROBES, 1)], shape)
        since_zero = gain * np.float32(self._times[first] / np.ptp(self._times[[first, second]]))
        offset = self._place(first, since_zero, smooth=True)
        if offset is not None:
            self._phases[ORIGIN] = offset
        self.known = [first, second]
        self._store(second, self.wrapped(second), self._phases[first] + gain)

    def follow(self, echo: int) -> None:
        weights = max(self._predictors(echo), key=lambda way: self._merit(echo, way))
        guess = np.zeros(self._strong.shape, np.float32)
        for other, weight in weights.items():
            guess += np.float32(weight) * self._phases[other]
        self.known.append(echo)
        # The third echo is the first to show what a bipolar readout adds, which is smooth.
        self._place(echo, guess, smooth=len(self.known) == 3, may_be_noise=True)

    def _place(
        self, echo: int, guess: np.ndarray, smooth: bool, may_be_noise: bool = False
    ) -> np.ndarray | None:
        """Unwrap an echo near `guess`. Return the smooth part of what that missed, if it sufficed."""
        self._progress.check()
        phase, mask = self.wrapped(echo), self.mask(echo)
        strong = self._strong & mask
        miss = wrap(phase - guess)
        surprised = np.abs(miss) > SURPRISE
        share = np.count_nonzero(surprised & strong) / max(np.count_nonzero(strong), 1)
        if may_be_noise and (share > NOISE_SHARE or not mask.any()) and self._is_noise(echo, miss):
            self.known.remove(echo)
            self._store(echo, phase, guess)
            return None
        spots, bias = clusters(miss, surprised & strong), None
        if smooth and (spots is not None or not may_be_noise):
            bias, slicewise = smooth_part(miss, self._trust * mask, self._settings, self._progress)
            self.slicewise |= slicewise
            guess = guess + bias
            miss = wrap(miss - bias)
            surprised = np.abs(miss) > SURPRISE
            share = np.count_nonzero(surprised & strong) / max(np.count_nonzero(strong), 1)
            spots = clusters(miss, surprised & strong)
        self.doubtful |= surprised & mask
        trust = np.clip((np.pi - np.abs(miss)) / (np.pi - SURPRISE), 0, 1)
        if spots is not None or share > SCATTERED:
            settings = (
                replace(self._settings, slices="slicewise") if self.slicewise else self._settings
            )
            spots = None if share > SCATTERED else spots
            guess, trust = in_space(
                phase,
                self.magnitude(echo),
                mask,
                guess,
                trust,
                strong,
                spots,
                settings,
                self._progress,
            )
        self._trust = np.where(mask, np.minimum(self._trust, trust), self._trust)
        self._store(echo, phase, guess)
        return bias if share <= SCATTERED else None

    def _store(self, echo: int, phase: np.ndarray, guess: np.ndarray) -> None:
        """Outside an echo's mask the guess stands in for it, until the group is finished."""
        mask, turns = self.mask(echo), nearest_turns(guess - phase)
        self.frames.offsets[echo][self._box] = turns * mask
        self.frames.quality[echo][self._box] = self._trust * mask
        self._phases[echo][...] = np.where(mask, phase + TWO_PI * turns, guess)

    def _is_noise(self, echo: int, miss: np.ndarray) -> bool:
        magnitude, mask = self.magnitude(echo), self.mask(echo) & self._strong
        return not any(order_of(image, magnitude, mask) for image in (miss, self.wrapped(echo)))

    def _predictors(self, echo: int) -> list[dict[int, float]]:
        """Ways to predict an echo, each as weights on the known ones."""
        known = self.known
        nearest = sorted(known, key=lambda other: abs(self._times[other] - self._times[echo]))
        ways = [self._fitted(known, echo), self._fitted(nearest[:2], echo)]
        if ORIGIN in self._phases:
            ways.append(self._fitted([ORIGIN, *known], echo))
        if len(known) > 2 and len(set(self._parity[known])) == 2:
            ways.append(self._fitted(known, echo, bipolar=True))
        return ways

    def _fitted(self, known: list[int], echo: int, bipolar: bool = False) -> dict[int, float]:
        chosen = [*known, echo]
        columns = [np.ones(len(chosen)), self._times[chosen]]
        basis = np.column_stack([*columns, self._parity[chosen]] if bipolar else columns)
        scale = np.sqrt(np.append(self.power, ORIGIN_WEIGHT)[known])
        return dict(zip(known, basis[-1] @ np.linalg.pinv(basis[:-1] * scale[:, None]) * scale))

    def _merit(self, echo: int, way: dict[int, float]) -> float:
        """How small the misses of a prediction are, and how alike from voxel to voxel."""
        phase = self.frames.wrapped(echo)[self._box]
        misses = [
            phase[at] - sum(weight * self._phases[other][at] for other, weight in way.items())
            for at in (self._probes, (*self._probes[:-1], self._probes[-1] + 1))
        ]
        with np.errstate(invalid="ignore"):
            return float(np.nansum(np.cos(misses[0]) + np.cos(misses[0] - misses[1])))

    def _powers(self) -> np.ndarray:
        """Each echo's typical squared magnitude, against the strongest echo's."""
        levels = np.ones(len(self.frames))
        for echo in range(len(self.frames)):
            magnitude, mask = self.frames.magnitude(echo), self.frames.mask[echo]
            if not mask.any():
                levels[echo] = 0
            elif magnitude is not None:
                levels[echo] = np.square(sample(magnitude, mask), dtype=float).mean()
        return np.maximum(levels / levels.max(), FAINTEST)

"""Unwrapping each echo by what the echoes before it predict."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..._arrays.sampling import sample
from ..._arrays.slabs import for_slabs
from ..._arrays.wrapping import TWO_PI, wrap
from ..._progress import Progress
from ..._settings import Settings
from ..group.arrays import Frames
from ..group.noise_frames import order_of
from ..group.parts import probes
from ..group.signal import SURE
from .prediction import ORIGIN, Predictor
from .spatial_fallback import clusters, in_space, smooth_part

SURPRISE = 1.5  # radians from the prediction; beyond this, a voxel's turn is checked again
SCATTERED = 0.1  # share of the strong voxels that may surprise before space takes over
NOISE_SHARE = 0.45  # share that surprises when an echo is noise: 1 - SURPRISE / pi, less chance
LATE = 1.75  # echo spacings; the guess for a first echo this late is too noisy to stand alone
FAINTEST = 1e-3  # of the strongest echo's power; keeps the fits well posed
PROBES = 1024  # voxels on which the ways to predict are compared

Terms = list[tuple[float, np.ndarray]]  # a guess, as a weighted sum of images


def echo_powers(frames: Frames) -> np.ndarray:
    """Each echo's mean squared magnitude, against the strongest echo's."""
    levels = np.zeros(len(frames))
    for echo, mask in enumerate(frames.mask):
        magnitude = frames.magnitude(echo)
        if mask.any():
            values = 1 if magnitude is None else sample(magnitude, mask)
            levels[echo] = np.square(values, dtype=float).mean()
    return np.maximum(levels / levels.max(), FAINTEST)


class Train:
    """The echoes of one group, cut to the box around the tissue.

    `known` lists those that are unwrapped and hold signal. `doubtful` marks the voxels that were
    unsure in space or that surprised, and `noise` is the deviation of a strong voxel's phase.
    No guess has multiplied that noise by more than `amplification`.
    """

    def __init__(
        self,
        frames: Frames,
        times: np.ndarray,
        power: np.ndarray,
        quality: np.ndarray,
        bright: np.ndarray,
        settings: Settings,
        progress: Progress,
    ) -> None:
        self._frames, self._times, self._progress = frames, times, progress
        self._settings = replace(settings, zero_outside=False)
        self._predictor = Predictor(times, power)
        self._trust = quality
        self.doubtful = quality < SURE
        self._strong = bright & ~self.doubtful
        self._strong_count = max(int(np.count_nonzero(self._strong)), 1)
        self._miss = np.empty(quality.shape, np.float32)
        self._surprised = np.empty(quality.shape, bool)
        self._phases = dict(enumerate(frames.phase))
        places = probes(self._strong, PROBES)
        places = places[self._strong.ravel()[places - 1]]
        self._pairs = np.unravel_index(np.array([places, (places - 1).clip(0)]), quality.shape)
        self.known: list[int] = []
        self.slicewise = False
        self.noise = 0.0
        self.amplification = 1.0

    def begin(self, first: int, second: int, gain: np.ndarray) -> None:
        """Unwrap two echoes from the phase gained between them, and find the phase at TE = 0."""
        ratio = self._times[first] / (self._times[second] - self._times[first])
        phase = self._frames.wrapped(first)
        guess = np.float32(ratio) * gain
        offset = self._smooth_part(np.where(self._frames.mask[first], phase - guess, np.float32(0)))
        self._take(first, [(1, guess), (1, offset)])
        self.amplification = float(np.hypot(ratio, 1 + ratio))
        if self._pairs[0].size:
            steps = wrap(np.subtract(*self._miss[self._pairs]))
            self.noise = np.median(np.abs(steps)) / self.amplification
        if self._scattered() <= SCATTERED:
            self._phases[ORIGIN] = offset
        self._accept(first, everywhere=ratio > LATE)
        self._take(second, [(1, self._phases[first]), (1, gain)])
        self._accept(second)

    def follow(self, echo: int) -> None:
        names = [*self.known, *({ORIGIN} & self._phases.keys())]
        samples = {name: self._phases[name][self._pairs] for name in names}
        weights = self._predictor.best(echo, self._frames.wrapped(echo)[self._pairs], samples)
        terms = [(weight, self._phases[name]) for name, weight in weights.items()]
        self.amplification = max(self.amplification, math.hypot(1, *weights.values()))
        self._take(echo, terms)
        if self._is_noise(echo):
            return
        # The third echo is the first to show what a bipolar readout adds, which is smooth.
        if len(self.known) == 2 and self._spots() is not None:
            self._take(echo, [*terms, (1, self._smooth_part(self._miss))])
        self._accept(echo)

    def _take(self, echo: int, terms: Terms) -> None:
        """Put an echo on the turns nearest a guess, which stands in for it outside its mask."""
        frames, wrapped = self._frames, self._frames.wrapped(echo)

        def take(slab: slice) -> None:
            mask, miss = frames.mask[echo][slab], self._miss[slab]
            guess = np.float32(terms[0][0]) * terms[0][1][slab]
            for weight, image in terms[1:]:
                guess += np.float32(weight) * image[slab]
            np.subtract(wrapped[slab], guess, out=miss)
            np.copyto(miss, 0, where=~mask)
            turns = miss * np.float32(-1 / TWO_PI)
            frames.offsets[echo][slab] = np.rint(turns, out=turns)
            miss += np.multiply(turns, TWO_PI, out=turns)
            np.add(guess, miss, out=frames.phase[echo][slab])
            size = np.abs(miss, out=guess)
            np.greater(size, SURPRISE, out=self._surprised[slab])
            size -= np.pi
            size *= 1 / (SURPRISE - np.pi)
            np.minimum(np.abs(size, out=size), self._trust[slab], out=frames.quality[echo][slab])

        self._progress.check()
        for_slabs(take, wrapped.shape, self._settings.threads)

    def _accept(self, echo: int, everywhere: bool = False) -> None:
        """Let space decide wherever the guess failed, and build on the echo from here on."""
        frames, spots = self._frames, self._spots()
        everywhere |= self._scattered() > SCATTERED
        self.doubtful |= self._surprised
        if spots is not None or everywhere:
            slices = "slicewise" if self.slicewise else self._settings.slices
            better, quality = in_space(
                np.where(frames.mask[echo], frames.wrapped(echo), np.float32(0)),
                frames.magnitude(echo),
                frames.mask[echo],
                frames.phase[echo] - self._miss,
                frames.quality[echo],
                self._strong,
                None if everywhere else spots,
                replace(self._settings, slices=slices),
                self._progress,
            )
            self._take(echo, [(1, better)])
            np.minimum(quality, self._trust, out=frames.quality[echo])
        self._trust = frames.quality[echo]
        self.known.append(echo)

    def _smooth_part(self, miss: np.ndarray) -> np.ndarray:
        smooth, slicewise = smooth_part(miss, self._trust, self._settings, self._progress)
        self.slicewise |= slicewise
        return smooth

    def _spots(self) -> np.ndarray | None:
        return clusters(self._miss, self._surprised & self._strong)

    def _scattered(self) -> float:
        return np.count_nonzero(self._surprised & self._strong) / self._strong_count

    def _is_noise(self, echo: int) -> bool:
        """Neither the echo nor what its guess missed has any order."""
        frames = self._frames
        if self._scattered() < NOISE_SHARE:
            return not frames.mask[echo].any()
        mask, images = frames.mask[echo] & self._strong, (self._miss, frames.wrapped(echo))
        return not any(order_of(image, frames.magnitude(echo), mask) for image in images)

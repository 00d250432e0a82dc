"""The ways to read one wrapped value per frame as a sinusoid, and how likely each is.

Costs are negative natural logarithms of likelihoods.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays.wrapping import TWO_PI, nearest_turns, wrap

REACH, REACH_STEP = 24.0, 1.0  # radians of amplitude that are searched, and how finely
JITTERS = np.array([0.01, 0.04, 0.1, 0.2, 0.35, 0.6, 1.0, 1.6])  # radians; which holds is not known
TAILS = 6  # degrees of freedom of Student's law: a heartbeat throws some shots far out
SMALL_AMPLITUDE = 1.0  # radians; above it, each doubling of the amplitude is as likely as the next
MOST_READINGS = 48  # with four frames, these reach 17 radians


@dataclass(frozen=True, eq=False)
class Readings:
    """Arrays whose last axis counts the readings.

    `turns` are by frame, and add `mean` and the complex `amplitude` to the fitted sinusoid.
    `rarity` is the cost of the amplitude then, and `misfit` that of what is left, by jitter.
    """

    turns: np.ndarray
    mean: np.ndarray
    amplitude: np.ndarray
    rarity: np.ndarray
    misfit: np.ndarray


def basis(angles: np.ndarray) -> np.ndarray:
    """Times (mean, real amplitude, imaginary amplitude), this is the sinusoid at these angles."""
    return np.column_stack([np.ones(len(angles)), np.cos(angles), -np.sin(angles)])


def disc(radius: float, step: float) -> np.ndarray:
    """Points of a square grid within `radius` of the origin, one per row."""
    side = np.arange(-int(radius / step), int(radius / step) + 1) * step
    points = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)
    return points[np.hypot(*points.T) <= radius]


def closed_steps(series: np.ndarray) -> np.ndarray:
    """Down each column, the smallest steps to the next frame that add up to 0 over the cycle."""
    steps = wrap(np.roll(series, -1, axis=0) - series)
    excess = nearest_turns(steps.sum(axis=0))
    rank = np.argsort(np.argsort(-steps * np.sign(excess), axis=0), axis=0)
    return steps - TWO_PI * np.sign(excess) * (rank < np.abs(excess))


def summed(series: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The course that starts as `series` does and takes these steps."""
    return series[0] + np.cumsum(steps, axis=0) - steps


class Reader:
    """Reads series whose frames lie at these angles of a cycle."""

    def __init__(self, angles: np.ndarray) -> None:
        self._basis = basis(angles)
        self._fit = np.linalg.pinv(self._basis)
        self._waves = self._basis[:, 1:] @ disc(REACH, REACH_STEP).T
        self._filters = np.exp(-1j * self._waves)

    def read(self, series: np.ndarray) -> Readings:
        """The likeliest readings. Their turns have a mean near 0."""
        series = series.astype(float)[:, None]
        guides = self._waves + np.angle((np.exp(1j * series) * self._filters).sum(axis=0))
        turns = nearest_turns(
            np.hstack([series, summed(series, closed_steps(series)), guides]) - series
        )
        turns -= turns[0]
        turns -= np.rint(turns.mean(axis=0))
        turns = turns[:, np.unique(np.sqrt(np.arange(len(series)) + np.e) @ turns, True)[1]]
        courses = series + TWO_PI * turns
        weights = self._fit @ courses
        left = courses - self._basis @ weights
        # What is left is jitter, or else the smooth rest of a waveform that is no pure sinusoid.
        squares = np.square([left, left - np.roll(left, 1, axis=0)]).sum(axis=1).min(axis=0)
        spare, jitters = max(len(series) - 3, 0), JITTERS[:, None]
        misfit = spare * np.log(jitters) + student(squares / jitters**2, spare)
        rarity = np.log1p(np.square(weights[1:] / SMALL_AMPLITUDE).sum(axis=0))
        best = np.argsort(misfit.min(axis=0) + rarity, kind="stable")[:MOST_READINGS]
        mean, real, imaginary = self._fit @ (TWO_PI * turns[:, best])
        return Readings(turns[:, best], mean, real + 1j * imaginary, rarity[best], misfit[:, best])


def student(squares: np.ndarray, dimensions: int) -> np.ndarray:
    """The cost of a squared distance, in deviations, under Student's law."""
    return (dimensions + TAILS) / 2 * np.log1p(squares / TAILS)

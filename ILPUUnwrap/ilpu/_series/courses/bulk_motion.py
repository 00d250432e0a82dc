"""Whole turns that make the mean phase of a part continuous from frame to frame."""

from __future__ import annotations

import math

import numpy as np

from ..._arrays.wrapping import TWO_PI, nearest_turns, wrap
from .linear import disc

LARGEST_BULK = 16.0  # radians of amplitude that are searched for
BY_CHANCE = 0.1  # a sinusoid is believed if unrelated levels would fit one this seldom,
CLEARLY_BETTER = 5.0  # and this many times more seldom than the smallest steps do
BEYOND_DOUBT = 0.01  # with such a fit, large steps need no warning
NEAR_PERFECT = 3e-4  # with such a fit, a part needs no help from the others
ALIKE = 0.7  # length of the parts' mean phasor; slices that are timed apart stay below it
SHARED = 0.7  # of a part's squared steps; with less left, it follows the common motion
SAFE_STEP = 2.7  # radians; a larger step might as well have gone the other way round
LEVEL_NOISE = 0.01  # radians; no mean is known better, so closer fits count as equal
NEARBY_STEPS = 3  # on each side of a gap, to tell the rate of drift within it
GAP_DOUBT = 2.2  # radians by which the drift across a gap may be in doubt without a warning
FOLLOWING = 0.25  # how far a part's step is expected to follow that of the whole image


def cycle_turns(
    levels: np.ndarray, angles: np.ndarray, common: np.ndarray | None = None
) -> tuple[np.ndarray, bool]:
    """Turns to add to the levels of frames at these angles of a cycle, and whether they are sure.

    The smallest steps that close the cycle are taken, unless a sinusoid fits far better. Short of
    a near-perfect fit, smaller steps against the `common` motion of all parts beat both.
    """
    best = _closed(levels)
    size, largest = _step_sizes(best)
    chance = 0.0
    if len(levels) > 3:
        waves = np.stack([np.cos(angles), np.sin(angles)], axis=1)
        gaps = levels[:, None] - waves @ disc(LARGEST_BULK).T
        centres = np.angle(np.exp(1j * gaps).sum(axis=0))
        fits = np.column_stack([best, levels[:, None] - TWO_PI * nearest_turns(gaps - centres)])
        chances = _log_chance(fits, waves)
        bar = min(chances[0] - math.log(CLEARLY_BETTER), math.log(BY_CHANCE))
        chosen = chances.argmin() if chances.min() < bar else 0
        best, chance = fits[:, chosen], chances[chosen]
        largest = _step_sizes(best)[1]
    if common is not None and chance > math.log(NEAR_PERFECT):
        lead = _closed(levels - common)
        if _step_sizes(lead)[0] < SHARED * size:
            best, largest = common + lead, _step_sizes(lead)[1]
    return nearest_turns(best - levels), largest < SAFE_STEP or chance < math.log(BEYOND_DOUBT)


def common_motion(levels: np.ndarray, sizes: np.ndarray, angles: np.ndarray) -> np.ndarray | None:
    """What the levels, as (frame, part), have in common. None if that is little, or unsure."""
    phasors = np.exp(1j * levels)
    phasors *= np.exp(-1j * np.angle(phasors[:, sizes.argmax()].conj() @ phasors))
    mean = phasors @ sizes / sizes.sum()
    turns, sure = cycle_turns(np.angle(mean), angles)
    return np.angle(mean) + TWO_PI * turns if sure and np.abs(mean).mean() > ALIKE else None


def closed_steps(series: np.ndarray) -> np.ndarray:
    """Down each column, the smallest steps to the next frame that add up to 0 over the cycle."""
    steps = wrap(np.roll(series, -1, axis=0) - series)
    excess = nearest_turns(steps.sum(axis=0))
    rank = np.argsort(np.argsort(-steps * np.sign(excess), axis=0), axis=0)
    return steps - TWO_PI * np.sign(excess) * (rank < np.abs(excess))


def drift_turns(
    steps: np.ndarray, gaps: np.ndarray, overall: np.ndarray
) -> tuple[np.ndarray, bool]:
    """Turns to add to each frame, and whether they are sure across every gap.

    `steps` lead from frame to frame, `gaps` frames apart; `overall` are the whole image's.
    """
    turns = -nearest_turns(steps - FOLLOWING * overall)
    single, sure = np.flatnonzero(gaps == 1), True
    for at in np.flatnonzero(gaps > 1):
        split = np.searchsorted(single, at)
        nearby = single[max(split - NEARBY_STEPS, 0) : split + NEARBY_STEPS]
        rates = (steps + TWO_PI * turns)[nearby] if len(nearby) else np.array([-1.0, 1.0])
        steadiness = rates.mean() ** 2 / max(np.square(rates).mean(), np.finfo(float).tiny)
        surprise = steps[at] - gaps[at] * rates.mean() * steadiness
        turns[at] = -nearest_turns(surprise)
        sure &= bool(max(abs(wrap(surprise)), rates.std() * math.sqrt(gaps[at])) < GAP_DOUBT)
    return np.concatenate([[0], np.cumsum(turns)]), bool(sure)


def _closed(levels: np.ndarray) -> np.ndarray:
    steps = closed_steps(levels[:, None])[:, 0]
    return levels[0] + np.cumsum(steps) - steps


def _step_sizes(cycle: np.ndarray) -> tuple[float, float]:
    """The sum of the squared steps around a cycle, and the largest step."""
    steps = np.abs(np.roll(cycle, 1) - cycle)
    return float(steps @ steps), float(steps.max())


def _log_chance(series: np.ndarray, waves: np.ndarray) -> np.ndarray:
    """By column: the log chance that random angles come this near to a sinusoid no larger."""
    count, spare = len(series), len(series) - 3
    basis = np.column_stack([waves, np.ones(count)])
    weights = np.linalg.pinv(basis) @ series
    miss = np.square(series - basis @ weights).sum(axis=0) + spare * LEVEL_NOISE**2
    ball = spare / 2 * np.log(math.pi * miss) - math.lgamma(spare / 2 + 1)
    area = math.pi * (1 + np.square(weights[:2]).sum(axis=0))
    sinusoids = np.log(area * TWO_PI) + np.linalg.slogdet(basis.T @ basis)[1] / 2
    return ball + sinusoids - count * math.log(TWO_PI)

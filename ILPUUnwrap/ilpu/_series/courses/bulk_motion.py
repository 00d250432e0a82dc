"""The bulk motion of all slices at once.

A slice's level over a cycle is a few jittery numbers, which several sinusoids fit. But the body
moves as one: each slice has its neighbour's motion, a known lag later.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._arrays.wrapping import TWO_PI, wrap
from .sinusoids import JITTERS, Readings, student

NEAR_TIE = 1.5  # a rival reading that costs less than this more is a doubt: odds of 1 to 4.5
CHANGE = 0.3  # radians by which the motion, or the mean phase, of neighbouring slices differs
UNSHARED = 0.25  # of the waves that two slices do not share: what that adds to the difference
LAG_ERROR = 0.08  # radians, from waves that are alike; brain scans show 0.05
WIDEST_LAG_ERROR = 1.5  # radians; the lag is then anywhere
# One of these holds for the whole stack. Each adds radians to the change and to the lag's error:
# waves that run within the slices, waves that run through them and so mimic a lag, no relation.
RELATIONS = np.array([(0, 0), (0, 0.6), (4, WIDEST_LAG_ERROR)])


@dataclass(frozen=True)
class Link:
    """What the voxels that two neighbouring slices share say, before any reading is chosen.

    `near` and `far` are their mean harmonics, `rise` the difference of their mean phases, `lag`
    is from `slice_lag`, and `waves` the root mean square of the harmonic about its mean.
    """

    near: complex
    far: complex
    rise: float
    lag: complex
    waves: float


def choose(
    slices: Sequence[Readings], links: Sequence[Link]
) -> list[tuple[np.ndarray, np.ndarray]]:
    """By slice: the turns of its frames, and which of them a nearly as good reading has otherwise.

    The readings are of what to add to the links' values. Dynamic programming along the stack gives
    the cost of the best whole with each reading in it.
    """
    own = [readings.misfit + readings.rarity / len(slices) for readings in slices]
    before, after = ([np.zeros((2, len(RELATIONS), len(JITTERS), 1))] for _ in range(2))
    for z, link in enumerate(links):
        costs = _link_costs(slices[z], slices[z + 1], link)
        before.append(((before[-1] + own[z])[..., None] + costs).min(axis=-2))
    for z, link in reversed(list(enumerate(links))):
        costs = _link_costs(slices[z], slices[z + 1], link)
        after.append(((after[-1] + own[z + 1])[..., None, :] + costs).min(axis=-1))
    chosen = []
    for readings, *parts in zip(slices, before, own, reversed(after)):
        costs = np.min(parts[0] + parts[1] + parts[2], axis=(0, 1, 2))
        turns = readings.turns[:, costs.argmin()]
        rivals = readings.turns[:, costs < costs.min() + NEAR_TIE] - turns[:, None]
        chosen.append((turns, (rivals != np.sort(rivals, axis=0)[len(turns) // 2]).any(axis=1)))
    return chosen


def _link_costs(near: Readings, far: Readings, link: Link) -> np.ndarray:
    """As (mean phase continuous or not, relation, jitter, near reading, far reading)."""
    here = ((link.near + near.amplitude) * np.exp(1j * np.angle(link.lag)))[:, None]
    there = link.far + far.amplitude
    unlike = max(1 - abs(link.lag) ** 2, 0)
    jitter = np.square(JITTERS)[:, None, None] * 2 / len(far.turns)
    more_change, more_lag = np.square(RELATIONS.T)[..., None, None, None]
    # Variances along the amplitude and across it, where an error of the lag acts too.
    along = CHANGE**2 + (UNSHARED * link.waves) ** 2 * unlike + 2 * jitter + more_change
    lag = LAG_ERROR**2 * (1 + 10 * unlike / max(1 - unlike, 1e-6)) + more_lag
    across = along + np.minimum(lag, WIDEST_LAG_ERROR**2) * np.abs(here * there)
    grown = np.square(np.abs(there) - np.abs(here))
    turned = np.square(np.abs(there - here)) - grown
    motion = np.log(along * across) / 2 + student(grown / along + turned / across, 2)
    rise, spread = wrap(link.rise + far.mean - near.mean[:, None]), CHANGE**2 + jitter
    continuous = np.log(TWO_PI * spread) / 2 + student(np.square(rise) / spread, 1)
    return np.stack([motion + continuous, motion + math.log(TWO_PI)])

"""Doubtful voxels, from the sure ones inward: a line of their own, or their neighbours' bend."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ..._arrays.stretches import distinct
from ..._arrays.threads import in_threads
from ..._arrays.wrapping import TWO_PI, nearest_turns, wrap
from ..maps.field_map import fit_line
from .follow import Lines
from .readout import alias_miss
from .train import Neighbours, Train, evenly

# The misfit accepted, in deviations, and for how many layers of voxels. The best fits go first,
# to be built upon. Loose ones stop early, as noise would take them for ever.
STAGES = ((1.0, 100), (2.0, 12), (math.inf, 3))
ROUGH = 0.3  # radians by which tissue leaves its course, however strong its signal
OFFSET_SPREAD = 0.15  # radians between neighbours at TE = 0, beyond what sure voxels show
RARELY, RARE_SIZE = 0.99, 2.6  # a quantile of those steps, and its size in normal deviations
GAIN_SPREAD, GAIN_REACH = 1.5, 7.0  # radians between the pair, around what space suggests
SEARCH_STEP = 0.7  # radians at the last echo, so that one searched line is well within a turn
MOST_LINES = 200  # to either side; echoes that are far apart for their closest pair need more
# Natural logarithms of how many times likelier:
OWN_LINE = 2.0  # a bend must be than a line
GAIN_ASTRAY = 2.0  # a slope must be than the one suggested
EARLY, BEYOND_CHANCE = 3, 3.0  # echoes and deviations, for a voxel that is worth settling
PROBES = 1024  # voxels from which the roughness at TE = 0 is taken
# A voxel's gain is in doubt by itself if its trust is below this, and this share of a neighbour's:
UNSURE, BELOW_NEIGHBOURS = 0.7, 0.9
NEIGHBOURS_SAY = 0.6  # in the slope that is then expected; space, too, has seen the neighbours
TELLING = 1.8  # radians; a miss this large would put a voxel in doubt
BY_ECHOES = 0.7  # the trust of a gain that only the other echoes confirm
BATCH = 1 << 19  # voxels times lines at a time


def settle(train: Train, gain: np.ndarray, lines: Lines, near: Neighbours) -> np.ndarray:
    """Mend the turns, lines and trust of doubtful voxels. Return those that follow a bend."""
    # Space may doubt a whole region, which is still smooth inside: that is no voxel's to mend.
    low = np.flatnonzero(train.trust < UNSURE)
    around = np.append(train.trust, 0)[near.of(low)].max(axis=0)
    unsure = np.zeros_like(lines.doubtful)
    unsure[low] = train.trust[low] <= BELOW_NEIGHBOURS * around
    doubtful, heard = lines.doubtful | unsure, _above_noise(train)
    # The last place stands for no tissue.
    settled, waiting = np.append(heard & ~doubtful, False), np.append(heard & doubtful, False)
    bent = np.zeros_like(doubtful)
    say = np.where(train.trust > 0, np.float32(NEIGHBOURS_SAY), np.float32(1)) * unsure
    if alias_miss(train) > TELLING:  # a line through the echoes vouches for the gain
        np.maximum(train.trust, BY_ECHOES, out=train.trust, where=train.bright)
    search = _Search(train, lines, near, gain / train.spacing, say, settled)
    for limit, layers in STAGES:
        due = np.flatnonzero(waiting)
        due = due[settled[near.of(due)].any(axis=0)]
        for _ in range(layers):
            if not len(due):
                break
            train.progress.check()
            # A voxel rests on settled ones alone, so the batches do not affect each other.
            batches = np.array_split(due, len(due) * len(search.slopes) // BATCH + 1)
            for done, bends in in_threads(
                partial(search.mend, limit=limit), batches, train.threads
            ):
                waiting[done], bent[done] = False, bends
            due = due[~waiting[due]]
            settled[due] = True
            due = distinct(near.of(due))
            due = due[waiting[due]]
    train.trust[lines.doubtful & ~settled[:-1]] = 0
    return bent


def _above_noise(train: Train) -> np.ndarray:
    """Noise alone gives each echo a weight of 2, with a deviation of 2."""
    early = train.weights[:EARLY]
    heard = early.sum(axis=0) > 2 * (len(early) + BEYOND_CHANCE * math.sqrt(len(early)))
    return heard | train.bright


class _Search:
    """A matched filter over slopes, around the one `in_space` moved by the neighbours' `say`."""

    def __init__(
        self,
        train: Train,
        lines: Lines,
        near: Neighbours,
        in_space: np.ndarray,
        say: np.ndarray,
        settled: np.ndarray,
    ) -> None:
        self._train, self._lines, self._near = train, lines, near
        self._in_space, self._say, self._settled = in_space, say, settled
        probes = evenly(settled[:-1] & train.bright, PROBES)
        beside = near.of(probes)
        steps = np.abs(wrap(lines.origin[beside] - lines.origin[probes])) * settled[beside]
        rough = np.quantile(np.pad(steps, ((0, 0), (0, 1))), RARELY, axis=1) / RARE_SIZE
        # By move: fat, thick slices and slice offsets make a neighbour's origin worth less.
        self._pulls = (1 / (OFFSET_SPREAD**2 + rough[:, None] ** 2)).astype(np.float32)
        step = SEARCH_STEP / train.times[-1]
        count = min(int(GAIN_REACH / train.spacing / step), MOST_LINES)
        self.slopes = (np.arange(-count, count + 1) * step).astype(np.float32)
        times = np.append(train.times, 0)  # the neighbours' origin counts as one more echo
        self._filters = np.exp(-1j * np.outer(times, self.slopes)).astype(np.complex64)
        # The gain is either right within its noise, or off by what a steep field may add.
        gains = self.slopes * train.spacing
        within_noise = np.square(gains / (2 * train.gain_noise)) / 2
        self._penalty = np.minimum(within_noise, GAIN_ASTRAY) + np.square(gains / GAIN_SPREAD) / 2

    def mend(self, columns: np.ndarray, limit: float) -> tuple[np.ndarray, np.ndarray]:
        """Settle the voxels that fit within `limit`. Return them, and which follow a bend."""
        train, lines, times = self._train, self._lines, self._train.times[:, None]
        beside = self._near.of(columns)
        pulls = self._pulls * self._settled[beside]
        share, pull = pulls / pulls.sum(axis=0), pulls.max(axis=0)
        slopes, origins = lines.slope[beside], lines.origin[beside]
        further = self._near.beyond(beside)
        trend = (slopes - lines.slope[further]) * self._settled[further]
        slope = (share * (slopes + trend)).sum(axis=0)
        origin = np.arctan2(*((share * part(origins)).sum(axis=0) for part in (np.sin, np.cos)))
        bend = train.phase(beside) - origins - times[:, None] * slopes
        bend = (share * bend).sum(axis=1)
        wrapped, weights = (table.take(columns, axis=1) for table in (train.wrapped, train.weights))
        first, second = train.pair
        in_space = self._in_space[columns] - (bend[second] - bend[first]) / train.spacing
        line = origin + times * (in_space + (slope - in_space) * self._say[columns])
        firm = weights / (1 + ROUGH**2 * weights)
        course, odds = self._likeliest(wrapped, firm, line, pull)
        # A bend can do no better than to fit every echo and the origin exactly.
        bends = odds + OWN_LINE < firm.sum(axis=0) + pull
        rivals = np.flatnonzero(bends)
        curved, other = self._likeliest(
            *(a.take(rivals, axis=-1) for a in (wrapped, firm, line + bend, pull))
        )
        bends[rivals] = wins = other > odds[rivals] + OWN_LINE
        course[:, rivals[wins]] = curved[:, wins]
        misses = wrap(wrapped - course)
        misfit = np.sqrt((firm * np.square(misses)).mean(axis=0))
        good = misfit < limit
        done, turns = columns[good], nearest_turns(course - wrapped).compress(good, axis=1)
        train.turns[:, done] = turns
        wrapped, weights = (table.compress(good, axis=1) for table in (wrapped, weights))
        fit = fit_line(wrapped + TWO_PI * turns, weights, train.times)
        lines.slope[done], lines.origin[done] = fit.slope, fit.origin
        train.trust[done] /= np.maximum(misfit[good], 1) ** 2
        return done, bends[good]

    def _likeliest(
        self, wrapped: np.ndarray, weights: np.ndarray, guess: np.ndarray, pull: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """`guess` plus the line that best explains the rest, and its log likelihood."""
        rest = wrapped - guess
        signal = (weights * np.cos(rest) + 1j * (weights * np.sin(rest))).T
        matches = np.column_stack([signal, pull]) @ self._filters
        odds = np.abs(matches)
        odds -= self._penalty
        best = np.arange(len(odds)), odds.argmax(axis=1)
        line = np.angle(matches[best]) + self._train.times[:, None] * self.slopes[best[1]]
        return guess + line, odds[best]

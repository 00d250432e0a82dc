"""Each voxel follows its own echoes: the next takes the turn nearest the line through the rest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays.wrapping import TWO_PI, nearest_turns
from ..maps.field_map import FAINTEST
from .train import AUDIBLE, SURPRISE, Train

VAGUE = 0.7  # radians of deviation, from which a prediction now and then misses by a whole turn


@dataclass(frozen=True, eq=False)
class Lines:
    """By voxel: the slope in radians per ms, the phase at TE = 0, and whether either is in doubt.

    All echoes of a voxel, and so its origin, may still be off by the same whole turns.
    """

    slope: np.ndarray
    origin: np.ndarray
    doubtful: np.ndarray


def follow(train: Train, gain: np.ndarray) -> Lines:
    """Set the turns of all echoes, given the unwrapped phase gained between the pair."""
    first, second = train.pair
    times = train.times
    lines = Lines(np.empty_like(gain), np.empty_like(gain), np.zeros(len(gain), bool))

    def run(columns: slice) -> None:
        wrapped, weights, turns = (
            a[:, columns] for a in (train.wrapped, train.weights, train.turns)
        )
        turns[second] = nearest_turns(wrapped[first] + gain[columns] - wrapped[second])
        # The weighted line is kept as running means, which float32 holds well.
        early, late = weights[first] + FAINTEST, weights[second] + FAINTEST
        total = early + late
        share = late / total
        time, mean = times[first] + train.spacing * share, wrapped[first] + gain[columns] * share
        slope, precision = gain[columns] / train.spacing, early * share * train.spacing**2
        lines.doubtful[columns] = np.minimum(early, late) < AUDIBLE
        for echo in (*range(second + 1, len(times)), *reversed(range(first))):
            lag, weight = times[echo] - time, weights[echo]
            rise = slope * lag
            miss = wrapped[echo] - mean
            miss -= rise
            turns[echo] = whole = np.rint(miss * (-1 / TWO_PI))
            miss += TWO_PI * whole
            vague = 1 / total + lag * lag / precision > VAGUE**2
            lines.doubtful[columns] |= (vague | (np.abs(miss) > SURPRISE)) & (weight > AUDIBLE)
            share = weight / (total + weight)
            mean += share * (rise + miss)
            share *= lag
            time += share
            share *= total
            precision += share * lag
            slope += share * miss / precision
            total += weight
        lines.slope[columns], lines.origin[columns] = slope, mean - slope * time

    train.in_stretches(run)
    return lines

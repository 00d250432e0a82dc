"""Each voxel follows its own echoes: the next takes the turn nearest the line through the rest."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from ..._arrays.wrapping import TWO_PI, nearest_turns
from ..maps.field_map import FAINTEST
from .train import AUDIBLE, SURPRISE, Train

VAGUE = 0.7  # radians of deviation, from which a prediction now and then misses by a whole turn
POOLED = 6  # voxels whose precision a gain has once its 26 neighbours have had their say


@dataclass(frozen=True, eq=False)
class Lines:
    """By voxel: the slope in radians per ms, the phase at TE = 0, and whether either is in doubt.

    All echoes of a voxel, and so its origin, may still be off by the same whole turns.
    """

    slope: np.ndarray
    origin: np.ndarray
    doubtful: np.ndarray


def follow(train: Train, gain: np.ndarray) -> Lines:
    """Set the turns of all echoes, given the unwrapped phase gained between the pair.

    A `gain` that is too noisy to reach the next echo is first smoothed, in place.
    """
    first, second = train.pair
    times = train.times
    reach = (times[second + 1 :] - times[first]) / (times[second:-1] - times[first])
    pooled = 1
    if train.gain_noise * reach.max(initial=0) > VAGUE / 2:
        pooled = POOLED
        _denoise(train, gain)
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
        slope, precision = (
            gain[columns] / train.spacing,
            early * share * (pooled * train.spacing**2),
        )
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


def _denoise(train: Train, gain: np.ndarray) -> None:
    """Move each gain to the mean around it, unless that is further than noise explains."""
    early, late = (train.weights[row] for row in train.pair)
    precision = early * late / (early + late + FAINTEST) + FAINTEST
    weights = train.trust * np.minimum(train.strength, 1) + np.float32(1e-6)
    window = (1 if train.slicewise else 3, 3, 3)[-train.tissue.ndim :]
    total, count = (
        scipy.ndimage.uniform_filter(train.image(values), window)[train.tissue]
        for values in (weights * gain, weights)
    )
    move = total / np.maximum(count, 1e-6) - gain
    gain += move * (np.square(move) * precision < 3**2)

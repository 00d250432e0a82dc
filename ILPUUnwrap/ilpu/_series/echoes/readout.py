"""What the other echoes say about the pair's gain: each island's turn, and a bipolar readout.

Such a readout adds a plane in space, the zigzag, to every other echo. Both are read from a sample
of voxels, by how the steps between other echoes miss the gain scaled to their spacing.
"""

from __future__ import annotations

import numpy as np

from ..._arrays.wrapping import TWO_PI, wrap
from .train import Neighbours, Train, closeness, evenly

PROBES = 2048  # voxels of an island
MOST_SEARCHED, SPECK = 32, 0.002  # islands, and the share of the largest that is worth a search
TURNS = np.array([0, -1, 1, -2, 2])  # of the gain, from those that bring it nearest zero
ZIGZAGS = np.arange(-157, 158) * 0.02  # radians at the island's middle
# What is expected of an island's mean, in radians:
MISFIT = 0.1  # from its line; larger misfits all count nearly alike
GAIN = 1.6  # between the pair
NO_ZIGZAG, ZIGZAG = 0.05, 1.0  # nothing, or a bipolar readout's
BIPOLAR = 0.03  # radians of zigzag that are worth removing from the field
EXPLAINED = 2.0  # times more of the misses than it leaves, noise aside


class Steps:
    """The steps between successive echoes, other than the pair's, against the gain."""

    def __init__(self, train: Train, gain: np.ndarray) -> None:
        self._train, self._gain = train, gain
        first = train.pair[0]
        others = np.delete(np.arange(len(train.times) - 1), first)
        self.rows = others[np.argsort(np.abs(others - first), kind="stable")]
        self.ratios = np.diff(train.times)[self.rows] / train.spacing
        flips = np.diff(train.odd)
        self.flip = flips[first]  # zigzags in the gain,
        self.zigzags = flips[self.rows] - self.ratios * self.flip  # and in each step's miss

    def misses(self, columns: np.ndarray) -> np.ndarray:
        """As unit phasors, by step and voxel; 0 where an echo is missing."""
        steps = np.diff(self._train.wrapped.take(columns, axis=1), axis=0)[self.rows]
        weights = self._train.weights.take(columns, axis=1)
        there = (weights[self.rows] > 0) & (weights[self.rows + 1] > 0)
        steps -= self.ratios[:, None] * self._gain[columns]
        return np.cos(steps) * there + 1j * (np.sin(steps) * there)

    def likeliest(self, means: np.ndarray, level: float, zigzags: np.ndarray) -> tuple[int, float]:
        """The turns and the zigzag that explain an island's mean misses and its median gain."""
        expected = np.multiply.outer(self.ratios, TWO_PI * TURNS)[..., None]
        expected = expected + np.multiply.outer(self.zigzags, zigzags)[:, None]
        weights = np.square(np.abs(means)) + 1e-12
        gaps = wrap(np.angle(means)[:, None, None] - expected)
        misfit = np.average(np.square(gaps), axis=0, weights=weights) / 2  # a step has two ends
        costs = weights.sum() / weights.max() * np.log1p(misfit / MISFIT**2)
        costs += np.square((level + TWO_PI * TURNS[:, None] - self.flip * zigzags) / GAIN) / 2
        costs += np.minimum(np.log1p(np.square(zigzags / NO_ZIGZAG)), 4)
        costs += np.square(zigzags / ZIGZAG) / 2
        costs[1:][misfit[1:] > (2 * MISFIT) ** 2] = np.inf  # no line fits: stay nearest zero
        turns, zigzag = np.unravel_index(costs.argmin(), costs.shape)
        # The preference for no zigzag has chosen the turns; it must not bias the zigzag itself.
        levers = weights * self.zigzags
        rest = levers @ gaps[:, turns, zigzag] / (levers @ self.zigzags + 1e-12)
        return int(TURNS[turns]), float(zigzags[zigzag] + rest)


def alias_miss(train: Train) -> float:
    """Radians by which a gain that is a turn off would miss another echo. Equal spacing gives 0."""
    return float(np.abs(wrap(TWO_PI * np.diff(train.times) / train.spacing)).max())


def choose_turns(train: Train, gain: np.ndarray, islands: np.ndarray) -> np.ndarray:
    """Unequal spacing tells an island's field from one that gains a turn more.

    With equal spacing nothing does, and a median near half a turn is a tie. Return, by voxel, how
    far its island is from that, from 0 to 1. The largest has nothing to be off against, unless it
    may be fat.
    """
    steps, sizes = Steps(train, gain), np.bincount(islands[train.bright])
    unequal, clear = alias_miss(train) > 2 * MISFIT, np.ones_like(gain)
    first = 0 if unequal or train.opposed else 1
    largest = np.argsort(-sizes, kind="stable")[first:MOST_SEARCHED]
    for island in largest[sizes[largest] > SPECK * sizes.max()]:
        inside = islands == island
        probes = evenly(inside & train.bright, PROBES)
        level = np.median(gain[probes], keepdims=True)
        if unequal:
            means = steps.misses(probes).mean(axis=1)
            gain[inside] += TWO_PI * steps.likeliest(means, level[0], np.zeros(1))[0]
        else:
            clear[inside] = closeness(wrap(level))
    return clear


def find_zigzag(
    train: Train, gain: np.ndarray, islands: np.ndarray, near: Neighbours
) -> np.ndarray | None:
    """By voxel: what a bipolar readout adds to odd echoes. None if there is no sign of one."""
    steps = Steps(train, gain)
    telling = np.flatnonzero(np.abs(steps.zigzags) > 0.5)
    if not len(telling):
        return None
    row, largest = telling[0], np.bincount(islands[train.bright]).argmax()
    probes = evenly(train.bright & (islands == largest), PROBES)
    places = near.coordinates(probes)
    middle = places.mean(axis=1, keepdims=True)
    places -= middle
    misses = steps.misses(probes)
    # Neighbours give the plane's slopes free of wraps, and share what is real but not their noise.
    ahead = np.split(near.of(probes), 2)[0]
    beside = np.array([steps.misses(columns)[row] * (columns >= 0) for columns in ahead])
    slopes = np.zeros(len(places))
    slopes[-len(ahead) :] = np.angle((beside * misses[row].conj()).sum(axis=1))
    slopes = _refined(misses[row], places, slopes)
    tilt = slopes @ places / steps.zigzags[row]
    means = (misses * np.exp(-1j * np.outer(steps.zigzags, tilt))).mean(axis=1)
    turns, level = steps.likeliest(means, np.median(gain[probes] - steps.flip * tilt), ZIGZAGS)
    explained = steps.zigzags[row] * (level + tilt)
    undo = np.exp(-1j * (explained + TWO_PI * turns * steps.ratios[row]))
    left = np.median(np.angle(misses[row] * undo) * np.angle(beside[-1] * undo))
    if np.median(np.abs(level + tilt)) < BIPOLAR or np.median(explained**2) < EXPLAINED * left:
        return None
    slopes /= steps.zigzags[row]
    return (level + np.einsum("a,av->v", slopes, near.coordinates(slice(None)) - middle)).astype(
        np.float32
    )


def _refined(phasors: np.ndarray, places: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """The slopes of the plane through the phasors' angles. Fat and vessels must not tilt it."""
    basis = np.column_stack([np.ones(len(phasors)), *places])
    for _ in range(4):
        rest = phasors * np.exp(-1j * (slopes @ places))
        gaps = np.angle(rest * rest.sum().conj())
        weights = np.abs(phasors) / np.hypot(1, gaps / (2 * np.median(np.abs(gaps)) + 1e-6))
        slopes = slopes + np.linalg.lstsq(basis * weights[:, None], gaps * weights, None)[0][1:]
    return slopes

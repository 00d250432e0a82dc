"""Settling doubtful voxels by their course over the frames, from the sure ones inward."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..._arrays.stretches import distinct
from ..._arrays.wrapping import TWO_PI, nearest_turns, wrap
from ..._progress import Progress
from ..group.arrays import Frames
from ..group.parts import probes

# The misfit accepted beyond the usual, in radians, and for how many layers of voxels. The best
# fits go first, to be built upon. Loose ones stop early, as noise would take them for ever.
STAGES = ((0.25, 200), (0.5, 12), (math.inf, 3))
LOOSE = 0.8  # radians beyond the usual; such a fit shows nothing, and the neighbours decide
PROBES = 256  # sure voxels from which the usual misfit is taken
CALM = 0.3  # radians of lead; frames nearer than this to the neighbours count alike
BATCH = 1 << 16  # values per array of a batch: they stay in the cache


@dataclass(frozen=True, eq=False)
class Front:
    """Doubtful voxels beside settled ones. Arrays are (frame, voxel).

    `around` is the mean phase of a voxel's settled neighbours, `lead` the voxel's own phase less
    that, and `trend` the lead that the neighbours' slopes would give it.
    """

    lead: np.ndarray
    around: np.ndarray
    trend: np.ndarray


class Model(Protocol):
    def propose(self, front: Front) -> tuple[np.ndarray, np.ndarray]:
        """The likeliest lead, whole turns from the present one, and its misfit by voxel."""


@dataclass(frozen=True, eq=False)
class Settled:
    """By doubtful voxel: its flat index, its misfit (infinite if never reached), if it changed."""

    voxels: np.ndarray
    misfit: np.ndarray
    changed: np.ndarray
    usual_misfit: float


def settle(
    frames: Frames,
    rows: np.ndarray,
    sure: np.ndarray,
    doubtful: np.ndarray,
    model: Model,
    slicewise: bool,
    progress: Progress,
) -> Settled:
    """Change the phase and the offsets of the frames `rows` at the `doubtful` voxels."""
    voxels = np.flatnonzero(doubtful)
    phase, offsets = flat(frames.phase), flat(frames.offsets)
    near = _Neighbours(sure, voxels, slicewise)
    usual = _usual_misfit(phase, rows, sure, model, slicewise) if len(voxels) else 0.0
    outcome = Settled(voxels, np.full(len(voxels), np.inf), np.zeros(len(voxels), bool), usual)
    size = max(BATCH // len(rows), 1)
    for limit, layers in STAGES:
        waiting = np.flatnonzero(np.isinf(outcome.misfit))
        due = waiting[near.any_settled(waiting)]
        for layer in range(layers):
            progress.check()
            accepted = []
            for batch in (due[start : start + size] for start in range(0, len(due), size)):
                front = near.front(phase, rows, batch)
                lead, misfit = model.propose(front)
                good = misfit < math.hypot(limit, usual)
                turns = nearest_turns(lead - front.lead)
                loose = (misfit > math.hypot(LOOSE, usual)) & turns.any(axis=0)
                turns = np.where(loose, -nearest_turns(front.lead), turns)[:, good]
                if layer and math.isinf(limit):  # its neighbours are no better
                    misfit = np.maximum(misfit, math.hypot(LOOSE, usual))
                at = np.ix_(rows, voxels[batch[good]])
                phase[at] += TWO_PI * turns
                offsets[at] += turns.astype(offsets.dtype)
                outcome.misfit[batch[good]] = misfit[good]
                outcome.changed[batch[good]] = turns.any(axis=0)
                accepted.append(batch[good])
            if not accepted:
                break
            due = near.advance(np.concatenate(accepted))
    return outcome


def placed(course: np.ndarray, trend: np.ndarray) -> np.ndarray:
    """`course` moved by whole turns, to meet the neighbours in the frames where they are calm.

    Where the neighbours have no slope the flow is slow, or the heating has not begun.
    """
    rest = np.median(np.abs(trend), axis=0) * CALM + CALM
    calm = 1 / (1 + np.square(np.square(trend / rest)))
    meets = nearest_turns(course - trend)
    votes = calm * np.exp(-np.square(wrap(course - trend)))
    lowest = meets.min(axis=0)
    index = (meets - lowest).astype(np.int64) * course.shape[1] + np.arange(course.shape[1])
    length = (index.max() // course.shape[1] + 1) * course.shape[1]
    tally = np.bincount(index.ravel(), votes.ravel(), length).reshape(-1, course.shape[1])
    return course - TWO_PI * (lowest + tally.argmax(axis=0)).astype(np.float32)


def flat(series: np.ndarray) -> np.ndarray:
    """A (frame, voxel) view of one of the result's arrays, whose images are contiguous."""
    return series.reshape(len(series), -1)


def _usual_misfit(
    phase: np.ndarray, rows: np.ndarray, sure: np.ndarray, model: Model, slicewise: bool
) -> float:
    near = _Neighbours(sure, probes(sure, PROBES), slicewise)
    which = np.flatnonzero(near.any_settled(slice(None)))
    return float(np.median(model.propose(near.front(phase, rows, which))[1])) if len(which) else 0.0


class _Neighbours:
    """Which neighbours are settled, on a grid with a border that spares bounds checks."""

    _BORDER = 2

    def __init__(self, sure: np.ndarray, voxels: np.ndarray, slicewise: bool) -> None:
        padded = np.pad(sure, self._BORDER)
        self._settled = padded.ravel()
        self._voxels = voxels
        coordinates = tuple(c + self._BORDER for c in np.unravel_index(voxels, sure.shape))
        self._places = np.ravel_multi_index(coordinates, padded.shape)
        axes = range(int(slicewise), sure.ndim)
        # To each neighbour, with the border and without, as (neighbour, 1).
        self._moves, self._steps = (
            np.array([[sign * math.prod(shape[axis + 1 :])] for axis in axes for sign in (-1, 1)])
            for shape in (padded.shape, sure.shape)
        )

    def any_settled(self, which: np.ndarray | slice) -> np.ndarray:
        return self._settled[self._places[which] + self._moves].any(axis=0)

    def advance(self, which: np.ndarray) -> np.ndarray:
        """Mark these voxels settled, and return the doubtful ones beside them."""
        self._settled[self._places[which]] = True
        beside = self._places[which] + self._moves
        beside = distinct(beside[~self._settled[beside]])
        found = np.searchsorted(self._places, beside).clip(max=len(self._places) - 1)
        return found[self._places[found] == beside]

    def front(self, phase: np.ndarray, rows: np.ndarray, which: np.ndarray) -> Front:
        places, voxels = self._places[which], self._voxels[which]
        has = self._settled[places + self._moves]
        first = voxels + self._steps * has
        second = first + self._steps * (has & self._settled[places + 2 * self._moves])
        count = has.sum(axis=0, dtype=np.float32)
        lead, around, trend = np.empty((3, len(rows), len(which)), np.float32)
        for row, t in enumerate(rows):
            nearest = phase[t].take(first)
            around[row] = (nearest * has).sum(axis=0) / count
            trend[row] = (nearest - phase[t].take(second)).sum(axis=0) / count
            lead[row] = phase[t].take(voxels) - around[row]
        return Front(lead, around, trend)

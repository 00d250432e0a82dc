"""Courses of no known shape that change little from frame to frame: a pulse, a drift."""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from ..._arrays.wrapping import TWO_PI, nearest_turns, wrap
from .bulk_motion import closed_steps
from .settle import Front

GAINS = np.arange(
    -1, 5.01, 0.125, dtype=np.float32
)  # a lead, in multiples of the neighbours' swing
STEP_WEIGHT = 0.15  # of steps against bends: a fast pulse has large steps but small bends
GAIN_PRICE = 0.3  # squared radians; keeps the noise of still neighbours from being scaled up
DECISIVE = 0.6  # of the cost of the course that space gave
CALM = 0.3  # radians of lead; frames nearer than this to the neighbours count alike
NOISY_BEND = 1.5  # radians; noise bends its course this much in half of the frames
RARELY = 0.15  # share of frames with such a bend that a clean course may have
STEADY = 0.45  # length of a running mean of phasors that shows no turn has slipped
WINDOW = 5  # frames in that mean


class Pulse:
    """A cycle. Across a jet every voxel follows one waveform, each with its own gain."""

    def propose(self, front: Front) -> tuple[np.ndarray, np.ndarray]:
        lead, swing = front.lead, front.around - front.around.mean(axis=0)
        steps = closed_steps(lead)
        bent = np.unwrap(steps, axis=0)
        bent -= TWO_PI * nearest_turns(bent.mean(axis=0))
        courses = np.stack(
            [lead, wrap(lead), _summed(lead, steps), _summed(lead, bent), _scaled(lead, swing)]
        )
        costs = _roughness(courses, swing, cyclic=True)
        costs[0] *= DECISIVE
        best, voxels = costs.argmin(axis=0), np.arange(lead.shape[1])
        course = courses[best, :, voxels].T
        misfit = np.sqrt(costs[best, voxels] / (6 * len(lead)))  # a bend has 6 times the variance
        return _placed(course, front), misfit


class Drift:
    """An open series, in which a voxel gains less than pi on its neighbours per frame."""

    def propose(self, front: Front) -> tuple[np.ndarray, np.ndarray]:
        lead = front.lead
        followed = np.unwrap(lead, axis=0)
        bends = np.abs(np.diff(followed, 2, axis=0))
        clean = (bends > NOISY_BEND).sum(axis=0) <= max(RARELY * len(lead), 1)
        clean &= (bends < 1.2 * math.pi).all(axis=0)
        # One noisy frame can slip the turn of all that follow; a running mean rides it out.
        mean = ndimage.uniform_filter1d(np.exp(1j * lead), WINDOW, axis=0)
        guide = np.unwrap(np.angle(mean), axis=0)
        steady = (np.abs(mean) > STEADY).all(axis=0)
        clean &= ~steady
        courses = np.stack([lead, wrap(lead)])
        nearest = np.square(np.diff(courses, axis=1)).sum(axis=1).argmin(axis=0)
        course = np.where(nearest, courses[1], lead)
        course = np.where(steady, guide + wrap(lead - guide), course)
        course = np.where(clean, followed, course)
        noise = np.sqrt(np.square(np.diff(course, 2, axis=0)).sum(axis=0) / (6 * len(lead)))
        return _placed(course, front), noise


def _summed(lead: np.ndarray, steps: np.ndarray) -> np.ndarray:
    return lead[0] + np.cumsum(steps, axis=0) - steps


def _scaled(lead: np.ndarray, swing: np.ndarray) -> np.ndarray:
    """The course nearest to the best multiple of the neighbours' waveform."""
    matches = np.array([np.exp(1j * (lead - gain * swing)).sum(axis=0) for gain in GAINS])
    best = np.abs(matches).argmax(axis=0)
    guide = GAINS[best] * swing + np.angle(matches[best, np.arange(len(best))])
    return guide + wrap(lead - guide)


def _roughness(courses: np.ndarray, swing: np.ndarray, cyclic: bool) -> np.ndarray:
    """By course and voxel: squared bends and steps, less what the neighbours' waveform explains."""

    def changes(series: np.ndarray) -> np.ndarray:
        steps = np.roll(series, -1, axis=-2) - series
        bends = steps - np.roll(steps, 1, axis=-2)
        return np.concatenate([bends, math.sqrt(STEP_WEIGHT) * steps], axis=-2)

    own, shared = changes(courses), changes(swing)
    explained = np.square((own * shared).sum(axis=1)) / (np.square(shared).sum(axis=0) + GAIN_PRICE)
    return np.maximum(np.square(own).sum(axis=1) - explained, 0)


def _placed(course: np.ndarray, front: Front) -> np.ndarray:
    """`course` moved by whole turns, to meet the neighbours in the frames where they are calm.

    Where the neighbours have no slope the flow is slow, or the heating has not begun.
    """
    rest = np.median(np.abs(front.trend), axis=0) * CALM + CALM
    calm = 1 / (1 + np.square(np.square(front.trend / rest)))
    meets = nearest_turns(course - front.trend)
    votes = calm * np.exp(-np.square(wrap(course - front.trend)))
    lowest = meets.min(axis=0)
    index = (meets - lowest).astype(np.int64) * course.shape[1] + np.arange(course.shape[1])
    length = (index.max() // course.shape[1] + 1) * course.shape[1]
    tally = np.bincount(index.ravel(), votes.ravel(), length).reshape(-1, course.shape[1])
    return course - TWO_PI * (lowest + tally.argmax(axis=0)).astype(np.float32)

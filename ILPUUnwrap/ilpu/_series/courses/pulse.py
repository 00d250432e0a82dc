"""A cycle of no known shape that bends little from frame to frame: flow."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..._arrays.wrapping import TWO_PI, nearest_turns, wrap
from .settle import Front, placed
from .sinusoids import closed_steps, summed

SHARP_BEND = 2.4  # radians; a wrong turn bends a course by 2 pi, less the true bend
GAINS = np.arange(-1, 5.01, 0.125, dtype=np.float32)  # leads, in multiples of the neighbours' swing
STEP_WEIGHT = 0.15  # of steps against bends: a fast pulse has large steps but small bends
GAIN_PRICE = 0.3  # squared radians; keeps the noise of still neighbours from being scaled up
DECISIVE = 0.6  # of the cost of the course that space gave


class Pulse:
    """Across a jet every voxel follows one waveform, each with its own gain."""

    vouches = True
    limit = SHARP_BEND
    surely_off = (
        TWO_PI  # one wrong frame bends a course by twice that; a fast jet comes close to it
    )

    def deviations(self, images: list[np.ndarray]) -> Iterator[np.ndarray]:
        return (images[t - 2] - 2 * images[t - 1] + image for t, image in enumerate(images))

    def join(self, lead: np.ndarray, around: np.ndarray) -> tuple[np.ndarray, bool]:
        front = Front(lead[:, None], around[:, None], np.zeros((len(lead), 1)))
        return nearest_turns(self.propose(front)[0][:, 0] - lead), True

    def propose(self, front: Front) -> tuple[np.ndarray, np.ndarray]:
        lead, swing = front.lead, front.around - front.around.mean(axis=0)
        steps = closed_steps(lead)
        bent = np.unwrap(steps, axis=0)
        bent -= TWO_PI * nearest_turns(bent.mean(axis=0))
        courses = np.stack(
            [lead, wrap(lead), summed(lead, steps), summed(lead, bent), _scaled(lead, swing)]
        )
        costs = _roughness(courses, swing)
        costs[0] *= DECISIVE
        best, voxels = costs.argmin(axis=0), np.arange(lead.shape[1])
        course = courses[best, :, voxels].T
        misfit = np.sqrt(costs[best, voxels] / (6 * len(lead)))  # a bend has 6 times the variance
        return placed(course, front.trend), misfit


def _scaled(lead: np.ndarray, swing: np.ndarray) -> np.ndarray:
    """The course nearest to the best multiple of the neighbours' waveform."""
    matches = np.array([np.exp(1j * (lead - gain * swing)).sum(axis=0) for gain in GAINS])
    best = np.abs(matches).argmax(axis=0)
    guide = GAINS[best] * swing + np.angle(matches[best, np.arange(len(best))])
    return guide + wrap(lead - guide)


def _roughness(courses: np.ndarray, swing: np.ndarray) -> np.ndarray:
    """By course and voxel: squared bends and steps, less what the neighbours' waveform explains."""

    def changes(series: np.ndarray) -> np.ndarray:
        steps = np.roll(series, -1, axis=-2) - series
        bends = steps - np.roll(steps, 1, axis=-2)
        return np.concatenate([bends, math.sqrt(STEP_WEIGHT) * steps], axis=-2)

    own, shared = changes(courses), changes(swing)
    explained = np.square((own * shared).sum(axis=1)) / (np.square(shared).sum(axis=0) + GAIN_PRICE)
    return np.maximum(np.square(own).sum(axis=1) - explained, 0)

"""An open series, in which nothing gains as much as pi from one frame to the next."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import scipy

from ..._arrays.wrapping import TWO_PI, nearest_turns, wrap
from .settle import Front, placed

NOISY_BEND = 1.5  # radians; noise bends its course this much in half of the frames
RARELY = 0.15  # share of frames with such a bend that a clean course may have
STEADY = 0.45  # length of a running mean of phasors that shows no turn has slipped
WINDOW = 5  # frames in that mean
NEARBY_STEPS = 3  # on each side of a step, to tell the rate of drift there
GAP_DOUBT = 2.2  # radians by which the drift across a gap may be in doubt without a warning
SAFE_STEP = 2.8  # radians; a larger step out of the blue might as well have gone the other way
FOLLOWING = 0.25  # how far a slice's step is expected to follow that of the largest


class Drift:
    vouches = True
    limit = math.pi
    surely_off = 1.25 * math.pi  # clear of a step that noise carried just past pi

    def deviations(self, images: list[np.ndarray]) -> Iterator[np.ndarray]:
        return (after - before for before, after in zip(images, images[1:]))

    def join(self, lead: np.ndarray, around: np.ndarray) -> tuple[np.ndarray, bool]:
        course = np.unwrap(lead)
        turns = nearest_turns(course - lead).astype(int)
        turns -= turns.min()
        # Space keeps its say where the step is small, and early, before any heating or slip.
        votes = np.exp(-np.square(lead)) / np.arange(1, len(lead) + 1) + 1e-9
        sure = bool(np.all(np.abs(np.diff(course)) < SAFE_STEP))
        return turns - np.bincount(turns, votes).argmax(), sure

    def propose(self, front: Front) -> tuple[np.ndarray, np.ndarray]:
        lead = front.lead
        followed = np.unwrap(lead, axis=0)
        bends = np.abs(np.diff(followed, 2, axis=0))
        clean = (bends > NOISY_BEND).sum(axis=0) <= max(RARELY * len(lead), 1)
        clean &= (bends < 1.2 * math.pi).all(axis=0)
        # One noisy frame can slip the turn of all that follow; a running mean rides it out.
        mean = scipy.ndimage.uniform_filter1d(np.exp(1j * lead), WINDOW, axis=0)
        guide = np.unwrap(np.angle(mean), axis=0)
        steady = (np.abs(mean) > STEADY).all(axis=0)
        clean &= ~steady
        courses = np.stack([lead, wrap(lead)])
        nearest = np.square(np.diff(courses, axis=1)).sum(axis=1).argmin(axis=0)
        course = np.where(nearest, courses[1], lead)
        course = np.where(steady, guide + wrap(lead - guide), course)
        course = np.where(clean, followed, course)
        noise = np.sqrt(np.square(np.diff(course, 2, axis=0)).sum(axis=0) / (6 * len(lead)))
        return placed(course, front.trend), noise


def drift_turns(
    levels: np.ndarray, live: np.ndarray, overall: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Turns to add to the `levels` of the frames `live`, and which frames follow a doubtful step.

    Each step is the smallest, but a steady drift is carried across missing frames. `overall` are
    the levels of the largest slice, whose way a step of nearly pi goes too.
    """
    steps, gaps = np.diff(levels), np.diff(live)
    turns = -nearest_turns(steps - FOLLOWING * np.diff(overall))
    single, doubts = np.flatnonzero(gaps == 1), np.zeros(len(levels), bool)
    for at in np.flatnonzero((gaps > 1) | (np.abs(wrap(steps)) > SAFE_STEP)):
        others = single[single != at]
        split = np.searchsorted(others, at)
        nearby = others[max(split - NEARBY_STEPS, 0) : split + NEARBY_STEPS]
        rates = (steps + TWO_PI * turns)[nearby] if len(nearby) else np.array([-1.0, 1.0])
        steadiness = rates.mean() ** 2 / max(np.square(rates).mean(), np.finfo(float).tiny)
        surprise = steps[at] - gaps[at] * rates.mean() * steadiness
        if gaps[at] > 1:
            turns[at] = -nearest_turns(surprise)
        doubt = max(abs(surprise + TWO_PI * turns[at]), rates.std() * math.sqrt(gaps[at]))
        doubts[at + 1 :] |= doubt > GAP_DOUBT
    return np.concatenate([[0], np.cumsum(turns)]), doubts

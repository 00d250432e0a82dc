"""What a voxel is expected to do from frame to frame, and where it does not."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Callable, Protocol

import numpy as np
import scipy

from ..._arrays.wrapping import TWO_PI
from ..group.arrays import Frames
from ..group.parts import probes
from ..group.signal import Survey
from .drift import Drift
from .pulse import Pulse
from .settle import Model, flat
from .sinusoids import basis
from .wave import Wave

FEWEST_FOR_WAVE = 4  # a sinusoid passes through any three frames
FEWEST_FOR_PULSE = 6  # fewer frames of a cycle are not smooth, whatever they show
OFF_SINUSOID = 1.0  # radians; wrong turns in up to eight frames leave 1.3 or more
BEYOND_NOISE = 4.0  # deviations; in a noisy scan the limit rises,
TWO_WRONG = 2.0  # but no higher than the radians that two wrong frames leave
MOVING = 3.0  # a voxel moves if its deviation is this many times the noise
HARMONIC = 0.8  # share of a moving voxel's variance in the first harmonic: a pulse has half
APART = 6  # voxels between those compared: waves differ there, and few seams lie between
SAMPLED = 1 << 17  # values from which the kind of cycle is told


class Course(Model, Protocol):
    """Deviations above `limit` may be wrong turns, and those above `surely_off` are.

    A course `vouches` if few wrong turns would leave it intact.
    """

    limit: float
    surely_off: float
    vouches: bool

    def deviations(self, images: list[np.ndarray]) -> Iterator[np.ndarray]:
        """Images that are small where the frames keep the course. They are linear in the phase."""

    def join(self, lead: np.ndarray, around: np.ndarray) -> tuple[np.ndarray, bool]:
        """Turns by frame for a region that leads the phase `around` it so, and if they are sure."""


def expect(
    frames: Frames, live: np.ndarray, seen: Survey, periodic: bool, flow: bool
) -> Callable[[np.ndarray], Course]:
    """What makes the course for some of the frames `live`."""
    pulse, limit = _kind_of_cycle(frames, live, seen) if periodic and not flow else (flow, math.inf)

    def course(rows: np.ndarray) -> Course:
        if not periodic:
            return Drift()
        if pulse and len(rows) >= FEWEST_FOR_PULSE:
            return Pulse()
        unchecked = pulse or len(rows) < FEWEST_FOR_WAVE
        return Wave(TWO_PI * rows / len(frames), math.inf if unchecked else limit)

    return course


def seams(course: Course, images: list[np.ndarray], inside: np.ndarray) -> np.ndarray:
    """The voxels around each edge whose difference leaves the course.

    A difference between neighbours holds no jitter, no drift and no turn of the whole frame.
    """
    worst = [np.zeros_like(np.diff(images[0], axis=axis)) for axis in range(inside.ndim)]
    for deviation in course.deviations(images):
        for axis, steps in enumerate(worst):
            np.maximum(steps, np.abs(np.diff(deviation, axis=axis)), out=steps)
    torn = np.zeros(inside.shape, bool)
    for axis, steps in enumerate(worst):
        ends, held = torn.swapaxes(axis, 0), inside.swapaxes(axis, 0)
        edges = (steps.swapaxes(axis, 0) > course.limit) & held[1:] & held[:-1]
        ends[1:] |= edges
        ends[:-1] |= edges
    return scipy.ndimage.binary_dilation(torn)  # closes the gaps that noise leaves in a seam


def straying(course: Course, images: list[np.ndarray], usual: np.ndarray) -> np.ndarray:
    """By voxel, the largest deviation beyond the median one of the voxels `usual`."""
    worst = np.zeros_like(images[0])
    for deviation in course.deviations(images):
        deviation -= np.median(deviation.take(usual))
        np.maximum(worst, np.abs(deviation, out=deviation), out=worst)
    return worst


def _kind_of_cycle(frames: Frames, live: np.ndarray, seen: Survey) -> tuple[bool, float]:
    """Whether the motion is a pulse, and how far noise carries a voxel from a sinusoid."""
    paired = np.zeros(seen.bright.shape, bool)
    paired[..., :-APART] = seen.bright[..., :-APART] & seen.bright[..., APART:]
    voxels, phase = probes(paired, max(SAMPLED // len(live), 256)), flat(frames.phase)
    if len(live) < FEWEST_FOR_WAVE or not len(voxels):
        return False, OFF_SINUSOID
    series = phase[np.ix_(live, voxels + APART)] - phase[np.ix_(live, voxels)]
    shapes = basis(TWO_PI * live / len(frames))
    beyond = np.square(series - shapes @ (np.linalg.pinv(shapes) @ series)).mean(axis=0)
    variance = series.var(axis=0)
    moving = variance > MOVING**2 * np.percentile(beyond, 25) + 1e-6
    moving &= seen.sure.take(voxels) & seen.sure.take(voxels + APART)  # or errors pass for a pulse
    pulse = len(live) >= FEWEST_FOR_PULSE and moving.any()
    return (
        bool(pulse and np.median(beyond[moving] / variance[moving]) > 1 - HARMONIC),
        float(np.clip(BEYOND_NOISE * np.sqrt(np.median(beyond)), OFF_SINUSOID, TWO_WRONG)),
    )

"""The wrapping operator W, and whole turns."""

from __future__ import annotations

import math

import numpy as np

TWO_PI = 2 * math.pi
ARCTANGENT = (0.994766, -0.285434, 0.076066)  # odd powers; a minimax fit, exact at 0 and 1


def nearest_turns(radians: np.ndarray) -> np.ndarray:
    """The whole number of turns nearest to an angle, in the angle's own float type."""
    return np.rint(radians * (1 / TWO_PI))


def wrap(radians: np.ndarray) -> np.ndarray:
    return radians - TWO_PI * nearest_turns(radians)


def add_turns(phase: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The phase-jump model: phase + 2 pi k, in float32."""
    unwrapped = np.multiply(offsets, TWO_PI, dtype=np.float32)
    unwrapped += phase
    return unwrapped


def rough_angle(sine: np.ndarray, cosine: np.ndarray, out: np.ndarray) -> np.ndarray:
    """numpy.arctan2 to within 0.001 radians. Without AVX-512, that is eight times slower."""
    along, across = np.abs(cosine) + 1e-30, np.abs(sine)
    tangent = np.subtract(along, across, out=out)  # of the angle from the quadrant's diagonal
    tangent /= np.add(along, across, out=along)
    square = np.square(tangent, out=along)
    tangent *= ARCTANGENT[0] + square * (ARCTANGENT[1] + square * ARCTANGENT[2])
    tangent += math.pi / 4
    np.subtract(math.pi / 2, np.copysign(tangent, cosine, out=out), out=out)
    return np.copysign(out, sine, out=out)

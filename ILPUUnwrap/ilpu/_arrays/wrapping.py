"""The wrapping operator W, and whole turns."""

from __future__ import annotations

import math

import numpy as np

TWO_PI = 2 * math.pi
LARGEST_ANGLE = 1e5  # radians; between two larger ones, the turns might not fit an int16


def is_angle(radians: np.ndarray) -> np.ndarray:
    """False for NaN, infinity, and the huge values that some programs write in their place."""
    return (radians < LARGEST_ANGLE) & (radians > -LARGEST_ANGLE)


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


def rough_angle(
    sine: np.ndarray, cosine: np.ndarray, length: np.ndarray, out: np.ndarray
) -> np.ndarray:
    """A phasor's angle: exact at each quarter turn, within 0.143 radians between, and cheap."""
    np.add(length, cosine, out=out)
    out += np.abs(sine)
    out += 1e-30
    np.divide(sine, out, out=out)
    out *= math.pi
    return out

"""A head with a known phase, for demonstrations and self-tests."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral

import numpy as np

from ._errors import InputError

NOISE = 0.04  # per channel, against tissue near 1: about 25 dB
SMALLEST_SIDE = 8  # voxels; anything less holds no head


@dataclass(frozen=True, eq=False)
class Phantom:
    """A simulated scan and its answer.

    Attributes
    ----------
    phase, magnitude
        What a scanner would give: noisy, the phase wrapped, in radians.
    truth
        The phase before noise and wrapping.
    tissue
        Where there is signal.
    """

    phase: np.ndarray
    magnitude: np.ndarray
    truth: np.ndarray
    tissue: np.ndarray


def phantom(shape: tuple[int, ...] = (64, 96, 96), *, seed: int = 0) -> Phantom:
    """A head of 2 or 3 dimensions, with a poor shim, a sinus and shear waves in its phase."""
    if (
        len(shape) not in (2, 3)
        or not all(isinstance(side, Integral) and side > 0 for side in shape)
        or min(shape[-2:]) < SMALLEST_SIDE
    ):
        raise InputError(
            f"shape must be 2 or 3 whole numbers, the last two at least {SMALLEST_SIDE}; "
            f"got {shape}"
        )
    rng = np.random.default_rng(seed)
    sides = (1, *shape)[-3:]
    # A thin stack is a slab through the head's middle, so that no step grows steep.
    spans = (max(sides[0], 2 * min(sides[1:]) // 3), *sides[1:])
    z, y, x = np.meshgrid(
        *((2 * np.arange(side) - side + 1) / span for side, span in zip(sides, spans)),
        indexing="ij",
        sparse=True,
    )
    radius = np.sqrt((z / 0.84) ** 2 + (y / 0.86) ** 2 + (x / 0.72) ** 2)
    tissue = radius < 1
    ventricles = (z / 0.2) ** 2 + (y / 0.3) ** 2 + ((np.abs(x) - 0.12 - y**2) / 0.07) ** 2 < 1
    folds = np.sin(17 * x + 3 * np.sin(9 * y)) * np.sin(15 * y + 3 * np.sin(8 * z)) * radius**2
    signal = tissue * np.where(ventricles, 0.45, 0.9 + 0.15 * folds)

    tilt = rng.uniform(-1, 1, 3)
    shim = (5 + tilt[0]) * x + 2 * tilt[1] * y + (3 + tilt[2]) * z + 6 * (y**2 - x**2)
    sinus = 12 * np.exp(-((z + 0.3) ** 2 + (y - 0.7) ** 2 + x**2) / 0.12)
    waves = 2.5 * radius**2 * np.cos(11 * radius + 2 * x + rng.uniform(0, 2 * np.pi))
    truth = (shim + sinus + waves) * min(1.0, min(sides[1:]) / 96)
    truth -= np.median(truth[tissue])

    noise = rng.normal(0, NOISE, (2, *sides))
    image = (signal * np.exp(1j * truth) + noise[0] + 1j * noise[1]).reshape(shape)
    return Phantom(
        np.angle(image).astype(np.float32),
        np.abs(image).astype(np.float32),
        truth.astype(np.float32).reshape(shape),
        tissue.reshape(shape),
    )

"""Elastography as scanners give it: slices excited in turn, and hemispheres that slip."""

from __future__ import annotations

import numpy as np

from .anatomy import Shape, coordinates, undulation
from .case import TURN
from .series import Series, acquire, by_frame


def slices_in_turn(
    shape: Shape,
    seed: int,
    *,
    frames: int = 8,
    bulk: float = 9.0,
    jitter: float = 0.5,
    lag: float = 0.2,
    interleaved: bool = False,
    through: float = 0.0,
    waves: float = 2.5,
    snr_db: float = 20,
) -> Series:
    """Each slice is excited `lag` cycles after the last, and each shot is off by about `jitter`.

    The `bulk` motion falls by a fifth along the stack. The waves gain `through` radians per slice.
    """
    rng = np.random.default_rng(seed)
    depth, rows, columns = axes = coordinates(shape)
    radius = np.hypot(rows / 0.9, columns / 0.75)
    tissue = np.broadcast_to(radius < 1 - 0.15 * depth**2, shape)
    place = np.arange(shape[0])
    order = np.argsort(np.concatenate([place[::2], place[1::2]])) if interleaved else place
    travel = rng.uniform(5, 8) * radius + 0.25 * undulation(rng, axes, 0.8)
    wave = waves * np.exp(1j * (travel + through * place[:, None, None]))
    wave = wave + bulk * (1 - 0.1 * depth) * np.exp(1j * rng.uniform(0, TURN))
    cycles = by_frame(np.arange(frames) / frames, shape) - lag * order[:, None, None]
    truth = (wave * np.exp(1j * TURN * cycles)).real + 0.4 * undulation(rng, axes, 0.4)
    truth += rng.normal(0, jitter, (frames, shape[0], 1, 1))
    return acquire(rng, truth, tissue, tissue, snr_db, kind="periodic")


def hemispheres(
    shape: Shape, seed: int, *, frames: int = 8, slip: float = 4.0, snr_db: float = 12
) -> Series:
    """Two halves that slip past each other by up to `slip` radians, along a thin dark fissure.

    Near the largest slip, no frame by itself can tell on which turn the other half lies.
    """
    rng = np.random.default_rng(seed)
    _, rows, columns = axes = coordinates(shape)
    radius = np.hypot(rows / 0.9, columns / 0.75)
    side = np.broadcast_to(columns - 0.05 * np.sin(3 * rows + rng.uniform(0, TURN)), shape)
    fissure = np.abs(side) < 1.5 / shape[-1]
    wave = 2.5 * np.exp(1j * (rng.uniform(5, 8) * radius + 0.4 * undulation(rng, axes, 0.8)))
    wave = wave + slip / 2 * np.sign(side) * (1 - 0.3 * rows**2) * np.exp(1j * rng.uniform(0, TURN))
    turning = np.exp(1j * TURN * by_frame(np.arange(frames) / frames, shape))
    truth = (wave * turning).real + by_frame(rng.normal(0, 0.15, frames), shape)
    signal = (radius < 1) * np.where(fissure, 0.3, 1)
    return acquire(rng, truth, signal, (radius < 1) & ~fissure, snr_db, kind="periodic")

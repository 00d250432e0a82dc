"""Frames that hold only noise, or nothing."""

from __future__ import annotations

import numpy as np

from ..._arrays.stretches import distinct
from .parts import probes

LINES = 96  # rows and columns looked at: enough to tell order from chance
PROBES = 2048  # voxels, through some of which they run
BY_CHANCE = 4.0  # deviations that the order of noise does not reach
ORDERLY = 0.04  # signal has more from about -3 dB
FEWEST_VOXELS = 100  # with fewer, chance could pass for order
FADED = 0.15  # of the other frames' order; such a frame would only mislead them


def order_of(phase: np.ndarray, magnitude: np.ndarray | None, mask: np.ndarray) -> float:
    """How well the phase keeps its slope within slices: 1 for a ramp, and 0 if only by chance."""
    total = length = squares = 0.0
    some = np.unravel_index(probes(mask, PROBES), mask.shape)
    for axis in (-1, -2):
        lines = _lines(list(some), list(mask.shape), axis)
        angles, inside = np.moveaxis(phase, axis, -1)[lines], np.moveaxis(mask, axis, -1)[lines]
        weights = inside.astype(np.float64)
        if magnitude is not None:
            weights = np.where(inside, np.moveaxis(magnitude, axis, -1)[lines], weights)
        weights = np.minimum(np.minimum(weights[:, 2:], weights[:, :-2]), weights[:, 1:-1])
        total += weights.sum()
        squares += np.square(weights).sum()
        length += (weights * np.cos(np.diff(np.where(inside, angles, 0), 2))).sum()
    if total**2 <= FEWEST_VOXELS * squares:
        return float(mask.any())
    order = length / total
    return order if order > max(ORDERLY, BY_CHANCE * np.sqrt(squares / 2) / total) else 0.0


def with_signal(orders: np.ndarray) -> np.ndarray:
    """Which frames hold signal, given the order of each."""
    if not orders.any():
        return orders > 0
    return orders > FADED * np.median(orders[orders > 0])


def _lines(places: list[np.ndarray], shape: list[int], axis: int) -> tuple[np.ndarray, ...]:
    """Evenly spread lines along `axis` through some of the `places`, by their other axes."""
    del places[axis], shape[axis]
    found = distinct(np.ravel_multi_index(places, shape))
    return np.unravel_index(found[:: max(len(found) // LINES, 1)], shape)

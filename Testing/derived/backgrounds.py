"""Flow and heating on a smooth background, for known answers."""

import numpy as np

from coils.receivers import coordinates, head


def surface(shape, rng, size, order):
    z, y, x = coordinates(shape)
    terms = [np.ones(shape), z, y, x] + [x * x, y * y, x * y, z * x] * (order == 2)
    return np.tensordot(rng.uniform(-size, size, len(terms)), terms, 1)


def flow(shape, frames=16, vessel=0.2, peak=120.0):
    """cm/s in an artery that pulses and in a vein with steady plug flow, and the magnitude."""
    _, y, x = coordinates(shape)
    artery = np.clip(1 - (np.hypot(x + 0.3, y + 0.2) / vessel) ** 2, 0, None)
    vein = np.hypot(x - 0.3, y - 0.25) < vessel
    pulse = 0.1 + 0.9 * np.sin(np.pi * np.arange(frames) / frames) ** 6
    velocity = peak * pulse[:, None, None, None] * artery - 15 * vein
    return velocity * head(shape), head(shape) * (1 + 0.8 * (vein | (artery > 0)))


def heating(shape, frames=12, width=0.15, peak=20.0):
    """Kelvin in a spot that warms steadily."""
    z, y, x = coordinates(shape)
    spot = np.exp(-((x - 0.2) ** 2 + (y + 0.1) ** 2 + z**2) / (2 * width**2))
    return np.linspace(0, peak, frames)[:, None, None, None] * spot * head(shape)

"""Waves that are caught later in each slice, and a figure for how well slices join."""

import numpy as np

from coils.receivers import coordinates, head


def waves(shape, seed=0):
    """(direction, *shape): plane waves within the slices, fading through them, on bulk motion."""
    rng = np.random.default_rng(seed)
    z, y, x = coordinates(shape)
    headings, starts = rng.uniform(0, 2 * np.pi, (2, 3, 3, 1, 1, 1))
    plane = np.exp(1j * (9 * (np.cos(headings) * x + np.sin(headings) * y) + starts))
    bulk = np.array([0.5, 1j, -1.5]).reshape(3, 1, 1, 1)
    return (0.8 * plane.sum(axis=1) * (1 + 0.2 * z) + bulk) * head(shape)


def lagged(wave, lags):
    return wave * np.exp(1j * np.asarray(lags))[..., None, None]


def step_between_slices(wave, inside):
    """The change from slice to slice, as a share of the wave: 0 if alike, 1.4 if unrelated."""
    both = inside[..., 1:, :, :] & inside[..., :-1, :, :]
    step, size = np.diff(wave, axis=-3)[both], wave[..., 1:, :, :][both]
    return np.linalg.norm(step) / np.linalg.norm(size)

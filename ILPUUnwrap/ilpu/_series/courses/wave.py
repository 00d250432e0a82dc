"""A cycle in which every voxel follows a sinusoid: elastography."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._arrays.wrapping import TWO_PI, nearest_turns, wrap
from .bulk_motion import NEAR_TIE
from .settle import Front
from .sinusoids import Reader, basis, disc

WRONG_TURN = 0.75  # of what one wrong frame leaves beside the sinusoid; a second harmonic has less
ALIASING = 6  # in so few frames, some wrong turns are themselves a sinusoid, or all but
OVERRULED = 1.0  # the cost of each frame in which a region leaves the turn that space gave it
GRID_STEP = 0.7  # radians between searched courses, so that one is always well within a turn
NOISE_LEVELS = np.array([0.12, 0.25, 0.5, 1.0, 2.0])  # radians; a voxel's own is not known
SEARCH_NOISE = 0.35  # radians that the search assumes
# Natural logarithms of how many times likelier a voxel's course must be:
DECISIVE = 1.0  # than the one that space gave
NOT_BY_CHANCE = 2.0  # than noise, if it lies over half a turn from the neighbours
# From one voxel to the next, beyond what the neighbours' slopes predict, in radians:
STATIC_SPREAD = 1.0  # the mean over a cycle
WAVE_SPREAD, WAVE_REACH = 2.0, 8.0  # the amplitude
STEEPEST = 5.0  # radians per voxel that are carried on from the neighbours


class Wave:
    """Frames at these angles of the cycle, which stray from a sinusoid by less than `limit`."""

    def __init__(self, angles: np.ndarray, limit: float) -> None:
        self.limit = limit
        self.surely_off = max(limit, WRONG_TURN * TWO_PI * (1 - 3 / len(angles)))
        self.vouches = len(angles) > ALIASING
        self.reader = Reader(angles)
        self._basis = basis(angles).astype(np.float32)
        self._weights = np.linalg.pinv(self._basis)
        shapes, grid = basis(angles)[:, 1:], disc(WAVE_REACH, GRID_STEP)
        signal = STATIC_SPREAD**2 + WAVE_SPREAD**2 * shapes @ shapes.T
        variances, modes = np.linalg.eigh(signal)
        self._to_modes = modes.T.astype(np.float32)
        variances = variances.clip(0) + np.square(NOISE_LEVELS)[:, None]
        self._precisions = (1 / variances).astype(np.float32)
        # Against angles that are spread evenly over a turn.
        self._norms = np.log(TWO_PI / variances).sum(axis=1)[:, None] / 2
        noise = SEARCH_NOISE**2 * np.eye(len(angles))
        self._fit = (signal @ np.linalg.inv(signal + noise)).astype(np.float32)
        self._courses = (shapes @ grid.T).astype(np.float32)
        self._filters = (np.exp(-1j * self._courses) / SEARCH_NOISE**2).astype(np.complex64)
        self._penalty = (np.square(grid / WAVE_SPREAD).sum(axis=1) / 2).astype(np.float32)

    def fit(self, images: list[np.ndarray]) -> list[np.ndarray]:
        """The mean, and the real and imaginary amplitude."""
        return [_combined(weights, images) for weights in self._weights]

    def deviations(self, images: list[np.ndarray]) -> Iterator[np.ndarray]:
        fit = self.fit(images)
        return (image - _combined(row, fit) for image, row in zip(images, self._basis))

    def join(self, lead: np.ndarray, around: np.ndarray) -> tuple[np.ndarray, bool]:
        readings = self.reader.read(lead)
        costs = readings.misfit.min(axis=0) + readings.rarity
        costs += OVERRULED * np.count_nonzero(readings.turns, axis=0)
        return readings.turns[:, costs.argmin()], np.sum(costs < costs.min() + NEAR_TIE) == 1

    def propose(self, front: Front) -> tuple[np.ndarray, np.ndarray]:
        """By a matched filter over a grid of amplitudes."""
        # A trend of whole turns is invisible in the data, so it would feed on itself for ever.
        trend = front.trend - TWO_PI * nearest_turns(self._weights[0] @ front.trend)
        expected = self._fit @ trend
        expected /= np.maximum(np.abs(expected).max(axis=0) / STEEPEST, 1)
        present = front.lead - expected
        matches = (np.cos(present) + 1j * np.sin(present)).T @ self._filters + STATIC_SPREAD**-2
        best = (np.abs(matches) - self._penalty).argmax(axis=1)
        course = self._courses[:, best] + np.angle(matches[np.arange(len(best)), best])
        courses = np.stack([present, wrap(present), course + wrap(present - course)])
        squares = self._precisions @ np.square(self._to_modes @ courses)
        evidence = (self._norms - squares / 2).max(axis=1)
        evidence[2, evidence[2] < NOT_BY_CHANCE] = -np.inf
        evidence[0] += DECISIVE
        chosen = courses[evidence.argmax(axis=0), :, np.arange(len(best))].T
        return chosen + expected, np.sqrt(np.square(chosen - self._fit @ chosen).mean(axis=0))


def _combined(weights: np.ndarray, images: list[np.ndarray]) -> np.ndarray:
    total = weights[0] * images[0]
    for weight, image in zip(weights[1:], images[1:]):
        total += weight * image
    return total

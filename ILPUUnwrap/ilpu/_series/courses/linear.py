"""Courses that are a constant plus known shapes: a sinusoid over a cycle, a line over echoes."""

from __future__ import annotations

import numpy as np

from ..._arrays.wrapping import TWO_PI, nearest_turns, wrap
from .settle import Front

GRID_STEP = 0.7  # radians between searched courses, so that one is always well within a turn
NOISE_LEVELS = np.array([0.12, 0.25, 0.5, 1.0, 2.0])  # radians; a voxel's own is not known
SEARCH_NOISE = 0.35  # radians that the search assumes
# Natural logarithms of how many times likelier a course must be:
DECISIVE = 1.0  # than the one that space gave
NOT_BY_CHANCE = 2.0  # than noise, if it lies over half a turn from the neighbours
# From one voxel to the next, beyond what the neighbours' slopes predict, in radians:
STATIC_SPREAD = 1.0  # the mean over a cycle
WAVE_SPREAD, WAVE_REACH = 2.0, 8.0  # the amplitude of a wave
OFFSET_SPREAD = 0.25  # the phase at TE = 0, which coils set and which is smooth
FIELD_SPREAD, FIELD_REACH = 1.5, 7.0  # the phase gained between the two closest echoes
STEEPEST = 4.0  # radians per voxel of a wave or a gain that are carried on from the neighbours
MOST_FIELDS = 400  # searched; echoes that are far apart for their closest pair need more


class LinearModel:
    """Finds the likeliest course by a matched filter over a grid of the shapes' weights."""

    def __init__(
        self,
        shapes: np.ndarray,
        grid: np.ndarray,
        spreads: tuple[float, float],
        weights: np.ndarray,
    ) -> None:
        """`spreads` are those of the constant and of the shapes; `weights` are by frame."""
        constant, spread = spreads
        root = np.sqrt(weights / weights.max())[:, None]
        signal = constant**2 + spread**2 * shapes @ shapes.T
        variances, modes = np.linalg.eigh(root * signal * root.T)
        self._to_modes = (modes * root).T.astype(np.float32)
        variances = variances.clip(0) + np.square(NOISE_LEVELS)[:, None]
        self._precisions = (1 / variances).astype(np.float32)
        # Against angles that are spread evenly over a turn.
        self._norms = np.log(TWO_PI / variances).sum(axis=1)[:, None] / 2 + np.log(root).sum()
        weights = np.square(root[:, 0])
        fit = signal @ np.linalg.inv(signal + np.diag(SEARCH_NOISE**2 / weights))
        self._fit = fit.astype(np.float32)
        self._weights = (weights / weights.sum()).astype(np.float32)
        basis = np.column_stack([np.ones(len(shapes)), shapes])
        self._constant = np.linalg.pinv(basis)[0].astype(np.float32)
        self._steepest = (STEEPEST * (0.25 + np.linalg.norm(shapes, axis=1)))[:, None].astype("f4")
        self._courses = (shapes @ grid.T).astype(np.float32)
        filters = np.exp(-1j * self._courses) * weights[:, None] / SEARCH_NOISE**2
        self._filters = filters.astype(np.complex64)
        self._pull = np.float32(1 / constant**2)
        self._penalty = (np.square(grid / spread).sum(axis=1) / 2).astype(np.float32)

    def propose(self, front: Front) -> tuple[np.ndarray, np.ndarray]:
        # A trend of whole turns is invisible in the data, so it would feed on itself for ever.
        trend = front.trend - TWO_PI * nearest_turns(self._constant @ front.trend)
        expected = self._fit @ trend
        expected /= np.maximum(np.abs(expected / self._steepest).max(axis=0), 1)
        present = front.lead - expected
        matches = (np.cos(present) + 1j * np.sin(present)).T @ self._filters + self._pull
        best = (np.abs(matches) - self._penalty).argmax(axis=1)
        course = self._courses[:, best] + np.angle(matches[np.arange(len(best)), best])
        found = course + wrap(present - course)
        courses = np.stack([present, wrap(present), found])
        evidence = self._evidence(courses)
        evidence[2, evidence[2] < NOT_BY_CHANCE] = -np.inf
        evidence[0] += DECISIVE
        chosen = courses[evidence.argmax(axis=0), :, np.arange(len(best))].T
        return chosen + expected, np.sqrt(self._weights @ np.square(chosen - self._fit @ chosen))

    def _evidence(self, courses: np.ndarray) -> np.ndarray:
        """By course and voxel: the log likelihood against noise, at the best noise level."""
        return (self._norms - self._precisions @ np.square(self._to_modes @ courses) / 2).max(
            axis=1
        )


def sinusoid(angles: np.ndarray) -> LinearModel:
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    return LinearModel(waves, disc(WAVE_REACH), (STATIC_SPREAD, WAVE_SPREAD), np.ones(len(angles)))


def line(times: np.ndarray, weights: np.ndarray) -> LinearModel:
    spacings = (times / np.diff(times).min())[:, None]
    count = min(int(FIELD_REACH * spacings.max() / GRID_STEP), MOST_FIELDS // 2)
    grid = np.arange(-count, count + 1)[:, None] * GRID_STEP / spacings.max()
    return LinearModel(spacings, grid, (OFFSET_SPREAD, FIELD_SPREAD), weights)


def disc(radius: float) -> np.ndarray:
    """Points of a square grid within `radius` of the origin, one per row."""
    side = np.arange(-int(radius / GRID_STEP), int(radius / GRID_STEP) + 1) * GRID_STEP
    points = np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)
    return points[np.hypot(*points.T) <= radius]

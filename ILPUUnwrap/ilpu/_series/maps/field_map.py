"""The line through a voxel's echoes, weighted by the signal's power. Its slope is the field."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

FAINTEST = 1e-12  # keeps a voxel with no weight from dividing by 0
BY_CHANCE = 2.0  # deviations by which a voxel's misfit may exceed the noise's, and not count


@dataclass(frozen=True, eq=False)
class Line:
    """By voxel: `slope` in radians per ms, its `precision` (inverse variance) in the weights'
    unit, and `origin`, the first family's phase at TE = 0. `misses` is by echo and voxel."""

    slope: np.ndarray
    precision: np.ndarray
    origin: np.ndarray
    misses: np.ndarray


def fit_line(
    phase: np.ndarray, weights: np.ndarray, times: np.ndarray, families: np.ndarray | None = None
) -> Line:
    """Arrays are (echo, voxel). Each family, such as the odd echoes, has an offset of its own."""
    misses, lags, centres = np.empty_like(phase), np.empty_like(phase), []
    labels = np.zeros(len(times), int) if families is None else families
    for family in dict.fromkeys(labels):
        rows = slice(None) if families is None else labels == family
        weight = weights[rows]
        total = weight.sum(axis=0) + FAINTEST
        time = np.einsum("ev,e->v", weight, times[rows]) / total
        mean = np.einsum("ev,ev->v", weight, phase[rows]) / total
        for echo in np.flatnonzero(labels == family):
            np.subtract(times[echo], time, out=lags[echo])
            np.subtract(phase[echo], mean, out=misses[echo])
        centres.append((time, mean))
    levers = weights * lags
    precision = np.einsum("ev,ev->v", levers, lags)
    slope = np.einsum("ev,ev->v", levers, misses) / (precision + FAINTEST)
    lags *= slope
    misses -= lags
    time, mean = centres[0]
    return Line(slope, precision, mean - slope * time, misses)


def noise_variance(misfits: np.ndarray, spare: int) -> float:
    """From a sample of voxels' weighted sums of squared misses, with `spare` degrees of freedom."""
    return float(np.median(misfits)) / (spare * (1 - 2 / (9 * spare)) ** 3)  # chi-squared's median


def slope_error(
    precision: np.ndarray, misfits: np.ndarray, spare: int, variance: float
) -> np.ndarray:
    """What the noise gives, or more where a voxel misses its line by more than noise explains."""
    own = misfits / spare - BY_CHANCE * (2 / spare) ** 0.5 * variance if spare else 0
    return np.sqrt(np.maximum(own, variance) / (precision + FAINTEST))

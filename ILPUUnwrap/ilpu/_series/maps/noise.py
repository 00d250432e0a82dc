"""How noisy a smooth map is, read from the differences between its neighbouring voxels."""

from __future__ import annotations

import numpy as np
import scipy

from ..._arrays.sampling import sample_voxels

THIRD_DIFFERENCE = np.array([1, -3, 3, -1], np.float32)[:, None]  # blind to slope and curvature
LAGS = (2, 1)  # voxels; scanners interpolate, so that next neighbours share their noise
PROBES = 4096  # voxels, which place the median within 2%
MEDIAN_SIZE = 0.6745  # of a normal variable, in deviations
WINDOW = 5  # voxels along a row and a column, for the noise of one place


def phase_noise(
    phase: np.ndarray, magnitude: np.ndarray | None, mask: np.ndarray, axes: int = 3
) -> np.ndarray:
    """Each voxel's standard deviation, in the unit of the unwrapped `phase`; 0 outside the mask.

    The last `axes` axes are one image.
    """
    noise = np.zeros(phase.shape, np.float32)
    for index in np.ndindex(phase.shape[:-axes]):
        image, inside = phase[index], mask[index]
        if magnitude is None:
            noise[index] = _local_noise(image, inside)
        elif inside.any():
            signal = np.broadcast_to(magnitude, phase.shape)[index]
            np.divide(noise_level(image, signal, inside), signal, out=noise[index], where=inside)
    return noise


def noise_level(phase: np.ndarray, magnitude: np.ndarray, mask: np.ndarray) -> float:
    """The deviation of the phase times the magnitude, which is the same in every voxel."""
    voxels = sample_voxels(mask)
    starts = np.unravel_index(voxels[:: len(voxels) // PROBES + 1], mask.shape)
    for lag in LAGS:
        sizes, signals = [], []
        for axis in (-1, -2):
            at = list(starts)
            along = at[axis] + lag * np.arange(len(THIRD_DIFFERENCE))[:, None]
            at[axis] = along.clip(max=mask.shape[axis] - 1)
            whole = mask[tuple(at)].all(axis=0) & (along[-1] < mask.shape[axis])
            values, signal = (a[tuple(at)][:, whole].astype(float) for a in (phase, magnitude))
            spread = np.linalg.norm(THIRD_DIFFERENCE / signal, axis=0)
            sizes.append(np.abs((THIRD_DIFFERENCE * values).sum(axis=0)) / spread)
            signals.append(signal.min(axis=0))
        size, least = np.concatenate(sizes), np.concatenate(signals)
        if len(size):  # air would pass for quiet, since its phase cannot be worse than random
            return float(np.median(size[least >= 0.5 * np.average(least, weights=least)])) / (
                MEDIAN_SIZE
            )
    return 0.0


def _local_noise(phase: np.ndarray, mask: np.ndarray) -> np.ndarray:
    squares, counts = np.zeros((2, *phase.shape), np.float32)
    for axis in (-1, -2):
        values, inside, square, count = (
            a.swapaxes(axis, 0) for a in (phase, mask, squares, counts)
        )
        whole = inside[2:] & inside[1:-1] & inside[:-2]
        square[1:-1] += np.square(values[2:] - 2 * values[1:-1] + values[:-2]) * whole / 6
        count[1:-1] += whole
    overall = squares.sum() / max(counts.sum(), 1)
    window = (1,) * (phase.ndim - 2) + (WINDOW, WINDOW)
    squares, counts = (scipy.ndimage.uniform_filter(a, window) for a in (squares, counts))
    variance = np.where(counts > 0.5 / WINDOW**2, squares / np.maximum(counts, 1e-6), overall)
    return np.sqrt(variance.clip(0)) * mask

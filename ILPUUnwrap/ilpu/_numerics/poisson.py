"""The Poisson equation L x = source with L = D'D, solved by the discrete cosine transform."""

from __future__ import annotations

from typing import Callable

import numpy as np
from scipy import fft

from .wrapping import wrap


class PoissonSolver:
    """Solves on one shape, with reflecting borders. The solution's mean is zero."""

    def __init__(self, shape: tuple[int, ...], threads: int = 1) -> None:
        # The DCT-II diagonalises D'D. The paper prints a sine transform's eigenvalues instead.
        per_axis = [(2 - 2 * np.cos(np.pi * np.arange(n) / n)).astype(np.float32) for n in shape]
        self._eigenvalues = np.zeros(shape, np.float32)
        for values in np.meshgrid(*per_axis, indexing="ij", sparse=True):
            self._eigenvalues += values
        self._eigenvalues.flat[0] = np.inf  # the constant is free: drop it
        self._threads = threads

    def solve(self, source: np.ndarray) -> np.ndarray:
        spectrum = fft.dctn(source, workers=self._threads)
        spectrum /= self._eigenvalues
        return fft.idctn(spectrum, workers=self._threads, overwrite_x=True)


def wrapped_source(phase: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """D' W[D phase], over the edges in the mask."""
    return _divergence(wrap, phase, mask)


def complex_source(phase: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """Im[exp(-i phase) L exp(i phase)], which is D' sin(D phase), over the edges in the mask."""
    return _divergence(np.sin, phase, mask)


def _divergence(
    flow_of: Callable[[np.ndarray], np.ndarray], phase: np.ndarray, mask: np.ndarray
) -> np.ndarray:
    source = np.zeros(phase.shape, np.float32)
    for axis in range(phase.ndim):
        values, inside, total = (np.moveaxis(a, axis, 0) for a in (phase, mask, source))
        flow = flow_of(values[1:] - values[:-1]) * (inside[1:] & inside[:-1])
        total[1:] += flow
        total[:-1] -= flow
    return source

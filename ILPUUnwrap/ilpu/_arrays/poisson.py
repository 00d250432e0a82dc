"""The Poisson equation L x = source with L = D'D, solved by the discrete cosine transform."""

from __future__ import annotations

from typing import Callable

import numpy as np
import scipy

from .flat_grid import on_edges, on_voxels
from .wrapping import wrap


class PoissonSolver:
    """Solves along `axes` of one shape, with reflecting borders. The solution's mean is zero."""

    def __init__(self, shape: tuple[int, ...], axes: tuple[int, ...], threads: int = 1) -> None:
        # The DCT-II diagonalises D'D. The paper prints a sine transform's eigenvalues instead.
        per_axis = [
            2 - 2 * np.cos(np.pi * np.arange(n if axis in axes else 1) / n)
            for axis, n in enumerate(shape)
        ]
        values = np.meshgrid(*per_axis, indexing="ij", sparse=True)
        self._eigenvalues = np.asarray(sum(values), np.float32)
        self._eigenvalues.flat[0] = np.inf  # the constant is free: drop it
        self._axes = axes
        self._threads = threads

    def solve(self, source: np.ndarray) -> np.ndarray:
        spectrum = scipy.fft.dctn(source, axes=self._axes, workers=self._threads)
        spectrum /= self._eigenvalues
        return scipy.fft.idctn(spectrum, axes=self._axes, workers=self._threads, overwrite_x=True)


def wrapped_source(phase: np.ndarray, mask: np.ndarray, strides: tuple[int, ...]) -> np.ndarray:
    """D' W[D phase], over the edges in the mask."""
    return _divergence(wrap, phase, mask, strides)


def complex_source(phase: np.ndarray, mask: np.ndarray, strides: tuple[int, ...]) -> np.ndarray:
    """Im[exp(-i phase) L exp(i phase)], which is D' sin(D phase), over the edges in the mask."""
    return _divergence(np.sin, phase, mask, strides)


def _divergence(
    flow_of: Callable[[np.ndarray], np.ndarray],
    phase: np.ndarray,
    mask: np.ndarray,
    strides: tuple[int, ...],
) -> np.ndarray:
    source = np.zeros_like(phase)
    for stride in strides:
        flow = flow_of(on_edges(np.subtract, phase, stride))
        source += on_voxels(np.subtract, flow * on_edges(np.logical_and, mask, stride), stride)
    return source

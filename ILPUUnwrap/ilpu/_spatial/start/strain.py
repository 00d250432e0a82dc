"""One weighted Poisson solve over the whole image, to find edges that cannot all be right.

Across a true jump of about a turn the phase looks continuous, and no local test tells. The
least-squares estimate is strained there, since other paths disagree. Merging then leaves the
strained edges for last.
"""

from __future__ import annotations

from typing import Callable

import numpy as np
from scipy import fft

from ..._arrays.flat_grid import on_edges, on_voxels
from ..._arrays.poisson import PoissonSolver
from ..._arrays.slabs import Slab, Slabs
from ..._arrays.wrapping import TWO_PI
from .edges import Edges

STEPS = 6  # of conjugate gradients; more do not unwrap better
STRAIN = 0.6  # radians of misfit that halve an edge's weight


def unstrained_edges(slabs: Slabs, phase: np.ndarray, edges: Edges) -> Callable[[Slab], Edges]:
    """Gives a slab's edges, with less weight where the continuous estimate misses them."""
    estimate = weighted_poisson(slabs, edges, phase * (-1 / TWO_PI), STEPS)

    def edges_of(slab: Slab) -> Edges:
        weights = edges.weights[:, slab.core].copy()
        for axis, stride in enumerate(slabs.strides):
            misfits = edges.misfits(estimate, slab, axis, stride)[slab.kept]
            weights[axis] /= 1 + np.square(misfits * (TWO_PI / STRAIN))
        return Edges(edges.gaps[:, slab.core], weights)

    return edges_of


def weighted_poisson(slabs: Slabs, edges: Edges, estimate: np.ndarray, steps: int) -> np.ndarray:
    """Improve `estimate`, in place, towards D'W D x = D'W gaps. The DCT solve preconditions."""
    grid = slabs.grid
    fast = tuple(
        fft.next_fast_len(n, real=True) if axis in grid.axes else n
        for axis, n in enumerate(grid.shape)
    )
    solver = PoissonSolver(fast, grid.axes, slabs.threads)
    residual = -_divergence(slabs, edges, estimate, less_gaps=True)
    direction, previous = np.zeros_like(estimate), np.inf
    for _ in range(steps):
        smoothed = solver.solve(residual.reshape(grid.shape)).ravel()
        current = _dot(residual, smoothed)
        direction *= current / previous
        direction += smoothed
        del smoothed
        response = _divergence(slabs, edges, direction, less_gaps=False)
        curvature = _dot(direction, response)
        if current <= 0 or curvature <= 0:  # solved to the last bit
            break
        estimate += current / curvature * direction
        residual -= current / curvature * response
        del response
        previous = current
    return estimate


def _divergence(slabs: Slabs, edges: Edges, values: np.ndarray, less_gaps: bool) -> np.ndarray:
    """D'W D values, or D'W (D values - gaps)."""
    total = np.zeros_like(values)

    def add(slab: Slab) -> None:
        for axis, stride in enumerate(slabs.strides):
            flow = on_edges(np.subtract, values[slab.wide], stride)
            if less_gaps:
                flow -= edges.gaps[axis, slab.wide]
            flow *= edges.weights[axis, slab.wide]
            total[slab.core] += on_voxels(np.subtract, flow, stride)[slab.kept]

    slabs.map(add)
    return total


def _dot(first: np.ndarray, second: np.ndarray) -> float:
    return float((first * second).sum())  # not BLAS, whose sums depend on its thread count

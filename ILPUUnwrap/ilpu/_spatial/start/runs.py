"""Runs: stretches of a row whose edges leave no doubt, and are summed directly.

Only these, not the voxels, become regions to merge, so clean tissue costs little.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._arrays.flat_grid import on_edges
from ..._arrays.stretches import lengths_from
from .edges import Edges
from .merging import Graph, joined

SURE_GAP = 0.15  # turns; an edge within a run asks for a whole turn to within this
FAINT = 0.04  # an edge of less weight is mostly noise


@dataclass(frozen=True)
class Runs:
    """By voxel: whether a run `begins` there, its `run`, and its `turns` within that."""

    begins: np.ndarray
    run: np.ndarray
    turns: np.ndarray
    starts: np.ndarray
    lengths: np.ndarray


def find_runs(inside: np.ndarray, edges: Edges, sure_weight: float) -> Runs:
    steps = np.rint(edges.gaps[-1])
    linked = (edges.weights[-1] > sure_weight) & (np.abs(edges.gaps[-1] - steps) < SURE_GAP)
    begins = np.ones(inside.size, bool)
    begins[1:] = (inside[1:] | inside[:-1]) & ~linked[:-1]
    starts = begins.nonzero()[0]
    lengths = lengths_from(starts, inside.size)
    run = np.repeat(np.arange(len(starts), dtype=np.int32), lengths)

    # Few edges wrap, so sum over those alone.
    wraps = (linked & (steps != 0)).nonzero()[0]
    total = np.concatenate([[0], steps[wraps].cumsum(dtype=float)])
    changes = np.sort(np.concatenate([starts, wraps + 1]), kind="stable")
    at_start = total[wraps.searchsorted(starts)]
    levels = total[wraps.searchsorted(changes)] - at_start[run[changes]]
    turns = np.repeat(levels.astype(np.float32), lengths_from(changes, inside.size))
    return Runs(begins, run, turns, starts, lengths)


def graph_of_runs(runs: Runs, strides: tuple[int, ...], edges: Edges) -> Graph:
    borders = []
    for near, stride, weight, moment in _borders(runs, strides, edges):
        real = (weight > 0).nonzero()[0]
        near, weight = near[real], weight[real]
        ends = (runs.run[voxels].astype(np.intp) for voxels in (near, near + stride))
        share = discount(weight)
        borders.append((*ends, weight * share, moment[real] * share))
    worth = discount(edges.weights.take(runs.starts, axis=1).max(axis=0))
    return joined(runs.lengths * worth, borders)


def discount(weight: np.ndarray) -> np.ndarray:
    """Borders add up, so a wide front of noise would otherwise outvote a strand of tissue."""
    return np.square(np.minimum(np.maximum(weight * (1 / FAINT), 1e-3), 1))


def _borders(
    runs: Runs, strides: tuple[int, ...], edges: Edges
) -> Iterator[tuple[np.ndarray, int, np.ndarray, np.ndarray]]:
    """Axis by axis: each border's first voxel, the stride across it, its weight and its moment."""
    for stride, gaps, weights in zip(strides[:-1], edges.gaps, edges.weights):
        # Two runs side by side share one border, up to where either of them ends.
        near = on_edges(np.logical_or, runs.begins, stride).nonzero()[0]
        wanted = gaps - on_edges(np.subtract, runs.turns, stride)
        wanted *= weights
        weight, moment = (np.add.reduceat(part[:-stride], near) for part in (weights, wanted))
        yield near, stride, weight, moment
    near = runs.starts[1:] - 1
    weight = edges.weights[-1][near]
    yield near, 1, weight, weight * (edges.gaps[-1][near] + runs.turns[near])

"""Runs: stretches of a row whose edges leave no doubt, and are summed directly.

Only these, not the voxels, become regions to merge, so clean tissue costs little.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._arrays.stretches import lengths_from
from .edges import SlabEdges
from .merging import Graph

# An edge within a run has at least this weight, and asks for a whole turn to within this gap. A
# run that crosses a true jump spoils a whole region of a slice, but only its own row of a volume.
SURE_IN_SLICE, SURE_IN_VOLUME = (0.35, 0.15), (0.2, 0.2)
FAINT = 0.04  # an edge of less weight is mostly noise


@dataclass(frozen=True)
class Runs:
    """By voxel: whether a run `begins` there, its `run`, and its `turns` within that."""

    begins: np.ndarray
    run: np.ndarray
    turns: np.ndarray
    starts: np.ndarray
    lengths: np.ndarray


def find_runs(inside: np.ndarray, edges: SlabEdges) -> Runs:
    weight, gap = SURE_IN_VOLUME if len(edges.gaps) == 3 else SURE_IN_SLICE
    steps = np.rint(edges.gaps[-1])
    linked = (edges.weights[-1] > weight) & (np.abs(edges.gaps[-1] - steps) < gap)
    begins = np.ones(inside.size, bool)
    np.greater(inside[1:] | inside[:-1], linked[:-1], out=begins[1:])
    starts = begins.nonzero()[0]
    lengths = lengths_from(starts, inside.size)
    run = np.arange(len(starts), dtype=np.int32).repeat(lengths)

    # Few edges wrap, so sum over those alone.
    wrapping = linked & (steps != 0)
    wrapping[1:] = wrapping[:-1]
    changes = (wrapping | begins).nonzero()[0]
    totals = (steps[changes - 1] * wrapping[changes]).cumsum(dtype=float)
    levels = totals - totals[begins[changes]][run[changes]]
    turns = levels.astype(np.float32).repeat(lengths_from(changes, inside.size))
    return Runs(begins, run, turns, starts, lengths)


def graph_of_runs(runs: Runs, strides: tuple[int, ...], edges: SlabEdges) -> Graph:
    borders = []
    for near, stride, weight, moment in _borders(runs, strides, edges):
        real = (weight > 0).nonzero()[0]
        near = near[real]
        borders.append((runs.run[near], runs.run[near + stride], weight[real], moment[real]))
    first, second, weight, moment = map(np.concatenate, zip(*borders))
    share = discount(weight)
    worth = discount(np.maximum.reduce([weights[runs.starts] for weights in edges.weights]))
    ends = first.astype(np.intp), second.astype(np.intp)
    return Graph(runs.lengths * worth, *ends, weight * share, moment * share)


def discount(weight: np.ndarray) -> np.ndarray:
    """Borders add up, so a wide front of noise would otherwise outvote a strand of tissue."""
    return np.square(np.minimum(np.maximum(weight * (1 / FAINT), 1e-3), 1))


def _borders(
    runs: Runs, strides: tuple[int, ...], edges: SlabEdges
) -> Iterator[tuple[np.ndarray, int, np.ndarray, np.ndarray]]:
    """Axis by axis: each border's first voxel, the stride across it, its weight and its moment."""
    for stride, gaps, weights in zip(strides[:-1], edges.gaps, edges.weights):
        # Two runs side by side share one border, up to where either of them ends.
        near = (runs.begins[stride:] | runs.begins[:-stride]).nonzero()[0]
        wanted = runs.turns[:-stride] - runs.turns[stride:]
        wanted += gaps[:-stride]
        wanted *= weights[:-stride]
        yield near, stride, np.add.reduceat(weights[:-stride], near), np.add.reduceat(wanted, near)
    near = runs.starts[1:] - 1
    weight = edges.weights[-1][near]
    yield near, 1, weight, weight * (edges.gaps[-1][near] + runs.turns[near])

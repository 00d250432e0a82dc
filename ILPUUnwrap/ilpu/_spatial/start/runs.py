"""Runs: stretches of a row whose edges leave no doubt, and are summed directly.

Only these, not the voxels, become regions to merge, so clean tissue costs little.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ... import _kernel
from ..._arrays.stretches import lengths_from, sums_from
from .edges import SlabEdges
from .merging import Graph

# An edge within a run has at least this weight, and asks for a whole turn to within this gap. A
# run that crosses a true jump spoils a whole region of a slice, but only its own row of a volume.
SURE_IN_SLICE, SURE_IN_VOLUME = (0.35, 0.15), (0.2, 0.2)
FAINT = 0.04  # an edge of less weight is mostly noise
FAINTEST = 1e-3  # of that; a fainter edge is discounted no further


@dataclass(frozen=True)
class _Runs:
    """By voxel: whether a run `begins` there, its `run`, and its `turns` within that."""

    begins: np.ndarray
    run: np.ndarray
    turns: np.ndarray
    starts: np.ndarray
    lengths: np.ndarray


def runs_and_borders(
    inside: np.ndarray, edges: SlabEdges, strides: tuple[int, ...], turns: np.ndarray
) -> tuple[np.ndarray, Graph]:
    """The runs' lengths and their graph. Fills `turns` with each voxel's within its run."""
    sure = SURE_IN_VOLUME if len(strides) == 3 else SURE_IN_SLICE
    if not (passes := _kernel.passes):
        runs = _find_runs(inside, edges, *sure)
        turns[...] = runs.turns
        return runs.lengths.astype(np.int32), _graph_of_runs(runs, strides, edges)
    lengths = np.empty(len(inside), np.int32)
    count = passes.find_runs(
        inside, edges.gaps[-1], edges.weights[-1], len(inside), turns, lengths, *sure
    )
    lengths, heaviest = lengths[:count].copy(), np.zeros(count, np.float32)
    room, found = 2 * count * len(strides), 0  # a border begins where either of its runs does
    borders = [np.empty(room, dtype) for dtype in (np.int32, np.int32, np.float32, np.float32)]
    for stride, gaps, weights in zip(strides, edges.gaps, edges.weights):
        voxels = inside, gaps, weights, turns, len(inside)
        rest = (column[found:] for column in borders)
        found += passes.run_borders(*voxels, stride, lengths, *rest, heaviest, 1 / FAINT, FAINTEST)
    return lengths, Graph(lengths * discount(heaviest), *(column[:found] for column in borders))


def by_voxel(
    values: np.ndarray, region: np.ndarray, lengths: np.ndarray, out: np.ndarray
) -> np.ndarray:
    """Fill each run with its region's value, which has four bytes."""
    if _kernel.passes:
        _kernel.passes.fill_runs(
            values.view(np.int32), region, lengths, len(lengths), len(out), out.view(np.int32)
        )
    else:
        out[...] = values.take(region).repeat(lengths)
    return out


def _find_runs(inside: np.ndarray, edges: SlabEdges, weight: float, gap: float) -> _Runs:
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
    return _Runs(begins, run, turns, starts, lengths)


def _graph_of_runs(runs: _Runs, strides: tuple[int, ...], edges: SlabEdges) -> Graph:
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
    return np.square(np.minimum(np.maximum(weight * (1 / FAINT), FAINTEST), 1))


def _borders(
    runs: _Runs, strides: tuple[int, ...], edges: SlabEdges
) -> Iterator[tuple[np.ndarray, int, np.ndarray, np.ndarray]]:
    """Axis by axis: each border's first voxel, the stride across it, its weight and its moment."""
    for stride, gaps, weights in zip(strides[:-1], edges.gaps, edges.weights):
        # Two runs side by side share one border, up to where either of them ends.
        near = (runs.begins[stride:] | runs.begins[:-stride]).nonzero()[0]
        wanted = runs.turns[:-stride] - runs.turns[stride:]
        wanted += gaps[:-stride]
        wanted *= weights[:-stride]
        yield near, stride, sums_from(near, weights[:-stride]), sums_from(near, wanted)
    near = runs.starts[1:] - 1
    weight = edges.weights[-1][near]
    yield near, 1, weight, weight * (edges.gaps[-1][near] + runs.turns[near])

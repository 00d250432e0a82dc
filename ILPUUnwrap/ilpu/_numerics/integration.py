"""Whole turns for every voxel, from what each edge asks for: the loop's starting point.

Stretches of a row whose edges leave no doubt are summed directly. Only these runs, not the
voxels, become regions to merge, so clean tissue costs little.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from .edges import Edges
from .grid import on_edges
from .regions import Graph, absorb_specks, graph_of_edges, joined, merge_all
from .slabs import Slab, Slabs
from .stretches import lengths_from

SURE_WEIGHT = 0.5  # an edge within a run has at least this weight,
SURE_GAP = 0.15  # and asks for a whole turn to within this
CAUTIOUS_WEIGHT = 0.7  # where there are true jumps, no run may cross one; this is slower
FAINT = 0.04  # an edge of less weight is mostly noise
VOXELS_PER_BORDER = 16  # a slab's graph is shrunk to this before the slabs are joined


@dataclass(frozen=True)
class Integral:
    """`turns` per voxel. Index `trust` and `part`, the connected parts, by the voxel's `region`."""

    turns: np.ndarray
    region: np.ndarray
    trust: np.ndarray
    part: np.ndarray

    def trust_of_voxels(self) -> np.ndarray:
        return self.trust[self.region]

    def islands(self, inside: np.ndarray) -> np.ndarray:
        """Each voxel's connected part, counted from 1; 0 outside."""
        islands = (self.part + 1).astype(np.int32)[self.region]
        islands *= inside
        return islands


def integrate(
    slabs: Slabs, inside: np.ndarray, edges_of: Callable[[Slab], Edges], cautious: bool = False
) -> Integral:
    """`edges_of` gives the edges of a slab's core; none that leaves `inside` has weight."""
    turns, region = np.empty(inside.size, np.float32), np.empty(inside.size, np.int32)
    stride = slabs.strides[0]
    sure_weight = CAUTIOUS_WEIGHT if cautious else SURE_WEIGHT

    def reduce(slab: Slab) -> tuple[Graph, np.ndarray, np.ndarray]:
        edges, core = edges_of(slab), slab.core
        graph, lengths, turns[core], region[core] = _runs(
            inside[core], slabs.strides, edges, sure_weight
        )
        if len(slabs.all) > 1:
            merger, graph = absorb_specks(
                graph, (core.stop - core.start) // VOXELS_PER_BORDER, cautious
            )
            turns[core] += np.repeat(merger.turns, lengths)
            region[core] = np.repeat(merger.label.astype(np.int32), lengths)
        return graph, edges.gaps[0][-stride:].copy(), edges.weights[0][-stride:].copy()

    reduced = slabs.map(reduce)
    firsts = np.cumsum([0] + [len(graph.sizes) for graph, _, _ in reduced])
    sizes = np.concatenate([graph.sizes for graph, _, _ in reduced])
    borders = []
    for slab, first, (graph, gaps, weights) in reversed(list(zip(slabs.all, firsts, reduced))):
        region[slab.core] += first
        borders.append(graph.borders(first))
        if len(crossing := weights.nonzero()[0]):  # edges into the next slab
            near = crossing + (slab.core.stop - stride)
            wanted = gaps[crossing] - (turns[near + stride] - turns[near])
            ends = region[near], region[near + stride]
            weights = weights[crossing] * _discount(weights[crossing])
            borders.append(graph_of_edges(sizes, *ends, weights, wanted).borders())
    merger = merge_all(joined(sizes, borders), cautious)

    def finish(slab: Slab) -> None:
        turns[slab.core] += merger.turns.take(region[slab.core])

    slabs.map(finish)
    return Integral(turns, region, merger.trust, merger.label)


def _runs(
    inside: np.ndarray, strides: tuple[int, ...], edges: Edges, sure_weight: float
) -> tuple[Graph, np.ndarray, np.ndarray, np.ndarray]:
    """The graph of the runs, their lengths, each voxel's turns within its run, and its run."""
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

    borders = []
    for stride, gaps, weights in zip(strides[:-1], edges.gaps, edges.weights):
        # Two runs side by side share one border, up to where either of them ends.
        near = on_edges(np.logical_or, begins, stride).nonzero()[0]
        weight = np.add.reduceat(weights[:-stride], near)
        wanted = gaps - on_edges(np.subtract, turns, stride)
        wanted *= weights
        moment = np.add.reduceat(wanted[:-stride], near)
        borders.append((near, near + stride, weight, moment))
    near = starts[1:] - 1
    weight = edges.weights[-1][near]
    moment = weight * (edges.gaps[-1][near] + turns[near])
    borders.append((near, near + 1, weight, moment))
    near, far, weight, moment = map(np.concatenate, zip(*borders))
    real = (weight > 0).nonzero()[0]
    first, second = (run[voxels[real]].astype(np.intp) for voxels in (near, far))
    weight, moment = weight[real], moment[real]
    discount = _discount(weight)
    sizes = lengths * _discount(edges.weights.take(starts, axis=1).max(axis=0))
    return Graph(sizes, first, second, weight * discount, moment * discount), lengths, turns, run


def _discount(weight: np.ndarray) -> np.ndarray:
    """Borders add up, so a wide front of noise would otherwise outvote a strand of tissue."""
    return np.square(np.clip(weight * (1 / FAINT), 1e-3, 1))

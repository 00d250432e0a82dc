"""Whole turns for every voxel, from what each edge asks for: the loop's starting point."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..._arrays.slabs import Slab, Slabs
from .edges import Edges
from .merging import Graph, absorb_specks, graph_of_edges, joined, merge_all
from .runs import discount, find_runs, graph_of_runs

SURE_WEIGHT = 0.5  # the least of an edge within a run
CAUTIOUS_WEIGHT = 0.7  # where there are true jumps, no run may cross one; this is slower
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
    merger = merge_all(_regions(slabs, inside, edges_of, cautious, turns, region), cautious)

    def finish(slab: Slab) -> None:
        turns[slab.core] += merger.turns.take(region[slab.core])

    slabs.map(finish)
    return Integral(turns, region, merger.trust, merger.label)


def _regions(
    slabs: Slabs,
    inside: np.ndarray,
    edges_of: Callable[[Slab], Edges],
    cautious: bool,
    turns: np.ndarray,
    region: np.ndarray,
) -> Graph:
    """The whole image's graph. Fills in each voxel's `region`, and its `turns` within that."""
    stride = slabs.strides[0]
    sure_weight = CAUTIOUS_WEIGHT if cautious else SURE_WEIGHT

    def reduce(slab: Slab) -> tuple[Graph, np.ndarray, np.ndarray]:
        edges, core = edges_of(slab), slab.core
        runs = find_runs(inside[core], edges, sure_weight)
        turns[core], region[core] = runs.turns, runs.run
        graph = graph_of_runs(runs, slabs.strides, edges)
        if len(slabs.all) > 1:
            merger, graph = absorb_specks(graph, len(runs.run) // VOXELS_PER_BORDER, cautious)
            turns[core] += np.repeat(merger.turns, runs.lengths)
            region[core] = np.repeat(merger.label.astype(np.int32), runs.lengths)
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
            weights = weights[crossing] * discount(weights[crossing])
            borders.append(graph_of_edges(sizes, *ends, weights, wanted).borders())
    return joined(sizes, borders)

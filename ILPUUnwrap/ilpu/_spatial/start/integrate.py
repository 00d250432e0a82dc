"""Whole turns for every voxel, from what each edge asks for: the loop's starting point."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..._arrays.slabs import Slab, Slabs
from .edges import SlabEdges
from .merging import Graph, absorb_specks, graph_of_edges, joined, merge_all
from .runs import discount, find_runs, graph_of_runs

VOXELS_PER_BORDER = 10  # a slab's graph is shrunk to this before the slabs are joined


@dataclass(frozen=True)
class Integral:
    """`turns` is by voxel. The rest is by run: its length, its trust and its connected `part`."""

    turns: np.ndarray
    lengths: np.ndarray
    trust: np.ndarray
    part: np.ndarray

    def starts(self) -> np.ndarray:
        return self.lengths.cumsum(dtype=np.intp) - self.lengths

    def trust_of_voxels(self) -> np.ndarray:
        return self.trust.repeat(self.lengths)

    def islands(self, inside: np.ndarray) -> np.ndarray:
        """Each voxel's connected part, counted from 1; 0 outside."""
        filled = inside[self.starts()]
        parts = self.part[filled]
        if (parts == parts[0]).all():
            return inside.astype(np.int32)
        exists = np.zeros(len(self.part), bool)
        exists[parts] = True
        numbers = exists.cumsum(dtype=np.int32)
        return (numbers[self.part] * filled).repeat(self.lengths)


@dataclass(frozen=True)
class _Piece:
    """A slab's graph, the `region` of each of its runs, and its two outer planes."""

    graph: Graph
    region: np.ndarray
    lengths: np.ndarray
    first_plane: np.ndarray
    last_plane: np.ndarray
    gaps_beyond: np.ndarray
    weights_beyond: np.ndarray


def integrate(slabs: Slabs, inside: np.ndarray, edges_of: Callable[[Slab], SlabEdges]) -> Integral:
    """`edges_of` gives the edges of a slab's core; none that leaves `inside` has weight."""
    stride, turns = slabs.strides[0], np.empty(inside.size, np.float32)

    def reduce(slab: Slab) -> _Piece:
        edges, core = edges_of(slab), slab.core
        runs = find_runs(inside[core], edges)
        graph = graph_of_runs(runs, slabs.strides, edges)
        turns[core], region = runs.turns, np.arange(len(runs.starts), dtype=np.int32)
        if len(slabs.all) > 1 and len(graph.first) > len(runs.run) // VOXELS_PER_BORDER:
            merger, graph = absorb_specks(graph, len(runs.run) // VOXELS_PER_BORDER)
            turns[core] += merger.turns.repeat(runs.lengths)
            region = merger.label.astype(np.int32)
        planes = region[runs.run[:stride]], region[runs.run[-stride:]]
        beyond = edges.gaps[0][-stride:].copy(), edges.weights[0][-stride:].copy()
        return _Piece(graph, region, runs.lengths.astype(np.int32), *planes, *beyond)

    pieces = slabs.map(reduce)
    firsts = np.cumsum([0] + [len(piece.graph.sizes) for piece in pieces], dtype=np.int32)
    regions = [piece.region + first for piece, first in zip(pieces, firsts)]
    lengths = [piece.lengths for piece in pieces]
    merger = merge_all(_whole_graph(slabs, pieces, firsts, turns))
    for slab, region, counts in zip(slabs.all, regions, lengths):
        turns[slab.core] += merger.turns[region].repeat(counts)
    region, counts = np.concatenate(regions), np.concatenate(lengths)
    return Integral(turns, counts, merger.trust[region], merger.label.astype(np.int32)[region])


def _whole_graph(
    slabs: Slabs, pieces: list[_Piece], firsts: np.ndarray, turns: np.ndarray
) -> Graph:
    """Join the slabs' graphs. Empties `pieces`, to free them before the merge."""
    if len(pieces) == 1:
        return pieces.pop().graph
    stride = slabs.strides[0]
    sizes = np.concatenate([piece.graph.sizes for piece in pieces])
    borders = [piece.graph.borders(first) for piece, first in zip(pieces, firsts)]
    for number, (below, above) in enumerate(zip(pieces, pieces[1:])):
        if len(crossing := below.weights_beyond.nonzero()[0]):
            near = crossing + (slabs.all[number].core.stop - stride)
            wanted = below.gaps_beyond[crossing] - (turns[near + stride] - turns[near])
            weights = below.weights_beyond[crossing]
            first = below.last_plane[crossing] + firsts[number]
            second = above.first_plane[crossing] + firsts[number + 1]
            graph = graph_of_edges(sizes, first, second, weights * discount(weights), wanted)
            borders.append(graph.borders())
    pieces.clear()
    return joined(sizes, borders)

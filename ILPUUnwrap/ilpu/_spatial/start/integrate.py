"""Whole turns for every voxel, from what each edge asks for: the loop's starting point."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate
from typing import Callable

import numpy as np

from ..._arrays.slabs import Slab, Slabs
from ..._arrays.stretches import starts_of_equal
from .edges import SlabEdges
from .merging import Graph, Merger, absorb_specks, graph_of_edges, joined, merge_all
from .runs import by_voxel, discount, runs_and_borders

VOXELS_PER_BORDER = 10  # a slab's graph is shrunk to this before the slabs are joined


@dataclass(frozen=True)
class _Piece:
    """By run of one slab: its length and its `region`. By region: whether it is `filled`."""

    lengths: np.ndarray
    region: np.ndarray
    filled: np.ndarray


@dataclass(frozen=True)
class _Faces:
    """The regions of a slab's two outer planes, and the edges that lead on from the last."""

    first: np.ndarray
    last: np.ndarray
    gaps: np.ndarray
    weights: np.ndarray


class Integral:
    """`turns` by voxel, and the connected parts. The outside falls into parts too."""

    def __init__(
        self, slabs: Slabs, turns: np.ndarray, pieces: list[_Piece], merger: Merger
    ) -> None:
        self.turns, self._slabs, self._pieces, self._merger = turns, slabs, pieces, merger
        self._firsts = [0, *accumulate(len(piece.filled) for piece in pieces)]
        self._add(merger.turns)

    def trust(self) -> np.ndarray:
        trust = np.empty_like(self.turns)
        self._slabs.map(lambda slab: self._in_slab(self._merger.trust, slab, trust[slab.core]))
        return trust

    def islands(self) -> np.ndarray:
        """Each voxel's part, counted from 1; 0 outside. As a rule it takes one byte."""
        exists = np.zeros(len(self._merger.label), bool)
        exists[self._merger.label] = np.concatenate([piece.filled for piece in self._pieces])
        numbers = (exists.cumsum(dtype=np.int32) * exists).take(self._merger.label)
        islands = np.empty(len(self.turns), np.uint8 if exists.sum() < 256 else np.int32)

        def fill(slab: Slab) -> None:
            part = islands[slab.core]
            part[...] = self._in_slab(numbers, slab, np.empty(len(part), np.int32))

        self._slabs.map(fill)
        return islands

    def centre(self, turns: np.ndarray) -> None:
        """Shift each part so that its mean, with these further `turns`, is nearest zero."""

        def sum_regions(slab: Slab) -> tuple[np.ndarray, np.ndarray]:
            piece = self._pieces[slab.number]
            starts = piece.lengths.cumsum() - piece.lengths
            totals = np.add.reduceat(turns[slab.core] + self.turns[slab.core], starts)
            return np.bincount(piece.region, totals), np.bincount(piece.region, piece.lengths)

        part = self._merger.label
        totals, counts = map(np.concatenate, zip(*self._slabs.map(sum_regions)))
        totals *= np.concatenate([piece.filled for piece in self._pieces])
        means = np.bincount(part, totals) / np.bincount(part, counts)
        self._add(-np.rint(means).astype(np.float32).take(part))

    def _in_slab(self, by_region: np.ndarray, slab: Slab, out: np.ndarray) -> np.ndarray:
        piece = self._pieces[slab.number]
        return by_voxel(by_region[self._firsts[slab.number] :], piece.region, piece.lengths, out)

    def _add(self, by_region: np.ndarray) -> None:
        def add(slab: Slab) -> None:
            turns = self.turns[slab.core]
            turns += self._in_slab(by_region, slab, np.empty_like(turns))

        if by_region.any():
            self._slabs.map(add)


def integrate(slabs: Slabs, inside: np.ndarray, edges_of: Callable[[Slab], SlabEdges]) -> Integral:
    """`edges_of` gives the edges of a slab's core; none that leaves `inside` has weight."""
    stride, turns = slabs.strides[0], np.empty(inside.size, np.float32)
    graphs: dict[int, Graph] = {}
    faces: dict[int, _Faces] = {}

    def reduce(slab: Slab) -> _Piece:
        edges, core = edges_of(slab), slab.core
        lengths, graph = runs_and_borders(inside[core], edges, slabs.strides, turns[core])
        region, filled = np.arange(len(lengths), dtype=np.int32), inside[core][lengths.cumsum() - 1]
        if len(slabs.all) > 1:
            if len(graph.first) > (few := (core.stop - core.start) // VOXELS_PER_BORDER):
                merger, graph = absorb_specks(graph, few)
                turns[core] += by_voxel(merger.turns, region, lengths, np.empty_like(turns[core]))
                region, runs_filled = merger.label.astype(np.int32, copy=False), filled
                filled = np.ones(len(graph.sizes), bool)
                filled[region.compress(~runs_filled)] = False
                starts = starts_of_equal(region)  # runs that now share a region become one
                region, lengths = region.take(starts), np.add.reduceat(lengths, starts, dtype="i4")
            faces[slab.number] = _Faces(
                _leading(region, lengths, stride),
                _leading(region[::-1], lengths[::-1], stride)[::-1],
                edges.gaps[0][-stride:].copy(),
                edges.weights[0][-stride:].copy(),
            )
        graphs[slab.number] = graph
        return _Piece(lengths, region, filled)

    pieces = slabs.map(reduce)
    return Integral(slabs, turns, pieces, merge_all(_whole_graph(slabs, graphs, faces, turns)))


def _leading(values: np.ndarray, lengths: np.ndarray, count: int) -> np.ndarray:
    """The first `count` of the runs' `values`, by voxel."""
    runs = lengths[:count].cumsum().searchsorted(count) + 1
    return values[:runs].repeat(np.minimum(lengths[:runs], count))[:count]


def _whole_graph(
    slabs: Slabs, graphs: dict[int, Graph], faces: dict[int, _Faces], turns: np.ndarray
) -> Graph:
    """Join the slabs' graphs. Empties the two dictionaries, to free them before the merge."""
    if len(graphs) == 1:
        return graphs.pop(0)
    stride, sizes = slabs.strides[0], [graphs[slab.number].sizes for slab in slabs.all]
    firsts = [0, *accumulate(map(len, sizes))]

    def seam(slab: Slab) -> list[tuple[np.ndarray, ...]]:
        below, number = faces[slab.number], slab.number
        if not len(crossing := (below.weights > 0).nonzero()[0]):
            return []
        ahead, behind = turns[slab.core.stop :], turns[slab.core.stop - stride :]
        wanted = below.gaps[crossing] - (ahead[crossing] - behind[crossing])
        weights = below.weights[crossing]
        ends = below.last[crossing], faces[number + 1].first[crossing] + len(sizes[number])
        both = np.concatenate(sizes[number : number + 2])
        graph = graph_of_edges(both, *ends, weights * discount(weights), wanted)
        return [graph.borders(firsts[number])]

    seams = [borders for found in slabs.map(seam) for borders in found]
    faces.clear()
    within = [graphs.pop(slab.number).borders(firsts[slab.number]) for slab in slabs.all]
    return joined(np.concatenate(sizes), within + seams)

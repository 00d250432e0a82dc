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
class _Reduced:
    """A slab's graph, the regions of its two outer planes, and the edges that lead on from it."""

    graph: Graph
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
    turns = np.empty(inside.size, np.float32)
    if len(slabs.all) == 1:
        piece, graph = _runs(inside, edges_of(slabs.all[0]), slabs.strides, turns)
        return Integral(slabs, turns, [piece], merge_all(graph))

    def reduce(slab: Slab) -> tuple[_Piece, _Reduced]:
        edges, own, plane = edges_of(slab), turns[slab.core], slabs.strides[0]
        piece, graph = _runs(inside[slab.core], edges, slabs.strides, own)
        if len(graph.first) > len(own) // VOXELS_PER_BORDER:
            merger, graph = absorb_specks(graph, len(own) // VOXELS_PER_BORDER)
            piece = _merged(piece, merger, own)
        return (
            piece,
            _Reduced(
                joined(graph.sizes, [graph.borders()]),  # a copy that is no larger than it must be
                _leading(piece.region, piece.lengths, plane),
                _leading(piece.region[::-1], piece.lengths[::-1], plane)[::-1],
                edges.gaps[0][-plane:].copy(),
                edges.weights[0][-plane:].copy(),
            ),
        )

    pieces, reduced = map(list, zip(*slabs.keep(reduce)))
    return Integral(slabs, turns, pieces, merge_all(_whole_graph(slabs, reduced, turns)))


def _runs(
    inside: np.ndarray, edges: SlabEdges, strides: tuple[int, ...], turns: np.ndarray
) -> tuple[_Piece, Graph]:
    lengths, graph = runs_and_borders(inside, edges, strides, turns)
    filled = inside.take(lengths.cumsum() - 1)
    return _Piece(lengths, np.arange(len(lengths), dtype=np.int32), filled), graph


def _merged(piece: _Piece, merger: Merger, turns: np.ndarray) -> _Piece:
    """Give the runs their new regions and `turns`. Those that now share a region become one."""
    region = merger.label.astype(np.int32, copy=False)
    turns += by_voxel(merger.turns, piece.region, piece.lengths, np.empty_like(turns))
    filled = np.ones(region.max() + 1, bool)
    filled[region.compress(~piece.filled)] = False
    starts = starts_of_equal(region)
    return _Piece(np.add.reduceat(piece.lengths, starts, dtype="i4"), region.take(starts), filled)


def _leading(values: np.ndarray, lengths: np.ndarray, count: int) -> np.ndarray:
    """The first `count` of the runs' `values`, by voxel."""
    runs = lengths[:count].cumsum().searchsorted(count) + 1
    return values[:runs].repeat(np.minimum(lengths[:runs], count))[:count]


def _whole_graph(slabs: Slabs, reduced: list[_Reduced], turns: np.ndarray) -> Graph:
    """Join the slabs' graphs. Empties `reduced`, to free it before the merge."""
    sizes = [part.graph.sizes for part in reduced]
    firsts = [0, *accumulate(map(len, sizes))]

    def seam(slab: Slab) -> list[tuple[np.ndarray, ...]]:
        below, number = reduced[slab.number], slab.number
        if not len(crossing := (below.weights > 0).nonzero()[0]):
            return []
        ahead, behind = turns[slab.core.stop :], turns[slab.core.stop - slabs.strides[0] :]
        wanted = below.gaps[crossing] - (ahead[crossing] - behind[crossing])
        weights = below.weights[crossing]
        ends = below.last[crossing], reduced[number + 1].first[crossing] + len(sizes[number])
        both = np.concatenate(sizes[number : number + 2])
        graph = graph_of_edges(both, *ends, weights * discount(weights), wanted)
        return [graph.borders(firsts[number])]

    seams = [borders for found in slabs.keep(seam) for borders in found]
    within = [reduced.pop(0).graph.borders(first) for first in firsts[:-1]]
    return joined(np.concatenate(sizes), within + seams)

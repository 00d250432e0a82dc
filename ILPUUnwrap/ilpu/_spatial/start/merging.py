"""Giving regions their turns by merging them, the surest pairs first.

Two regions that touch are compared over their whole common border, so one bad edge cannot
misplace either, as it can on a path or a spanning tree.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ... import _kernel
from ..._arrays.stretches import lengths_from, stable_order, starts_of_equal, sums_from

OUTLIER = 1.0  # turns; the ends of an open ring may differ by many, and must not sway the rest
SPECK = 8  # voxels; the edges around anything smaller show its doubt well enough
MUCH_NOISE = 3  # times the borders wanted; larger specks must go too, to bound the memory
LITTLE_SHRUNK = 0.75  # rounds that leave this share of the regions are stored as one
LONG_BORDER, CLEAN_GAP = 3.0, 0.05  # perfect edges, and turns; such a border needs no rival
SURE_BORDER = 0.3  # the weight of one edge in a dim strand of tissue
SURE_AGREEMENT = 0.6  # a border whose mean is within a fifth of a turn of a whole one


@dataclass(frozen=True)
class Graph:
    """Regions and their borders.

    Border i asks that region second[i] lie moment[i] / weight[i] turns above region first[i].
    `sizes` count voxels, those of noise only in part.
    """

    sizes: np.ndarray
    first: np.ndarray
    second: np.ndarray
    weight: np.ndarray
    moment: np.ndarray

    def borders(self, first_region: int = 0) -> tuple[np.ndarray, ...]:
        """For `joined`, with the regions numbered from `first_region`."""
        ends = (np.add(end, first_region, dtype=np.int32) for end in (self.first, self.second))
        return *ends, self.weight, self.moment


@dataclass(frozen=True)
class Merger:
    """For each region: the larger one that it is now part of, and the turns that it gained.

    `trust`, from 0 to 1, is that of the least sure merge on the way.
    """

    label: np.ndarray
    turns: np.ndarray
    trust: np.ndarray

    def then(self, later: Merger) -> Merger:
        return Merger(
            later.label[self.label],
            later.turns[self.label] + self.turns,
            np.minimum(later.trust[self.label], self.trust),
        )


def merge_all(graph: Graph) -> Merger:
    """Merge until no two regions touch."""
    return _merge(graph, math.inf, 0)[0]


def absorb_specks(graph: Graph, borders_left: int) -> tuple[Merger, Graph]:
    """Shrink a graph by merging only its specks, which is safe on a part of the image."""
    merger, graph = _merge(graph, SPECK, borders_left)
    if len(graph.first) > MUCH_NOISE * borders_left:
        further, graph = _merge(graph, SPECK**2, borders_left)
        merger = merger.then(further)
    return merger, graph


def graph_of_edges(
    sizes: np.ndarray, first: np.ndarray, second: np.ndarray, weight: np.ndarray, wanted: np.ndarray
) -> Graph:
    """The graph of single edges, each of which wants `second` so many turns above `first`."""
    if not _kernel.passes:
        ends = first.astype(np.int64), second.astype(np.int64)
        return _summed(Graph(sizes, *ends, weight, weight * wanted))
    borders = first.astype(np.int32), second.astype(np.int32), weight.copy(), weight * wanted
    count = _kernel.passes.sum_borders(*borders, len(weight), len(sizes), OUTLIER)
    return Graph(sizes, *(column[:count] for column in borders))


def _summed(graph: Graph, robust: bool = True) -> Graph:
    """One border for each pair of regions that touch."""
    bits = len(graph.sizes).bit_length()
    pairs = np.minimum(graph.first, graph.second) << bits
    pairs |= np.maximum(graph.first, graph.second)
    order = stable_order(pairs)
    pairs = pairs[order]
    starts = starts_of_equal(pairs)
    pairs, weight = pairs[starts], graph.weight[order]
    moment = np.where(graph.first < graph.second, graph.moment, -graph.moment)[order]
    if robust:
        moment = weight * _without_outliers(moment / weight, weight, starts)
    weight, moment = sums_from(starts, weight), sums_from(starts, moment)
    return Graph(graph.sizes, pairs >> bits, pairs & ((1 << bits) - 1), weight, moment)


def _without_outliers(wanted: np.ndarray, weight: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """`wanted`, held within `OUTLIER` of the heaviest in its stretch."""
    counts = lengths_from(starts, len(weight))
    heaviest = weight == np.maximum.reduceat(weight, starts).repeat(counts)
    centre = np.maximum.reduceat(np.where(heaviest, wanted, -np.inf), starts).repeat(counts)
    return np.minimum(np.maximum(wanted, centre - OUTLIER), centre + OUTLIER)


def joined(sizes: np.ndarray, borders: Sequence[Sequence[np.ndarray]]) -> Graph:
    """A graph from several lists of borders."""
    return Graph(sizes, *map(np.concatenate, zip(*borders)))


def _merge(graph: Graph, below: float, borders_left: int) -> tuple[Merger, Graph]:
    """Merge regions smaller than `below`. It uses `graph` up."""
    if _kernel.passes:
        count, sizes = len(graph.sizes), graph.sizes.astype(float, copy=False)
        whole = Merger(np.empty(count, np.int32), *np.empty((2, count), np.float32))
        borders = graph.first, graph.second, graph.weight, graph.moment
        regions = sizes, count, whole.label, whole.turns, whole.trust
        left = _kernel.passes.merge(
            *borders, len(graph.first), *regions, below, borders_left, _rules()
        )
        sizes = sizes[: whole.label.max() + 1].copy()
        return whole, Graph(sizes, *(column[:left].copy() for column in borders))
    rounds: list[Merger] = []
    while len(graph.first) > borders_left:
        merger = None if rounds else _beyond_doubt(graph)
        if (merger := merger or _one_round(graph, below)) is None:
            break
        graph = _contracted(graph, merger)
        if rounds and len(merger.label) > LITTLE_SHRUNK * len(rounds[-1].label):
            merger = rounds.pop().then(merger)
        rounds.append(merger)
        if len(graph.first):
            graph = _summed(graph, robust=below == math.inf)  # no speck is far off
    if not rounds:
        count = len(graph.sizes)
        still = Merger(np.arange(count), np.zeros(count, np.float32), np.ones(count, np.float32))
        return still, graph
    whole = rounds.pop()
    for merger in reversed(rounds):
        whole = merger.then(whole)
    return whole, graph


def _rules() -> np.ndarray:
    return np.array([OUTLIER, SPECK, LONG_BORDER, CLEAN_GAP, SURE_BORDER, SURE_AGREEMENT], "f4")


def _beyond_doubt(graph: Graph) -> Merger | None:
    """Each region, whatever its size, joins an earlier one across a long, clean border."""
    wanted = graph.moment / graph.weight
    turns = np.rint(wanted)
    clean = (graph.weight > LONG_BORDER) & (np.abs(wanted - turns) < CLEAN_GAP)
    border = (clean & (graph.first < graph.second)).nonzero()[0]
    if not len(border):
        return None
    count = len(graph.sizes)
    choice = np.full(count, -1)
    np.maximum.at(choice, graph.second[border], border)
    stays = choice < 0
    parent = np.where(stays, np.arange(count), graph.first[choice])
    return _flattened(parent, turns[choice] * ~stays, np.ones(count, np.float32))


def _one_round(graph: Graph, below: float) -> Merger | None:
    """Regions smaller than `below` join their surest neighbour, unless that is smaller."""
    count, sizes = len(graph.sizes), graph.sizes
    wanted = graph.moment / graph.weight
    turns = np.rint(wanted)
    agreement = 1 - 2 * np.abs(wanted - turns)
    confidence = graph.weight * agreement
    best = np.zeros(count, np.float32)
    np.maximum.at(best, graph.first, confidence)
    np.maximum.at(best, graph.second, confidence)

    # Ties go to the last border, so the only cycles are pairs that chose each other.
    choice = np.full(count, -1)
    for end in (graph.first, graph.second):
        surest = (confidence == best[end]).nonzero()[0]
        np.maximum.at(choice, end[surest], surest)
    child = ((choice >= 0) & (sizes < below)).nonzero()[0]
    border = choice[child]
    other = graph.first[border] + graph.second[border] - child
    growth = sizes[other] - sizes[child]
    moves = (growth > 0) | ((growth == 0) & ((other < child) | (choice[other] != border)))
    child, border, other = child[moves], border[moves], other[moves]
    if not len(child):
        return None

    parent = np.arange(count)
    gained, trust = np.zeros(count, np.float32), np.ones(count, np.float32)
    parent[child] = other
    gained[child] = np.where(graph.second[border] == child, turns[border], -turns[border])
    sure = np.minimum(
        np.minimum(graph.weight[border] / SURE_BORDER, agreement[border] / SURE_AGREEMENT), 1
    )
    trust[child] = np.maximum(sure, sizes[child] < SPECK)
    return _flattened(parent, gained, trust)


def _flattened(parent: np.ndarray, gained: np.ndarray, trust: np.ndarray) -> Merger:
    """Follow each chain of parents to the region that is its own. Overwrites all three."""
    stays = parent == np.arange(len(parent))
    child = (~stays).nonzero()[0]
    while len(child := child[~stays[parent[child]]]):
        above = parent[child]
        gained[child] += gained[above]
        trust[child] = np.minimum(trust[child], trust[above])
        parent[child] = parent[above]
    return Merger((stays.cumsum() - 1)[parent], gained, trust)


def _contracted(graph: Graph, merger: Merger) -> Graph:
    """The borders that are left, not yet summed."""
    label, turns = merger.label, merger.turns
    apart = (label.take(graph.first) != label.take(graph.second)).nonzero()[0]
    first, second, weight = (a.take(apart) for a in (graph.first, graph.second, graph.weight))
    moment = graph.moment.take(apart) - weight * (turns.take(second) - turns.take(first))
    sizes = np.bincount(label, graph.sizes)
    return Graph(sizes, label.take(first), label.take(second), weight, moment)

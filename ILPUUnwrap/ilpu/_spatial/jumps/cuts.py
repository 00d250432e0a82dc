"""The least weighted discontinuity on a graph, by minimum cuts.

The cost is convex in the turns, so turns that no jump move improves are the best of all.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable

import numpy as np
import scipy

from ..._arrays.stretches import ranked, stable_order, starts_of_equal

LARGEST_FLOW = 2**30  # scipy's capacities are 32-bit integers


@dataclass(frozen=True)
class Links:
    """Link i costs weight[i] * |misfit[i] + turns[second[i]] - turns[first[i]]|."""

    first: np.ndarray
    second: np.ndarray
    misfit: np.ndarray
    weight: np.ndarray

    def misfit_after(self, turns: np.ndarray) -> np.ndarray:
        return self.misfit + (turns[self.second] - turns[self.first])


def least_discontinuity(
    links: Links,
    nodes: int,
    check: Callable[[], None],
    enough: float = 0,
    parts: np.ndarray | None = None,
) -> np.ndarray:
    """The turns for each node. It stops after a move that gains `enough` or less.

    Weights are whole numbers, and misfits whole numbers or such halves, quarters and so on as
    floats hold exactly: rounding errors would pass for gains, without end.

    Links of different `parts` share no node. Each part is cut by itself, which gives the same
    turns sooner, since the time of a cut grows faster than its graph.
    """
    turns = np.zeros(nodes, np.float32)
    parts = np.zeros(len(links.first), int) if parts is None else parts
    order, searches = stable_order(parts), []
    for own in np.split(order, starts_of_equal(parts[order]))[1:]:
        members, ends = ranked(np.concatenate([links.first[own], links.second[own]]))
        first, second = ends.reshape(2, -1)
        part = Links(first, second, links.misfit[own], links.weight[own])
        searches.append((members, _moves(part, len(members))))
    while True:
        gained = 0.0
        for members, moves in searches:
            check()
            movers, gain = next(moves, (False, 0))
            turns[members] += movers
            gained += gain
        if gained <= enough:
            return turns


def _moves(links: Links, nodes: int) -> Iterator[tuple[np.ndarray, float]]:
    """The best jump moves in turn, for as long as they gain: which nodes move, and the gain."""
    turns = np.zeros(nodes, np.float32)
    low, high = np.minimum(links.first, links.second), np.maximum(links.first, links.second)
    pairs, pair = ranked(low * nodes + high)
    ends = np.array(np.divmod(pairs, nodes), np.int32)
    upward = np.where(links.first < links.second, np.float32(1), np.float32(-1))
    flow = np.zeros(len(pairs))
    while True:
        misfit = links.misfit_after(turns) * upward
        now = np.abs(misfit)
        rise, fall = (
            np.bincount(pair, links.weight * (np.abs(misfit + step) - now)) for step in (1, -1)
        )
        # Any flow within the costs leads to the same cut, and most of the last one still fits.
        movers, flow = _best_jump(ends[0], ends[1], rise, fall, flow.clip(-fall, rise), nodes)
        first, second = movers[ends]
        change = rise[second > first].sum() + fall[first > second].sum()
        if change >= 0:
            return
        turns += movers
        yield movers, -change


def _best_jump(
    first: np.ndarray,
    second: np.ndarray,
    rise: np.ndarray,
    fall: np.ndarray,
    flow: np.ndarray,
    nodes: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Which nodes move, and the whole flow from second to first that proves it.

    A pair costs `rise` if its second node moves alone, and `fall` if its first does.
    """
    # A cut has no negative edge, so what already flows is handed to the two ends.
    pull = np.bincount(first, flow, nodes) - np.bincount(second, flow, nodes)
    total = float(np.abs(pull).sum())
    if total == 0:
        return np.zeros(nodes, bool), flow
    source, sink = nodes, nodes + 1
    eager, averse = np.flatnonzero(pull > 0), np.flatnonzero(pull < 0)
    tails = np.concatenate([second, first, np.full(len(eager), source), averse])
    heads = np.concatenate([first, second, eager, np.full(len(averse), sink)])
    costs = np.concatenate([rise - flow, fall + flow, pull[eager], -pull[averse]])
    # No edge carries more than the whole flow. A power of two keeps whole numbers whole.
    scale = 2.0 ** np.floor(np.log2(LARGEST_FLOW / 2 / total))
    capacities = np.rint(np.clip(costs, 0, total) * scale).astype(np.int32)
    ends = tails.astype(np.int32), heads.astype(np.int32)
    graph = scipy.sparse.csr_matrix((capacities, ends), shape=(nodes + 2,) * 2)
    further = scipy.sparse.csgraph.maximum_flow(graph, source, sink).flow
    spare = graph - further
    spare.eliminate_zeros()
    reached = scipy.sparse.csgraph.breadth_first_order(spare, source, return_predecessors=False)
    movers = np.zeros(nodes + 2, bool)
    movers[reached] = True
    return movers[:nodes], flow + np.asarray(further[second, first]).ravel() / scale

"""The least weighted discontinuity on a graph, by minimum cuts.

The cost is convex in the turns, so turns that no jump move improves are the best of all.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np
import scipy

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
    links: Links, nodes: int, check: Callable[[], None], enough: float = 0
) -> np.ndarray:
    """The turns for each node. It stops after a move that gains `enough` or less.

    Weights are whole numbers, and misfits whole numbers or such halves, quarters and so on as
    floats hold exactly: rounding errors would pass for gains, without end.
    """
    turns = np.zeros(nodes, np.float32)
    while True:
        check()
        misfit = links.misfit_after(turns)
        now = np.abs(misfit)
        rise, fall = (links.weight * (np.abs(misfit + step) - now) for step in (1, -1))
        movers = _best_jump(links, rise, fall, nodes)
        first, second = movers[links.first], movers[links.second]
        change = rise[second > first].sum(dtype=float) + fall[first > second].sum(dtype=float)
        if change >= 0:
            return turns
        turns += movers
        if -change <= enough:
            return turns


def _best_jump(links: Links, rise: np.ndarray, fall: np.ndarray, nodes: int) -> np.ndarray:
    """Which nodes move. A link costs `rise` if its second end moves alone, `fall` if its first."""
    # A cut has no negative edge, so a link's gain is handed to its two ends.
    gain = np.minimum(fall, 0) - np.minimum(rise, 0)
    pull = np.bincount(links.second, gain, nodes) - np.bincount(links.first, gain, nodes)
    total = float(np.abs(pull).sum())
    if total == 0:
        return np.zeros(nodes, bool)
    source, sink = nodes, nodes + 1
    eager, averse = np.flatnonzero(pull > 0), np.flatnonzero(pull < 0)
    tails = np.concatenate([links.second, links.first, np.full(len(eager), source), averse])
    heads = np.concatenate([links.first, links.second, eager, np.full(len(averse), sink)])
    costs = np.concatenate([rise + gain, fall - gain, pull[eager], -pull[averse]])
    ends = tails.astype(np.int32), heads.astype(np.int32)
    graph = scipy.sparse.csr_matrix((costs, ends), shape=(nodes + 2,) * 2)
    # No edge carries more than the whole flow. A power of two keeps whole numbers whole.
    scale = 2.0 ** np.floor(np.log2(LARGEST_FLOW / 2 / total))
    graph.data = np.rint(np.clip(graph.data, 0, total) * scale).astype(np.int32)
    spare = graph - scipy.sparse.csgraph.maximum_flow(graph, source, sink).flow
    spare.eliminate_zeros()
    movers = np.zeros(nodes + 2, bool)
    movers[scipy.sparse.csgraph.breadth_first_order(spare, source, return_predecessors=False)] = (
        True
    )
    return movers[:nodes]

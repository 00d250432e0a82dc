"""The upper level: a three-candidate search for each offset, under weighted total variation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..._arrays.wrapping import TWO_PI

BATCH = 8192  # voxels; their 26 neighbours fit the cache


@dataclass(frozen=True)
class Coupling:
    """The graph of the total variation.

    Attributes
    ----------
    neighbours
        Flat distances to the 8 or 26 neighbours.
    weights
        The paper's w_i M_i; an edge takes the smaller of its two.
    scale
        A factor on all weights.
    expected
        Gives the k_j - k_i that the phase calls for, from voxels and their neighbours. Only the
        rest is charged. The paper has none, and so charges true wrap lines too.
    """

    neighbours: np.ndarray
    weights: np.ndarray
    scale: float = 1.0
    expected: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None


def search(
    voxels: np.ndarray,
    ideal: np.ndarray,
    offsets: np.ndarray,
    coupling: Coupling,
    regularisation: float,
) -> np.ndarray:
    """New offsets for `voxels`, each chosen with its neighbours held at `offsets`.

    `ideal` is (estimate - wrapped phase) / 2 pi. Candidate k costs
    (2 pi (ideal - k))^2 + lambda * sum over neighbours j of min(w_i, w_j) |k - k_j|.
    """
    chosen = np.empty(len(voxels), offsets.dtype)
    if not len(voxels):
        return chosen
    moves = np.array([0, -1, 1], np.float32)[:, None]  # 0 first, so that it wins a tie
    distances = coupling.neighbours[:, None]
    for first in range(0, len(voxels), BATCH):
        here = voxels[first : first + BATCH]
        around = here + distances
        candidates = np.rint(ideal[here]) + moves
        wanted = offsets.take(around)
        if coupling.expected is not None:
            wanted -= coupling.expected(here, around)
        weights = np.minimum(coupling.weights[here], coupling.weights.take(around))
        variation = np.array([(weights * np.abs(k - wanted)).sum(axis=0) for k in candidates])
        costs = (TWO_PI * (ideal[here] - candidates)) ** 2
        costs += regularisation * coupling.scale * variation
        chosen[first : first + BATCH] = candidates[0] + moves[costs.argmin(axis=0), 0]
    return chosen

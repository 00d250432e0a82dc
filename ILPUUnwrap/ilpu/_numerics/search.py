"""The upper level: a three-candidate search for each offset, under weighted total variation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .wrapping import TWO_PI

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
    follows_estimate
        Charge k_i - k_j only for what the continuous estimate does not predict. The paper
        charges all of it, true wrap lines included.
    """

    neighbours: list[int]
    weights: np.ndarray
    scale: float
    follows_estimate: bool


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
    moves = np.array([0, -1, 1], np.float32)[:, None]  # 0 first, so that it wins a tie
    distances = np.array(coupling.neighbours)[:, None]
    for first in range(0, len(voxels), BATCH):
        here = voxels[first : first + BATCH]
        around = here + distances
        candidates = np.rint(ideal[here]) + moves
        wanted = offsets.take(around)
        if coupling.follows_estimate:
            wanted += ideal[here] - ideal.take(around)
        weights = np.minimum(coupling.weights[here], coupling.weights.take(around))
        variation = np.array([(weights * np.abs(k - wanted)).sum(axis=0) for k in candidates])
        costs = (TWO_PI * (ideal[here] - candidates)) ** 2
        costs += regularisation * coupling.scale * variation
        chosen[first : first + BATCH] = candidates[0] + moves[costs.argmin(axis=0), 0]
    return chosen

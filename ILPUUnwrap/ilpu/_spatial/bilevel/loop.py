"""The bi-level loop: the paper's Algorithm 1. Arrays are flat, in the layout of a Grid."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np

from ..._arrays.wrapping import TWO_PI, add_turns
from ..._progress import Progress
from ..._result import Iteration
from ..._settings import Settings
from .upper_level import Coupling, search

ENERGY_STEP = 7  # every so many voxels stand for the energy of the phase
STABLE_SHARE = 1e-4  # by weight; the last few changes are in noise


class LowerLevel(Protocol):
    """The continuous level. The methods differ only in this."""

    phase: np.ndarray
    mask: np.ndarray
    coupling: Coupling
    ideal: np.ndarray  # (continuous estimate - phase) / 2 pi

    def start(self) -> np.ndarray:
        """Make the first estimate, and return its offsets."""

    def refine(self, offsets: np.ndarray, changed: np.ndarray | None) -> np.ndarray:
        """Add one increment to the estimate, and return the voxels whose turn is open.

        `changed` are the voxels that the last round moved, if there was one.
        """

    def misfit(self, offsets: np.ndarray) -> float:
        """The `energy` of the estimate less the offsets, in turns."""


def bilevel(
    level: LowerLevel, settings: Settings, progress: Progress
) -> tuple[np.ndarray, str, tuple[Iteration, ...]]:
    """The offsets, the rule that stopped the loop, and its history."""
    offsets = level.start()
    if settings.method == "laplace":
        return offsets, "single_solve", ()
    in_mask = np.count_nonzero(level.mask)
    weights = level.coupling.weights
    few = STABLE_SHARE * weights.sum()
    regularisation = max(settings.lambda_start, settings.lambda_min)
    first_ratio = 0.0
    some = slice(None, None, ENERGY_STEP)
    changed_before = None
    history = []
    for round_ in range(settings.max_iterations):
        progress.report(1 - 0.5 / (round_ + 1), "Refining the offsets")
        doubtful = level.refine(offsets, changed_before)

        misfit = TWO_PI**2 * level.misfit(offsets)
        ratio = misfit and misfit / (
            energy(add_turns(level.phase[some], offsets[some])) or math.inf
        )
        first_ratio = first_ratio or ratio
        if first_ratio:  # capped, or a growing residual would raise lambda without bound
            regularisation = max(settings.lambda_min, regularisation * min(1, ratio / first_ratio))
        chosen = search(doubtful, level.ideal, offsets, level.coupling, regularisation)
        changed = doubtful[chosen != offsets[doubtful]]
        offsets[doubtful] = chosen

        residual = math.sqrt(TWO_PI**2 * level.misfit(offsets) / in_mask)
        history.append(Iteration(residual, len(changed), float(regularisation)))
        if residual < settings.tolerance:
            return offsets, "residual", tuple(history)
        # All voxels are updated at once, so some pairs swap places for ever.
        if weights[_new(changed, changed_before)].sum() <= few:
            return offsets, "stable", tuple(history)
        changed_before = changed
    return offsets, "max_iterations", tuple(history)


def _new(voxels: np.ndarray, earlier: np.ndarray | None) -> np.ndarray:
    return voxels if earlier is None else np.setdiff1d(voxels, earlier, assume_unique=True)


def energy(values: np.ndarray) -> float:
    return float(np.square(values).sum())  # not BLAS, whose sums depend on its thread count

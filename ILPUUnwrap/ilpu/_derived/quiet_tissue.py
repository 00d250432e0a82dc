"""A robust fit to the tissue in which nothing happens: that which is static, or unheated.

A cell is judged by its distance from the fit over all frames. So one rule leaves out an artery that
pulses, a vein that flows steadily, and a spot that is hot for a few frames only.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from .cells import Cells
from .polynomial import Polynomials

LEAST_QUIET = 0.35  # share of the cells that is taken to be quiet, whatever the rest does
ROUNDS = 8  # of choosing cells and fitting them; the choice has settled by then
BY_CHANCE = 0.01  # share of the quiet cells that noise alone puts beyond the limit
NARROWEST_LIMIT = 3.0  # times the median misfit, since tissues differ in noise
NEIGHBOURHOOD = 5  # cells across; the faint skirt of a hot spot stands out in their mean
SIGNIFICANT = 8.0  # times what noise would explain with as many more coefficients
# Share of its size by which true curvature may change when the cells near activity are left out.
# What the skirt of a hot spot mimics changes more.
STABLE = 0.3
NEAR = 0.12  # of the image's width
HIGHEST_AUTOMATIC_ORDER = 2  # concomitant fields are quadratic; beyond, heat would pass for drift
CELLS_PER_TERM = 10  # with fewer, a fit follows the noise
PRECISION = 1e-3  # of the largest value; no measured phase is finer, so smaller misfits are alike
STEADY = 2.0  # times what noise would make the frames differ by


@dataclass(frozen=True, eq=False)
class QuietFit:
    """`coefficients` is (term, frame), and `quiet` tells the cells that they were fitted to."""

    order: int
    polynomials: Polynomials
    coefficients: np.ndarray
    quiet: np.ndarray


def fit_quiet_tissue(cells: Cells, order: int | None) -> QuietFit:
    """Without an `order`: a plane, or more where the quiet tissue calls for it."""
    model = _Model(cells, 1 if order is None else min(order, 1))
    core = min(map(model.concentrated, _first_guesses(cells)), key=model.trimmed_misfit)
    quiet = model.widened(core)
    for higher in range(2, (HIGHEST_AUTOMATIC_ORDER if order is None else order) + 1):
        curved = _Model(cells, higher)
        core = curved.concentrated(quiet)
        wider = curved.widened(core)
        if order is None and not curved.explains_more_than(model, wider):
            break
        model, quiet = curved, wider
    return QuietFit(model.order, model.polynomials, model.steady_if_alike(quiet), quiet)


def _first_guesses(cells: Cells) -> list[np.ndarray]:
    """All cells, those that are near each frame's median, and those that vary least."""
    centred = cells.values - np.median(cells.values, axis=1, keepdims=True)
    guesses = [np.ones(len(cells.weights), bool), _least(np.square(centred).mean(axis=0))]
    return guesses + [_least(centred.var(axis=0) * cells.weights)] * (len(centred) > 1)


def _least(misfit: np.ndarray) -> np.ndarray:
    return misfit <= np.quantile(misfit, LEAST_QUIET)


class _Model:
    """One polynomial per frame, all fitted to the same choice of cells."""

    def __init__(self, cells: Cells, order: int) -> None:
        self.cells, self.order = cells, order
        self.polynomials = Polynomials.over(cells.places, order)
        self.terms = self.polynomials.terms(cells.places)
        self.precision = np.square(PRECISION * np.abs(cells.values).max())

    def fit(self, chosen: np.ndarray) -> np.ndarray:
        weighted = self.terms.T * (self.cells.weights * chosen)
        return np.linalg.pinv(weighted @ self.terms, 1e-9) @ (weighted @ self.cells.values.T)

    def residuals(self, chosen: np.ndarray) -> np.ndarray:
        return self.cells.values - (self.terms @ self.fit(chosen)).T

    def misfit(self, chosen: np.ndarray) -> np.ndarray:
        return np.square(self.residuals(chosen)).mean(axis=0) * self.cells.weights

    def trimmed_misfit(self, chosen: np.ndarray) -> float:
        return float(self.misfit(chosen)[chosen].mean())

    def concentrated(self, chosen: np.ndarray) -> np.ndarray:
        """Least trimmed squares: the closest share of the cells, again and again."""
        for _ in range(ROUNDS):
            chosen = _least(self.misfit(chosen))
        return chosen

    def widened(self, core: np.ndarray) -> np.ndarray:
        """All cells that noise can explain, each by itself and together with its neighbours."""
        chosen = core
        for _ in range(ROUNDS):
            misfit = self.misfit(chosen)
            chosen = misfit <= self._limit(misfit, chosen)
        alone = chosen
        for _ in range(ROUNDS // 2):
            misfit = self._smooth_misfit(self.residuals(chosen), alone)
            chosen = alone & (misfit <= self._limit(misfit, chosen))
        return chosen

    def explains_more_than(self, lower: _Model, chosen: np.ndarray) -> bool:
        more = self.terms.shape[1] - lower.terms.shape[1]
        if not more or chosen.sum() < CELLS_PER_TERM * self.terms.shape[1]:
            return False
        own, theirs = (model.misfit(chosen)[chosen] for model in (self, lower))
        if not theirs.sum() - own.sum() > SIGNIFICANT * more * (own.mean() + self.precision):
            return False
        active = self.cells.on_grid(~chosen).astype(float)
        nearness = scipy.ndimage.gaussian_filter(active, NEAR * np.array(active.shape))[
            self.cells.filled
        ]
        far = chosen & (nearness <= np.median(nearness[chosen]))
        curvature, from_afar = (self._beyond(lower, cells) for cells in (chosen, far))
        return bool(np.linalg.norm(from_afar - curvature) < STABLE * np.linalg.norm(curvature))

    def steady_if_alike(self, chosen: np.ndarray) -> np.ndarray:
        """Eddy currents are alike in all frames, and their mean has less noise. Drift is not."""
        coefficients = self.fit(chosen)
        mean = coefficients.mean(axis=1, keepdims=True)
        apart = np.square(self.terms @ (coefficients - mean)).mean(axis=1) * self.cells.weights
        noise = np.mean(self.residuals(chosen).var(axis=0)[chosen] * self.cells.weights[chosen])
        alike = apart[chosen].sum() < STEADY * len(coefficients) * noise
        return np.broadcast_to(mean, coefficients.shape) if alike else coefficients

    def _beyond(self, lower: _Model, chosen: np.ndarray) -> np.ndarray:
        """The part of the fit that the lower order cannot follow."""
        fitted = self.terms @ self.fit(chosen)
        return fitted - lower.terms @ np.linalg.lstsq(lower.terms, fitted, rcond=None)[0]

    def _limit(self, misfit: np.ndarray, chosen: np.ndarray) -> float:
        frames = len(self.cells.values)
        spread = scipy.special.chdtri(frames, BY_CHANCE) / scipy.special.chdtri(frames, 0.5)
        limit = max(spread, NARROWEST_LIMIT) * np.median(misfit[chosen])
        return float(max(limit, np.quantile(misfit, LEAST_QUIET), self.precision))

    def _smooth_misfit(self, residuals: np.ndarray, among: np.ndarray) -> np.ndarray:
        """As `misfit`, of the mean over each cell's neighbours. Noise alone gives the same."""
        cells = self.cells
        weights = cells.weights * among

        def summed(per_cell: np.ndarray) -> np.ndarray:
            grid = scipy.ndimage.uniform_filter(
                cells.on_grid(per_cell), NEIGHBOURHOOD, mode="constant"
            )
            return grid[cells.filled] * NEIGHBOURHOOD**grid.ndim

        squares = np.mean([np.square(summed(frame * weights)) for frame in residuals], axis=0)
        return squares / np.maximum(summed(weights), cells.weights)

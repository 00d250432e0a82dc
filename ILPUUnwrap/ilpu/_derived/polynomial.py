"""Polynomials over an image, in coordinates that run from -1 to 1 across its tissue."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Polynomials:
    """All terms up to one order. `powers` has one row per term and one column per axis."""

    centre: np.ndarray
    reach: np.ndarray
    powers: np.ndarray

    @staticmethod
    def over(places: np.ndarray, order: int) -> Polynomials:
        """An axis with few planes of tissue gets no more powers than they can tell apart."""
        low, high = places.min(axis=1), places.max(axis=1)
        highest = np.minimum(np.rint(high - low), order).astype(int)
        terms = itertools.product(*(range(most + 1) for most in highest))
        powers = np.array([term for term in terms if sum(term) <= order])
        return Polynomials((low + high) / 2, np.maximum(high - low, 1) / 2, powers)

    def terms(self, places: np.ndarray) -> np.ndarray:
        """(place, term)"""
        return np.column_stack([self._term(places, powers) for powers in self.powers])

    def image(self, coefficients: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        axes, total = np.indices(shape, sparse=True), np.zeros(shape, np.float32)
        for coefficient, powers in zip(coefficients, self.powers):
            total += coefficient * self._term(axes, powers)
        return total

    def _term(self, axes: Sequence[np.ndarray] | np.ndarray, powers: np.ndarray) -> np.ndarray:
        return np.asarray(
            math.prod(
                ((axis - centre) / reach) ** power
                for axis, centre, reach, power in zip(axes, self.centre, self.reach, powers)
            )
        )

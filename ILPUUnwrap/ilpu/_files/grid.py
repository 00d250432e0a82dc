"""Where voxels lie in the scanner, and whether two images share those places."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from .._errors import InputError

# Headers store geometry in single precision and converters round it; in voxels.
SAME_PLACE = 0.05


@dataclass(frozen=True, eq=False)
class Grid:
    """`size` is (columns, rows, slices); `ijk_to_ras` is 4x4, in millimetres."""

    size: tuple[int, ...]
    ijk_to_ras: np.ndarray

    @property
    def spacing(self) -> np.ndarray:
        return np.linalg.norm(self.ijk_to_ras[:3, :3], axis=0)

    def __str__(self) -> str:
        spacing = " x ".join(f"{step:.4g}" for step in self.spacing)
        origin = ", ".join(f"{place + 0.0:.1f}" for place in self.ijk_to_ras[:3, 3])
        return f"{' x '.join(map(str, self.size))} voxels of {spacing} mm from ({origin})"

    def adopt(self, values: np.ndarray, other: Grid, name: str) -> np.ndarray:
        """`values` from `other`, in this grid's order. Axes may be flipped or swapped, no more.

        Slicer, for one, flips the slices of a left-handed image, so a mask drawn there lists
        the same voxels in another order.
        """
        to_here = np.linalg.solve(self.ijk_to_ras, other.ijk_to_ras)
        exact = np.rint(to_here)
        ends = [(0, count - 1) for count in other.size]
        corners = np.array([(*corner, 1) for corner in itertools.product(*ends)]).T
        placed = (exact @ corners)[:3]
        turn = exact[:3, :3]
        if not (
            np.abs(to_here @ corners - exact @ corners).max() <= SAME_PLACE
            and np.all(placed.min(axis=1) == 0)
            and tuple(placed.max(axis=1) + 1) == self.size
            and sorted(other.size) == sorted(self.size)
            and (other.size == self.size or np.array_equal(turn @ turn.T, np.eye(3)))
        ):
            turned = ", turned another way" if str(self) == str(other) else ""
            raise InputError(
                f"{name} is on another grid than the phase: {other}{turned}, against {self}. "
                "Resample it to the phase's grid; never resample wrapped phase"
            )
        if not np.array_equal(turn @ turn.T, np.eye(3)):
            return values  # a single slice, whose thickness does not matter
        source_axes = np.abs(turn).argmax(axis=1)
        order = [*range(values.ndim - 3), *(values.ndim - 1 - source_axes[::-1])]
        flipped = [-1 - axis for axis in range(3) if turn[axis].sum() < 0]
        return np.flip(values.transpose(order), flipped)

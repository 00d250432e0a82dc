"""Where voxels lie in the scanner, and whether two images share those places."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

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

    @property
    def is_sound(self) -> bool:
        matrix = self.ijk_to_ras
        return bool(np.isfinite(matrix).all() and np.linalg.matrix_rank(matrix[:3, :3]) == 3)

    def matches(self, other: Grid) -> bool:
        return self._axes_of(other) is not None

    def adopt(self, values: np.ndarray, other: Grid) -> np.ndarray:
        """`values` from `other`, in this grid's order. Axes may be flipped or swapped, no more.

        Slicer, for one, flips the slices of a left-handed image, so a mask drawn there lists
        the same voxels in another order.
        """
        axes = self._axes_of(other)
        assert axes is not None, "the grids must match"
        order = [*range(values.ndim - 3), *(values.ndim - 1 - np.abs(axes).argmax(axis=1)[::-1])]
        flipped = tuple(-1 - axis for axis in range(3) if axes[axis].sum() < 0)
        return np.flip(values.transpose(order), flipped)

    def _axes_of(self, other: Grid) -> np.ndarray | None:
        """The signed permutation that takes the indices of `other` to ours, if there is one."""
        ends = [(0, count - 1) for count in other.size]
        corners = np.array([(*corner, 1) for corner in itertools.product(*ends)]).T
        placed = np.linalg.solve(self.ijk_to_ras, other.ijk_to_ras @ corners)[:3]
        last = np.array(self.size)[:, np.newaxis] - 1
        for order in itertools.permutations(range(3)):
            if tuple(other.size[axis] for axis in order) != tuple(self.size):
                continue
            kept = corners[list(order)]
            same = np.abs(placed - kept).max(axis=1) <= SAME_PLACE
            mirrored = np.abs(placed - (last - kept)).max(axis=1) <= SAME_PLACE
            if np.all(same | mirrored):
                return np.eye(3)[list(order)] * np.where(same, 1, -1)[:, np.newaxis]
        return None

"""The three planes through a volume, turned as a radiologist and Slicer show them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from ..._files import Grid

# Name: the RAS axes that run downwards and rightwards (both from their positive end), and across.
_PLANES = {"Axial": (1, 0, 2), "Coronal": (2, 0, 1), "Sagittal": (2, 1, 0)}
_POSITIVE_ENDS = "RAS"
# Samples along each axis, which are plenty to choose a plane or a frame by.
SAMPLES = 32


@dataclass(frozen=True)
class Plane:
    """`axes` are the array's (down, right, across); `left` and `top` are anatomical letters."""

    name: str
    axes: tuple[int, ...]
    index: int
    steps: tuple[int, int]
    width_mm: float
    height_mm: float
    left: str
    top: str

    @property
    def title(self) -> str:
        return f"{self.name}, {'kji'[self.axes[2]]} = {self.index}"

    def cut(self, volume: np.ndarray) -> np.ndarray:
        return volume.transpose(self.axes)[:: self.steps[0], :: self.steps[1], self.index]


def thinned(volume: np.ndarray) -> np.ndarray:
    return volume[:: _step(volume, 0), :: _step(volume, 1), :: _step(volume, 2)]


def _step(volume: np.ndarray, axis: int) -> int:
    return max(1, volume.shape[axis] // SAMPLES)


def planes_through(mask: np.ndarray, grid: Grid) -> list[Plane]:
    """Those planes through the middle of the mask that are more than a line."""
    directions = (grid.ijk_to_ras[:3, :3] / grid.spacing)[:, ::-1]
    array_axes = max(permutations(range(3)), key=lambda axes: np.abs(directions[:, axes]).trace())
    extents = (grid.spacing * grid.size)[::-1]
    planes = []
    for name, ras_axes in _PLANES.items():
        down, right, _ = axes = tuple(array_axes[axis] for axis in ras_axes)
        steps = [-1 if directions[axis, array_axes[axis]] > 0 else 1 for axis in ras_axes]
        sparse = tuple(
            slice(None, None, _step(mask, axis) if axis != axes[2] else 1) for axis in range(3)
        )
        counts = mask[sparse].sum(axis=(down, right))
        filled = np.cumsum(counts if counts.any() else mask.sum(axis=(down, right)))
        planes.append(
            Plane(
                name,
                axes,
                index=int(np.searchsorted(filled, filled[-1] / 2)),
                steps=(steps[0], steps[1]),
                width_mm=float(extents[right]),
                height_mm=float(extents[down]),
                left=_POSITIVE_ENDS[ras_axes[1]],
                top=_POSITIVE_ENDS[ras_axes[0]],
            )
        )
    flat = [plane for plane in planes if min(mask.shape[axis] for axis in plane.axes[:2]) > 1]
    return flat or planes[:1]

"""What a file says about itself, in the same terms for every format."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..._errors import InputError
from ..grid import Grid
from ..nifti import LONGEST_AXIS
from ..storage import Storage

# Eight times a 7 T scan of 0.3 mm with six echoes, or a long multi-echo fMRI run.
MOST_VOXELS = 2**32
# NIfTI, which the results are written in, has room for no more.
MOST_FRAME_AXES = 4
LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])


@dataclass(frozen=True)
class Layout:
    """`sizes` are the stored axes, fastest first; the rest are places in that list.

    `space` leads to columns, rows and slices. `pair` is an axis of real and imaginary. The other
    axes are frames, and `frames` gives their order.
    """

    sizes: tuple[int, ...]
    space: tuple[int, ...]
    frames: tuple[int, ...]
    pair: int | None = None

    @staticmethod
    def of(sizes: Sequence[int], space: Sequence[int], pair: int | None = None) -> Layout:
        frames = [axis for axis in range(len(sizes)) if axis not in space and axis != pair]
        return Layout(tuple(sizes), tuple(space), tuple(frames), pair)

    @property
    def size(self) -> tuple[int, ...]:
        return (*(self.sizes[axis] for axis in self.space), 1)[:3]

    @property
    def frame_shape(self) -> tuple[int, ...]:
        return tuple(self.sizes[axis] for axis in self.frames if self.sizes[axis] > 1)

    def shaped(self, stored: np.ndarray) -> np.ndarray:
        """(*frames, slice, row, column) from the values as they are stored."""
        order = [*([] if self.pair is None else [self.pair]), *self.frames, *self.space[::-1]]
        values = stored.reshape(self.sizes[::-1]).T.transpose(order)
        if self.pair is not None:
            real, imaginary = values
            values = real.astype(np.complex64)
            values.imag = imaginary
        return values.reshape(self.frame_shape + self.size[::-1])


@dataclass(frozen=True, eq=False)
class Header:
    """`frame_shape` is () for a single volume. `nifti_fields` is None for other formats.

    `stored_size` is the list of axis lengths that outputs take, fastest first. `two_components`:
    it is complex only by being a vector of two. `other_grid` is the qform, where the sform won.
    `variable` is that of a MATLAB file, which has no `storage`. `notice` is about what was assumed.
    A bare array has no geometry, and may list its columns first or last.
    """

    path: Path
    grid: Grid
    frame_shape: tuple[int, ...]
    stored_size: tuple[int, ...]
    is_complex: bool
    is_float: bool
    slope: float = 1.0
    intercept: float = 0.0
    nifti_fields: np.ndarray | None = None
    layout: Layout | None = None
    storage: Storage | None = None
    two_components: bool = False
    other_grid: Grid | None = None
    has_geometry: bool = True
    columns_first: bool = True
    variable: str | None = None
    notice: str | None = None

    @property
    def files(self) -> tuple[Path, ...]:
        """Its own, and those of its voxels if they are kept apart."""
        return tuple(dict.fromkeys((self.path, *(self.storage.files if self.storage else ()))))

    @property
    def frames(self) -> int:
        return math.prod(self.frame_shape)


def header_of(path: Path, layout: Layout, matrix: np.ndarray, storage: Storage | None) -> Header:
    kind = storage.dtype.kind if storage else "f"
    frames = layout.frame_shape
    return Header(
        path,
        Grid(layout.size, matrix),
        frames,
        stored_size=layout.size + frames if frames else layout.size[: len(layout.space)],
        is_complex=layout.pair is not None or kind == "c",
        is_float=kind in "fc",
        layout=layout,
        storage=storage,
    )


def require_sane_size(path: Path, sizes: Sequence[int]) -> None:
    if len(sizes) < 2 or min(sizes) < 1 or len(sizes) > 3 + MOST_FRAME_AXES:
        raise InputError(f"{path} is not an image: its header gives the size {tuple(sizes)}")
    if math.prod(sizes) > MOST_VOXELS or max(sizes) > LONGEST_AXIS:
        raise InputError(
            f"{path} declares {' x '.join(map(str, sizes))} voxels, which is over the limit of "
            f"{MOST_VOXELS:,} in all and {LONGEST_AXIS:,} along an axis; its header is "
            "probably damaged"
        )


def placed(steps: Sequence[Sequence[float]], origin: Sequence[float]) -> np.ndarray:
    """The 4x4 matrix for a step per spatial axis. A lone slice gets a normal of length 1."""
    matrix = np.eye(4)
    for axis, step in enumerate(steps):
        matrix[:3, axis] = (*step, 0, 0)[:3]
    if len(steps) == 2:
        normal = np.cross(matrix[:3, 0], matrix[:3, 1])
        matrix[:3, 2] = normal / (np.linalg.norm(normal) or 1)
    matrix[:3, 3] = (*origin, 0, 0, 0)[:3]
    return matrix

"""Read a file whole: every frame, NaN as NaN, complex as complex."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .._errors import InputError
from .._inputs import Source, image_stem, read_sidecar
from .._inputs.arrangement import PHASE_AND_MAGNITUDE, holds_components
from .formats.arrays import matlab_values
from .headers import Header, read_header
from .storage import PIECE_BYTES

__all__ = ["PIECE_BYTES", "Image", "describe_source", "holds_phase", "read_image", "read_voxels"]

# Magnitude, phase, real and imaginary. A search reads no longer series to look for them.
MOST_COMPONENTS = 4
# How dcm2niix names a file in which it could not keep the two apart.
_BOTH_IN_NAME = re.compile(r"(^|_)phMag", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Image:
    """`values` is (*header.frame_shape, slice, row, column), with the header's slope applied."""

    values: np.ndarray
    header: Header


def read_image(path: Path | str) -> Image:
    header = read_header(path)
    return Image(read_voxels(header), header)


def read_voxels(header: Header) -> np.ndarray:
    assert header.layout is not None
    values = matlab_values(header) if header.storage is None else header.storage.read()
    values = values.astype(_usable_type(values.dtype), copy=False)
    if (header.slope, header.intercept) != (1.0, 0.0):
        values = values.astype(np.result_type(values.dtype, np.float32), copy=False)
        # The standard scales the real and the imaginary part alike.
        parts = values.view(values.real.dtype)
        parts *= header.slope
        parts += header.intercept
    return header.layout.shaped(values)


def describe_source(path: Path | str, inherited: tuple[Path, ...] = ()) -> Source:
    """The slope and the sidecar of a phase file. One that cannot be read just tells nothing."""
    sidecar = read_sidecar(Path(path), inherited)
    if _BOTH_IN_NAME.search(image_stem(Path(path))):
        sidecar = replace(sidecar, part=PHASE_AND_MAGNITUDE)
    try:
        header = read_header(path)
    except InputError:
        return Source(sidecars=(sidecar,))
    return Source(header.slope, header.intercept, (sidecar,), header.two_components)


def holds_phase(path: Path) -> bool:
    """Whether a file that nothing calls phase is complex, or a stack of an image's components."""
    try:
        header = read_header(path)
        if header.is_complex:
            return not header.two_components
        return 1 < header.frames <= MOST_COMPONENTS and holds_components(read_voxels(header))
    except InputError:
        return False


def _usable_type(stored: np.dtype) -> np.dtype:
    if stored.kind == "b":
        return np.dtype(np.uint8)
    return np.dtype(np.float32) if stored == np.float16 else stored.newbyteorder("=")

"""Read a file whole: every frame, NaN as NaN, complex as complex."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._errors import InputError
from .._inputs import Source, read_sidecar
from . import itk, nifti
from .headers import Header, opened, read_header, stored_count

# Reading in pieces spares a second copy of a compressed file's voxels.
PIECE_BYTES = 2**24


@dataclass(frozen=True, eq=False)
class Image:
    """`values` is (*header.frame_shape, slice, row, column), with the header's slope applied."""

    values: np.ndarray
    header: Header


def read_image(path: Path | str) -> Image:
    header = read_header(path)
    if header.nifti_fields is None:
        values = _itk_voxels(header)
    else:
        values = _nifti_voxels(header, header.nifti_fields)
    return Image(values, header)


def describe_source(path: Path | str, inherited: tuple[Path, ...] = ()) -> Source:
    """The slope and the sidecar of a phase file. One that cannot be read just tells nothing."""
    sidecars = (read_sidecar(Path(path), inherited),)
    try:
        header = read_header(path)
    except InputError:
        return Source(sidecars=sidecars)
    return Source(header.slope, header.intercept, sidecars)


def _nifti_voxels(header: Header, fields: np.ndarray) -> np.ndarray:
    values = np.empty(stored_count(fields), nifti.voxel_type(fields))
    unread = values.view(np.uint8).data
    with opened(header.path) as stream:
        stream.seek(max(int(fields["vox_offset"]), fields.itemsize + 4))
        while len(unread):
            count = stream.readinto(unread[:PIECE_BYTES])
            if not count:
                raise InputError(f"{header.path} is truncated: {len(unread):,} bytes are missing")
            unread = unread[count:]
        stream.read(1)  # reaching the end makes gzip verify its checksum
    values = values.astype(values.dtype.newbyteorder("="), copy=False)
    if (header.slope, header.intercept) != (1.0, 0.0):
        values = values.astype(np.result_type(values.dtype, np.float32), copy=False)
        # The standard scales the real and the imaginary part alike.
        parts = values.view(values.real.dtype)
        parts *= header.slope
        parts += header.intercept
    if header.is_complex and not np.iscomplexobj(values):
        values = _complex(*values.reshape(2, -1))
    frame_axes = len(header.frame_shape)
    values = values.reshape(header.frame_shape[::-1] + header.grid.size[::-1])
    return np.moveaxis(values, range(frame_axes), range(frame_axes)[::-1])


def _itk_voxels(header: Header) -> np.ndarray:
    values, has_components = itk.read(header.path)
    if has_components and header.is_complex:
        values = _complex(values[..., 0], values[..., 1])
    spatial = min(3, len(header.stored_size))
    if has_components and not header.is_complex:
        further = values.ndim - 1 - spatial
        values = np.moveaxis(values, [-1, *range(further)], [0, *range(further, 0, -1)])
    elif values.ndim == 5:
        values = values.swapaxes(0, 1)
    return values.reshape(header.frame_shape + header.grid.size[::-1])


def _complex(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    values = real.astype(np.complex64)
    values.imag = imaginary
    return values

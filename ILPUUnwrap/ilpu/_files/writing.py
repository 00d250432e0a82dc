"""Write NIfTI on exactly an input's grid."""

from __future__ import annotations

import gzip
from pathlib import Path

import numpy as np

from . import nifti
from .headers import Header

# Noisy floats hardly shrink at any level, and the default takes several times as long.
COMPRESSION_LEVEL = 1


def write_nifti(path: Path, values: np.ndarray, like: Header) -> None:
    """Write (*frames, slice, row, column) as .nii.gz. Nothing but geometry comes from `like`."""
    if values.dtype == bool:
        values = values.view(np.uint8)
    frame_shape = values.shape[:-3]
    size = like.stored_size if frame_shape == like.frame_shape else like.grid.size + frame_shape
    geometry = like.nifti_fields
    if geometry is None:
        geometry = nifti.geometry_from(like.grid.ijk_to_ras)
    # No name and no time in the gzip header: the same result gives the same bytes.
    with path.open("wb") as file, gzip.GzipFile("", "wb", COMPRESSION_LEVEL, file, 0) as stream:
        stream.write(nifti.header_bytes(geometry, size, values.dtype))
        for slowest_first in np.ndindex(frame_shape[::-1]):
            stream.write(values[slowest_first[::-1]].tobytes())

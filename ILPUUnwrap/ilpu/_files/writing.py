"""Write NIfTI on exactly an input's grid."""

from __future__ import annotations

import itertools
from pathlib import Path

import numpy as np

from . import nifti
from .formats.deflate import write_gzip
from .headers import Header


def write_nifti(path: Path, values: np.ndarray, like: Header, threads: int = 0) -> None:
    """Write (*frames, slice, row, column) as .nii.gz. Nothing but geometry comes from `like`."""
    if values.dtype == bool:
        values = values.view(np.uint8)
    frame_shape = values.shape[:-3]
    size = like.stored_size if frame_shape == like.frame_shape else like.grid.size + frame_shape
    geometry = like.nifti_fields
    if geometry is None:
        geometry = nifti.geometry_from(like.grid.ijk_to_ras)
    header = np.frombuffer(nifti.header_bytes(geometry, size, values.dtype), np.uint8)
    frames = (values[slowest_first[::-1]] for slowest_first in np.ndindex(frame_shape[::-1]))
    with path.open("wb") as file:
        write_gzip(file, itertools.chain([header], frames), threads)

"""Tell a file's format and read its header, which is checked before any voxel is read."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from .._errors import InputError
from . import nifti
from .formats import arrays, metaimage, nifti_files, nrrd
from .formats.description import Header
from .storage import opened

__all__ = ["IMAGE_ENDINGS", "Header", "read_header"]

# What a search of a folder takes. Most .npy and .mat files are no images, so they must be named.
IMAGE_ENDINGS = (".nii", ".nii.gz", ".nrrd", ".nhdr", ".hdr", ".hdr.gz", *metaimage.ENDINGS)


def read_header(path: Path | str, like: Header | None = None) -> Header:
    """`like` is the phase's header, whose order of axes a bare array then follows."""
    header = _of_any_format(Path(path), like)
    if header.storage is not None:
        header.storage.require_room()
    if not header.grid.is_sound:
        raise InputError(f"{path} has a damaged header: its voxels have no size or direction")
    return header


def _of_any_format(path: Path, like: Header | None) -> Header:
    if matlab := arrays.matlab_parts(path):
        return arrays.read_matlab(*matlab, like)
    is_pair = nifti_files.is_pair(path)
    if is_pair:
        path = nifti_files.half_of_pair(path, ".hdr")
    with opened(path) as stream:
        start = stream.read(nifti.LONGEST_HEADER)
    if not start:
        raise InputError(f"{path} is empty")
    if start[128:132] == b"DICM":
        raise InputError(f"{path} is a DICOM file; give the folder that holds it")
    if (fields := nifti.parse(start, is_pair)) is not None:
        with np.errstate(all="ignore"):  # a damaged geometry is named by the caller
            return nifti_files.read(path, fields, start)
    if start.startswith(nrrd.MAGIC):
        return nrrd.read(path)
    if start.startswith(arrays.NUMPY_MAGIC):
        return arrays.read_numpy(path, like)
    name = path.name.lower()
    if name.endswith(metaimage.ENDINGS) or start.startswith(b"ObjectType"):
        return metaimage.read(path)
    if is_pair or name.endswith((".nii", ".nii.gz")):
        kind = "Analyze" if is_pair else "NIfTI"
        raise InputError(
            f"{path} is truncated or not {kind}: it does not start with a whole header"
        )
    raise InputError(
        f"{path} is neither NIfTI (.nii, .nii.gz), NRRD (.nrrd, .nhdr), Analyze (.hdr), MetaImage "
        "(.mha, .mhd), .npy nor .mat"
    )

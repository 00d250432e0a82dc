"""NRRD, through SimpleITK. That is imported late: Slicer loads this file as it starts."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._errors import InputError

if TYPE_CHECKING:
    import SimpleITK as sitk

_LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])
_LONGEST_TEXT_HEADER = 2**16


@dataclass(frozen=True, eq=False)
class Layout:
    size: tuple[int, ...]
    components: int
    ijk_to_ras: np.ndarray
    is_complex: bool
    is_float: bool


def inspect(path: Path) -> Layout:
    import SimpleITK as sitk

    reader = _reader(path)
    try:
        reader.ReadImageInformation()
    except RuntimeError as error:
        raise InputError(f"{path} has a damaged header: {_cause(error)}") from None
    axes, components = reader.GetDimension(), reader.GetNumberOfComponents()
    if axes < 2:
        raise InputError(f"{path} is not an image: it has one axis")
    spatial = min(axes, 3)
    steps = np.reshape(reader.GetDirection(), (axes, axes)) * reader.GetSpacing()
    matrix = np.eye(4)
    matrix[:spatial, :spatial] = steps[:spatial, :spatial]
    matrix[:spatial, 3] = reader.GetOrigin()[:spatial]
    voxel = sitk.GetPixelIDValueAsString(reader.GetPixelID())
    paired = components == 2 and not _lists_frames(path)
    return Layout(
        size=tuple(reader.GetSize()),
        components=components,
        ijk_to_ras=_LPS_TO_RAS @ matrix,
        is_complex="complex" in voxel or paired,
        is_float="float" in voxel,
    )


def read(path: Path) -> tuple[np.ndarray, bool]:
    """The voxels, slowest axis first, and whether a last axis of components follows."""
    import SimpleITK as sitk

    try:
        image = _reader(path).Execute()
    except RuntimeError as error:
        raise InputError(f"{path} is truncated or damaged: {_cause(error)}") from None
    values = sitk.GetArrayFromImage(image)
    return values, values.ndim > image.GetDimension()


def _reader(path: Path) -> sitk.ImageFileReader:
    import SimpleITK as sitk

    # ITK's other formats are left out: it reads some of them as zeros when they are truncated.
    if not _text_header(path).startswith(b"NRRD"):
        raise InputError(f"{path} is neither NIfTI (.nii, .nii.gz) nor NRRD (.nrrd, .nhdr)")
    reader = sitk.ImageFileReader()
    reader.SetImageIO("NrrdImageIO")  # by extension, ITK would want lower case
    reader.SetFileName(str(path))
    return reader


def _lists_frames(path: Path) -> bool:
    """Slicer saves a sequence as a "list" axis, and a complex volume as a "vector" of two."""
    return re.search(rb"(?m)^kinds:.*\b(list|time)\b", _text_header(path)) is not None


def voxel_file(path: Path) -> Path | None:
    """The file that a detached header names, else its own; None if that is not one file."""
    named = re.search(rb"(?m)^data ?file: *(.*?)\s*$", _text_header(path))
    detached = path.parent / os.fsdecode(named[1]) if named else path
    return detached if detached.is_file() else None


def _text_header(path: Path) -> bytes:
    with path.open("rb") as stream:
        return re.split(rb"\r?\n\r?\n", stream.read(_LONGEST_TEXT_HEADER), maxsplit=1)[0]


def _cause(error: RuntimeError) -> str:
    """The last line of ITK's message, without the names of its functions."""
    return re.sub(r"^(\[\w+\] )?\w+: ", "", str(error).strip().splitlines()[-1])

"""NRRD, and the other formats that SimpleITK reads."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import SimpleITK as sitk

from .._errors import InputError

_LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])
# Chosen by content, because ITK goes by the extension and wants it in lower case. Other formats
# are left out: ITK reads some of them as zeros when they are truncated.
_READERS = {b"NRRD": "NrrdImageIO"}
_LONGEST_TEXT_HEADER = 2**16


@dataclass(frozen=True, eq=False)
class Layout:
    size: tuple[int, ...]
    components: int
    ijk_to_ras: np.ndarray
    is_complex: bool
    is_float: bool


def inspect(path: Path) -> Layout:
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
    try:
        image = _reader(path).Execute()
    except RuntimeError as error:
        raise InputError(f"{path} is truncated or damaged: {_cause(error)}") from None
    values = sitk.GetArrayFromImage(image)
    return values, values.ndim > image.GetDimension()


def _reader(path: Path) -> sitk.ImageFileReader:
    with path.open("rb") as stream:
        name = _READERS.get(stream.read(4))
    if name is None:
        raise InputError(f"{path} is neither NIfTI (.nii, .nii.gz) nor NRRD (.nrrd, .nhdr)")
    reader = sitk.ImageFileReader()
    reader.SetImageIO(name)
    reader.SetFileName(str(path))
    return reader


def _lists_frames(path: Path) -> bool:
    """Slicer saves a sequence as a "list" axis, and a complex volume as a "vector" of two."""
    with path.open("rb") as stream:
        text = stream.read(_LONGEST_TEXT_HEADER)
    return re.search(rb"^kinds:.*\b(list|time)\b", text, re.MULTILINE) is not None


def _cause(error: RuntimeError) -> str:
    """The last line of ITK's message, without the names of its functions."""
    return re.sub(r"^(\[\w+\] )?\w+: ", "", str(error).strip().splitlines()[-1])

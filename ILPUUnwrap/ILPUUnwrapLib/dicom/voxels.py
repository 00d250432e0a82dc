"""The values of a stack."""

from __future__ import annotations

import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
import pydicom

from ilpu import InputError

from .slices import Slice
from .stacks import Stack
from .tags import Tags


def voxelsOf(stack: Stack) -> np.ndarray:
    """(frame, slice, row, column), scaled. Whole numbers stay 16-bit where they fit."""
    if stack.fault:
        raise InputError(stack.fault)
    places: dict[Path, list[tuple[int, int, Slice]]] = defaultdict(list)
    for frame, volume in enumerate(stack.frames):
        for height, each in enumerate(volume):
            places[each.path].append((frame, height, each))
    values = np.empty((len(stack.frames), *stack.shape), np.float32)
    for path, listed in places.items():
        stored = _stored(path)
        for frame, height, each in listed:
            (top, left), (rows, columns) = each.corner or (0, 0), each.shape
            plane = values[frame, height]
            plane[...] = stored[each.frame, top : top + rows, left : left + columns]
            # In single precision, as a NIfTI header scales them.
            plane *= np.float32(each.scaling[0])
            plane += np.float32(each.scaling[1])
    fits = np.iinfo(np.int16).min <= values.min() and values.max() <= np.iinfo(np.int16).max
    if fits and np.array_equal(whole := values.astype(np.int16), values):
        return whole
    return values


def _stored(path: Path) -> np.ndarray:
    """(frame, row, column), as stored."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            file = pydicom.dcmread(path, force=True)
            try:
                stored = file.pixel_array
            except (RuntimeError, NotImplementedError):  # no decoder for its compression
                stored = _decodedByItk(path, Tags(file))
            return stored.reshape(int(file.get("NumberOfFrames") or 1), file.Rows, file.Columns)
        except Exception as error:  # pydicom has no one class for a damaged file
            cause = str(error).strip().splitlines()[-1:] or [type(error).__name__]
            raise InputError(f"the image in {path} cannot be read: {cause[0]}") from None


def _decodedByItk(path: Path, tags: Tags) -> np.ndarray:
    """Archives like lossless JPEG, which pydicom alone cannot decode."""
    import SimpleITK as sitk

    reader = sitk.ImageFileReader()
    reader.SetImageIO("GDCMImageIO")
    reader.SetFileName(str(path))
    scaled = sitk.GetArrayFromImage(reader.Execute())
    # It scales all frames as the first.
    slope, intercept = tags.number("RescaleSlope") or 1.0, tags.number("RescaleIntercept") or 0.0
    return np.rint((scaled - intercept) / slope)

"""Bare arrays, from NumPy (.npy) and MATLAB (.mat). They say nothing of what their axes are."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import BufferedIOBase
from pathlib import Path

import numpy as np

from ..._errors import InputError
from ..storage import BEST_COMPRESSION, Storage, is_zipped, opened
from .description import Header, Layout, header_of, require_sane_size

NUMPY_MAGIC = b"\x93NUMPY"
# An image has two axes at least this long; an affine matrix or a list of echo times has not.
SHORTEST_SIDE = 5
_MATLAB_NAME = re.compile(r"(.*\.mat)(?::([\w.]+))?", re.IGNORECASE | re.DOTALL)
_MATLAB_NUMBERS = re.compile(r"double|single|logical|u?int\d+")


def matlab_parts(path: Path) -> tuple[Path, str | None] | None:
    """The file and the variable in scan.mat:phase, or None if it is not a MATLAB file."""
    named = _MATLAB_NAME.fullmatch(path.name)
    return named and (path.with_name(named[1]), named[2])


def read_numpy(path: Path, like: Header | None) -> Header:
    with opened(path) as stream:
        try:
            is_first = np.lib.format.read_magic(stream)[0] == 1
            formats = np.lib.format
            parse = formats.read_array_header_1_0 if is_first else formats.read_array_header_2_0
            shape, is_fortran, dtype = parse(stream)
        except Exception as error:  # it passes on whatever Python's own parser raises
            raise InputError(f"{path} is truncated or has a damaged header: {error}") from None
        offset = stream.tell()
    if dtype.kind not in "biufc":
        raise InputError(f"{path} holds objects or text, not an array of numbers")
    require_sane_size(path, shape)
    packing = "gzip" if is_zipped(path) else "raw"
    storage = Storage((path,), (0,), packing, offset, dtype, math.prod(shape))
    return _described(path, shape, is_fortran, storage, like)


def variables_of(path: Path) -> list[Path]:
    """A path for each image in a MATLAB file. Any other path stands for itself."""
    file, variable = matlab_parts(path) or (path, "")
    if variable is not None:
        return [path]
    return [file.with_name(f"{file.name}:{name}") for name in _images(_numeric(file))] or [path]


def read_matlab(path: Path, variable: str | None, like: Header | None) -> Header:
    numeric = _numeric(path)
    images = _images(numeric)
    if variable is None and len(images) == 1:
        [variable] = images
    if variable is None or variable not in numeric:
        raise InputError(_which_variable(path, variable, images))
    shape = numeric[variable]
    require_sane_size(path, shape)
    if math.prod(shape) > BEST_COMPRESSION * path.stat().st_size:
        raise InputError(f"{path} is truncated: it is too short for the array that it declares")
    return replace(_described(path, shape, True, None, like), variable=variable)


def matlab_values(header: Header) -> np.ndarray:
    """As one row, in the order in which they are stored."""
    from scipy.io import loadmat

    with _matlab_file(header.path) as stream:
        return loadmat(stream, variable_names=[header.variable])[header.variable].ravel("F")


def _numeric(path: Path) -> dict[str, tuple[int, ...]]:
    from scipy.io import whosmat

    with _matlab_file(path) as stream:
        listing = whosmat(stream)
    return {name: shape for name, shape, kind in listing if _MATLAB_NUMBERS.fullmatch(kind)}


def _images(shapes: dict[str, tuple[int, ...]]) -> dict[str, tuple[int, ...]]:
    return {
        name: shape
        for name, shape in shapes.items()
        if sum(side >= SHORTEST_SIDE for side in shape) >= 2
    }


@contextmanager
def _matlab_file(path: Path) -> Iterator[BufferedIOBase]:
    with opened(path, unzip=False) as stream, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield stream
        except NotImplementedError:
            raise InputError(
                f"{path} is in MATLAB's format 7.3, which is not read; save it with the option -v7"
            ) from None
        except MemoryError:
            raise
        except Exception as error:  # scipy has no one error for a damaged file
            raise InputError(f"{path} is truncated, damaged or not MATLAB's: {error}") from None


def _which_variable(path: Path, variable: str | None, images: dict[str, tuple[int, ...]]) -> str:
    if not images:
        return f"{path} holds no image as a variable of its own; structs and cells are not searched"
    choices = ", ".join(f"{name} ({' x '.join(map(str, shape))})" for name, shape in images.items())
    cause = "holds several images" if variable is None else f"has no array {variable}"
    return f"{path} {cause}; name one, as in {path.name}:{next(iter(images))}. It has: {choices}"


def _described(
    path: Path,
    shape: tuple[int, ...],
    is_fortran: bool,
    storage: Storage | None,
    like: Header | None,
) -> Header:
    columns_first = _has_columns_first(shape, storage is None, like)
    # Places of the array's own axes in the list of stored ones.
    places = list(range(len(shape)))[:: 1 if is_fortran else -1]
    space, frames = (places[:3], places[3:]) if columns_first else (places[:-4:-1], places[:-3])
    layout = Layout(shape if is_fortran else shape[::-1], tuple(space), tuple(frames))
    names = ["column", "row", "slice", *["frame"] * len(frames)][: len(shape)]
    order = ", ".join(names if columns_first else names[::-1])
    return replace(
        header_of(path, layout, np.eye(4), storage),
        has_geometry=False,
        columns_first=columns_first,
        notice=f"The array of {' x '.join(map(str, shape))} was read as ({order}). It has no "
        "geometry, so the results have voxels of 1 mm.",
    )


def _has_columns_first(shape: tuple[int, ...], is_matlab: bool, like: Header | None) -> bool:
    """As NIfTI and MATLAB users order axes, rather than as the library does."""
    if like is not None:
        fits_first = (*shape, 1)[:3] == like.grid.size
        if fits_first != ((*shape[::-1], 1)[:3] == like.grid.size):
            return fits_first
        return like.columns_first
    # An image has more rows and columns than slices or frames.
    first, last = min(shape[:2]), min(shape[-2:])
    return is_matlab if first == last else first > last

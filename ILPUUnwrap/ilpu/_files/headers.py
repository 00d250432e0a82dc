"""What a file says about itself, checked before any voxel is read."""

from __future__ import annotations

import gzip
import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path

import numpy as np

from .._errors import InputError
from . import itk, nifti
from .grid import Grid

# Eight times a 7 T scan of 0.3 mm with six echoes, or a long multi-echo fMRI run.
MOST_VOXELS = 2**32
# Deflate cannot shrink anything further, so a smaller file cannot hold what it declares.
BEST_COMPRESSION = 1032
_GZIP_MAGIC = b"\x1f\x8b"


@dataclass(frozen=True, eq=False)
class Header:
    """`frame_shape` is () for a single volume. `nifti_fields` is None for other formats.

    `stored_size` is the file's own list of axis lengths, fastest first.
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

    @property
    def files(self) -> tuple[Path, ...]:
        """Its own, and that of its voxels if they are kept apart."""
        voxels = itk.voxel_file(self.path) if self.nifti_fields is None else None
        return (self.path, voxels) if voxels and voxels != self.path else (self.path,)

    @property
    def frames(self) -> int:
        return math.prod(self.frame_shape)


def read_header(path: Path | str) -> Header:
    path = Path(path)
    with opened(path) as stream:
        start = stream.read(nifti.LONGEST_HEADER)
        compressed = isinstance(stream, gzip.GzipFile)
    if not start:
        raise InputError(f"{path} is empty")
    if start[128:132] == b"DICM":
        raise InputError(f"{path} is a DICOM file; give the folder that holds it")
    fields = nifti.parse(start)
    if fields is not None:
        header = _nifti_header(path, fields)
        needed = stored_count(fields) * nifti.voxel_type(fields).itemsize
        _require_room(path, float(fields["vox_offset"]), needed, compressed)
    elif path.name.lower().endswith((".nii", ".nii.gz")):
        raise InputError(f"{path} is truncated or not NIfTI: it does not start with a whole header")
    else:
        header = _other_header(path)
    matrix = header.grid.ijk_to_ras
    if not (np.isfinite(matrix).all() and np.linalg.matrix_rank(matrix[:3, :3]) == 3):
        raise InputError(f"{path} has a damaged header: its voxels have no size or direction")
    return header


@contextmanager
def opened(path: Path) -> Iterator[BufferedIOBase]:
    """The file's bytes, unzipped if they are zipped, whatever its name says."""
    try:
        with path.open("rb") as stream:
            if stream.peek(2)[:2] == _GZIP_MAGIC:
                with gzip.GzipFile(fileobj=stream) as unzipped:
                    yield unzipped
            else:
                yield stream
    except FileNotFoundError:
        raise InputError(f"{path} does not exist") from None
    except EOFError:
        raise InputError(f"{path} is truncated: its compressed data ends early") from None
    except (gzip.BadGzipFile, zlib.error) as error:
        raise InputError(f"{path} is damaged: it cannot be decompressed ({error})") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None


def _nifti_header(path: Path, fields: np.ndarray) -> Header:
    axes, *lengths = map(int, fields["dim"])
    stored = tuple(lengths[:axes])
    if not 2 <= axes <= 7 or min(stored) < 1:
        raise InputError(f"{path} is not an image: its header gives the size {stored}")
    _require_sane_size(path, stored)
    if int(fields["datatype"]) not in nifti.VOXEL_TYPES:
        raise InputError(f"{path} holds colours or another voxel type that cannot be phase")
    kind = nifti.voxel_type(fields).kind
    paired = fields["intent_code"] == nifti.VECTOR_INTENT and stored[4:] == (2,) and kind != "c"
    slope, intercept = float(fields["scl_slope"]), float(fields["scl_inter"])
    if slope == 0 or not math.isfinite(slope):
        slope, intercept = 1.0, 0.0
    return Header(
        path,
        Grid((*stored, 1)[:3], nifti.ijk_to_ras(fields)),
        frame_shape=tuple(length for length in stored[3 : 4 if paired else 7] if length > 1),
        stored_size=stored[:3] + stored[3:4] * (stored[3] > 1) if paired else stored,
        is_complex=bool(paired) or kind == "c",
        is_float=kind in "fc",
        slope=slope,
        intercept=intercept if math.isfinite(intercept) else 0.0,
        nifti_fields=fields,
    )


def _other_header(path: Path) -> Header:
    about = itk.inspect(path)
    _require_sane_size(path, (*about.size, about.components))
    if voxels := itk.voxel_file(path):
        _require_room(voxels, 0, math.prod(about.size) * about.components, compressed=True)
    frames = (about.components,) * (not about.is_complex) + about.size[3:]
    frame_shape = tuple(length for length in frames if length > 1)
    size = (*about.size, 1)[:3]
    return Header(
        path,
        Grid(size, about.ijk_to_ras),
        frame_shape,
        stored_size=size + frame_shape if frame_shape else about.size,
        is_complex=about.is_complex,
        is_float=about.is_float,
    )


def _require_sane_size(path: Path, size: tuple[int, ...]) -> None:
    if math.prod(size) > MOST_VOXELS or max(size) > nifti.LONGEST_AXIS:
        raise InputError(
            f"{path} declares {' x '.join(map(str, size))} voxels, which is over the limit of "
            f"{MOST_VOXELS:,} in all and {nifti.LONGEST_AXIS:,} along an axis; its header is "
            "probably damaged"
        )


def _require_room(path: Path, offset: float, needed: int, compressed: bool) -> None:
    room = path.stat().st_size * (BEST_COMPRESSION if compressed else 1)
    if not (offset >= 0 and offset + needed <= room):
        raise InputError(
            f"{path} is truncated: it is too short for the voxels that its header declares"
        )


def stored_count(fields: np.ndarray) -> int:
    axes, *lengths = map(int, fields["dim"])
    return math.prod(lengths[:axes])

"""NIfTI in one file or as a pair (.hdr, .img), and Analyze 7.5, the pair that it grew from."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..._errors import InputError
from .. import nifti
from ..grid import Grid
from ..storage import Storage, is_zipped
from .description import Header, Layout, header_of, require_sane_size

_PAIR_ENDING = re.compile(r"\.(hdr|img)(\.gz)?$", re.IGNORECASE)
# Where SPM and FSL keep the voxel at the origin, counted from 1, in an Analyze header.
_ORIGINATOR = slice(253, 259)


def is_pair(path: Path) -> bool:
    return _PAIR_ENDING.search(path.name) is not None


def half_of_pair(path: Path, ending: str) -> Path:
    """The .hdr or the .img of the pair that `path` belongs to."""
    if ending in path.name.lower()[-len(".img.gz") :]:
        return path
    stem = _PAIR_ENDING.sub("", path.name)
    endings = [case(ending + zipped) for zipped in ("", ".gz") for case in (str.lower, str.upper)]
    for each in endings:
        if (other := path.with_name(stem + each)).is_file():
            return other
    if not path.exists():
        raise InputError(f"{path} does not exist")
    raise InputError(f"{path} is half of a pair, and {stem}{ending} is missing")


def read(path: Path, fields: np.ndarray, start: bytes) -> Header:
    axes, *lengths = map(int, fields["dim"])
    stored = tuple(lengths[:axes]) if 0 <= axes <= len(lengths) else ()
    require_sane_size(path, stored)
    if int(fields["datatype"]) not in nifti.VOXEL_TYPES:
        raise InputError(f"{path} holds colours or another voxel type that cannot be phase")
    storage = _storage(path, fields, math.prod(stored))
    if nifti.is_analyze(fields):
        origin = np.frombuffer(start[_ORIGINATOR], fields.dtype["datatype"])
        header = _analyze(path, fields, stored, origin, storage)
    else:
        header = _nifti(path, fields, stored, storage)
    slope, intercept = float(fields["scl_slope"]), float(fields["scl_inter"])
    if slope == 0 or not math.isfinite(slope):
        return header
    return replace(header, slope=slope, intercept=intercept if math.isfinite(intercept) else 0.0)


def _storage(path: Path, fields: np.ndarray, count: int) -> Storage:
    offset = float(fields["vox_offset"])
    if not 0 <= offset < math.inf:
        raise InputError(f"{path} has a damaged header: its voxels start at {offset}")
    if fields["magic"] in nifti.SINGLE_FILE:
        voxels, offset = path, max(offset, fields.itemsize + 4)
    else:
        voxels = half_of_pair(path, ".img")
    packing = "gzip" if _is_packed(voxels, voxels == path) else "raw"
    return Storage((voxels,), (0,), packing, int(offset), nifti.voxel_type(fields), count)


def _is_packed(voxels: Path, has_header: bool) -> bool:
    """Bare voxels may begin with gzip's two bytes by chance, so there the name counts too."""
    return (has_header or voxels.suffix.lower() == ".gz") and is_zipped(voxels)


def _nifti(path: Path, fields: np.ndarray, stored: tuple[int, ...], storage: Storage) -> Header:
    is_vector = fields["intent_code"] == nifti.VECTOR_INTENT and stored[4:] == (2,)
    paired = bool(is_vector) and storage.dtype.kind != "c"
    layout = Layout.of(stored, range(len(stored))[:3], 4 if paired else None)
    header = header_of(path, layout, nifti.ijk_to_ras(fields), storage)
    has_both = fields["sform_code"] > 0 and fields["qform_code"] > 0
    return replace(
        header,
        stored_size=header.stored_size if paired else stored,
        nifti_fields=fields,
        two_components=paired,
        other_grid=Grid(layout.size, nifti.ijk_to_ras(fields, sform=False)) if has_both else None,
    )


def _analyze(
    path: Path, fields: np.ndarray, stored: tuple[int, ...], origin: np.ndarray, storage: Storage
) -> Header:
    """Placed as SPM, FSL and nibabel place it: the first axis runs from right to left."""
    layout = Layout.of(stored, range(len(stored))[:3])
    steps = nifti.spacing(fields) * (-1, 1, 1)
    size = np.array(layout.size)
    is_set = origin.any() and np.all((-size < origin) & (origin <= 2 * size))
    matrix = np.diag([*steps, 1.0])
    matrix[:3, 3] = -steps * (origin - 1 if is_set else (size - 1) / 2)
    moved = path.with_name(_PAIR_ENDING.sub(".mat", path.name)).is_file()
    notice = (
        "The .mat file in which SPM keeps this Analyze image's position was not read, so the "
        "results lie where its header puts it."
    )
    return replace(header_of(path, layout, matrix, storage), notice=notice if moved else None)

"""NRRD, attached (.nrrd, Slicer's .seq.nrrd) or detached (.nhdr)."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..._errors import InputError
from ..storage import AT_END, Storage, opened
from .description import Header, Layout, header_of, placed, require_sane_size
from .text_header import LONGEST_HEADER_BYTES, lines_of, naming_damage, voxel_files

MAGIC = b"NRRD"
_TYPE_NAMES = {
    "i1": "signed char, int8",
    "u1": "uchar, unsigned char, uint8",
    "i2": "short, short int, signed short, signed short int, int16",
    "u2": "ushort, unsigned short, unsigned short int, uint16",
    "i4": "int, signed int, int32",
    "u4": "uint, unsigned int, uint32",
    "i8": "longlong, long long, long long int, signed long long, signed long long int, int64",
    "u8": "ulonglong, unsigned long long, unsigned long long int, uint64",
    "f4": "float",
    "f8": "double",
}
_TYPES = {name: code for code, names in _TYPE_NAMES.items() for name in names.split(", ")}
_PACKINGS = {"raw": "raw", "gz": "gzip", "gzip": "gzip", "bz2": "bzip2", "bzip2": "bzip2"}
_PACKINGS |= {"txt": "text", "text": "text", "ascii": "text", "hex": "hex"}
_SPATIAL_KINDS = ("domain", "space", "???", "none")
# Slicer saves a sequence as a "list" axis, and a complex volume as a "vector" of two.
_PAIRED_KINDS = ("complex", "vector", "2-vector", "covariant-vector")
# The signs that lead to RAS. ITK and Slicer take a space that names no sides for LPS.
_RAS_SIGNS = {"ras": (1, 1, 1), "las": (-1, 1, 1)}
_MM_PER_UNIT = {"m": 1000.0, "cm": 10.0, "um": 0.001, "microns": 0.001}


def read(path: Path) -> Header:
    with naming_damage(path):
        fields, listed, end = _fields(path)
        sizes = tuple(map(int, fields["sizes"].split()))
        require_sane_size(path, sizes)
        kinds = fields.get("kinds", "domain " * len(sizes)).lower().split()
        directions = _vectors(fields.get("spacedirections", "none " * len(sizes)))
        if not len(sizes) == int(fields["dimension"]) == len(kinds) == len(directions):
            raise ValueError("its fields disagree on the number of axes")
        if any("color" in kind for kind in kinds):
            raise InputError(f"{path} holds colours, which cannot be phase")
        layout = _layout(sizes, kinds, directions)
        storage = _storage(path, fields, listed, end, math.prod(sizes))
        header = header_of(path, layout, _ijk_to_ras(fields, layout, directions), storage)
    is_vague = layout.pair is not None and kinds[layout.pair] != "complex"
    return replace(header, two_components=is_vague)


def _fields(path: Path) -> tuple[dict[str, str], list[str], int]:
    """The fields, the lines after a list of files begins, and where attached voxels start."""
    fields: dict[str, str] = {}
    listed, end = [], 0
    for line, end in lines_of(path):  # noqa: B007
        if not line:
            break
        if fields.get("datafile", "").startswith("LIST"):
            listed.append(line)
        elif field := re.match(r"([a-zA-Z ]+):(?!=)(.*)", line):
            fields[field[1].replace(" ", "").lower()] = field[2].strip()
    return fields, listed, end


def _vectors(text: str) -> list[tuple[float, ...]]:
    """Only the three coordinates of space count; an axis with no extent in them has none."""
    found = re.findall(r"\(([^)]*)\)|none", text, re.IGNORECASE)
    vectors = [tuple(map(float, each.split(",")))[:3] if each else () for each in found]
    return [vector if np.nan_to_num(vector).any() else () for vector in vectors]


def _layout(
    sizes: tuple[int, ...], kinds: list[str], directions: list[tuple[float, ...]]
) -> Layout:
    axes = range(len(sizes))
    space = [axis for axis in axes if directions[axis]]
    space = (space or [axis for axis in axes if kinds[axis] in _SPATIAL_KINDS])[:3]
    if len(space) < 2:
        raise ValueError("fewer than two of its axes are in space")
    pairs = (a for a in axes if a not in space and sizes[a] == 2 and kinds[a] in _PAIRED_KINDS)
    return Layout.of(sizes, space, next(pairs, None))


def _ijk_to_ras(
    fields: dict[str, str], layout: Layout, directions: list[tuple[float, ...]]
) -> np.ndarray:
    def per_axis(key: str, default: float) -> np.ndarray:
        words = fields.get(key, "nan " * len(layout.sizes)).split()
        return np.nan_to_num([float(words[axis]) for axis in layout.space], nan=default)

    if directions[layout.space[0]]:
        origin = next(iter(_vectors(fields.get("spaceorigin", ""))), ())
        matrix = placed([directions[axis] for axis in layout.space], origin)
    else:
        matrix = placed(np.diag(per_axis("spacings", 1)).tolist(), per_axis("axismins", 0).tolist())
    space = fields.get("space", "").lower()
    initials = "".join(word[:1] for word in space.split("-")) if "-" in space else space
    unit = fields.get("spaceunits", "").replace('"', " ").split()[:1]
    scale = np.multiply(
        _RAS_SIGNS.get(initials[:3], (-1, -1, 1)), _MM_PER_UNIT.get("".join(unit), 1)
    )
    return np.diag([*scale, 1.0]) @ matrix


def _storage(
    path: Path, fields: dict[str, str], listed: list[str], end: int, count: int
) -> Storage:
    code = _TYPES.get(fields["type"].lower().removesuffix("_t"))
    packing = _PACKINGS.get(fields["encoding"].lower())
    if code is None or packing is None:
        raise ValueError("its type or its encoding is not one of NRRD's for numbers")
    is_ordered = packing != "text" and code[1] != "1"
    order = {"little": "<", "big": ">"}[fields["endian"].lower()] if is_ordered else "="
    files: tuple[Path, ...] = (path,)
    if "datafile" in fields:
        files, end = voxel_files(path, fields["datafile"], listed, count), 0
    starts = tuple(_after_lines(file, end, int(fields.get("lineskip", 0))) for file in files)
    offset = int(fields.get("byteskip", 0))
    if offset < AT_END:
        raise ValueError("its byte skip is negative")
    return Storage(files, starts, packing, offset, np.dtype(order + code), count)


def _after_lines(path: Path, start: int, lines: int) -> int:
    with opened(path, unzip=False) as stream:
        stream.seek(start)
        while lines > 0 and stream.readline(LONGEST_HEADER_BYTES):
            lines -= 1
        return stream.tell()

"""MetaImage, attached (.mha) or detached (.mhd)."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..storage import AT_END, Storage
from .description import LPS_TO_RAS, Header, Layout, header_of, placed, require_sane_size
from .text_header import lines_of, naming_damage, voxel_files

ENDINGS = (".mha", ".mhd")
_TYPES = {"CHAR": "i1", "UCHAR": "u1", "SHORT": "i2", "USHORT": "u2", "INT": "i4", "UINT": "u4"}
_TYPES |= {"LONG": "i4", "ULONG": "u4", "LONG_LONG": "i8", "ULONG_LONG": "u8"}
_TYPES |= {"FLOAT": "f4", "DOUBLE": "f8"}


def read(path: Path) -> Header:
    with naming_damage(path):
        fields, listed, end = _fields(path)
        image = tuple(map(int, fields["DimSize"].split()))[: int(fields["NDims"])]
        channels = int(fields.get("ElementNumberOfChannels", 1))
        require_sane_size(path, image)
        sizes = (channels, *image)
        require_sane_size(path, sizes)
        layout = Layout.of(sizes, range(1, len(sizes))[:3], 0 if channels == 2 else None)
        storage = _storage(path, fields, listed, end, math.prod(sizes))
        header = header_of(path, layout, _ijk_to_ras(fields, len(image)), storage)
    return replace(header, two_components=channels == 2)


def _fields(path: Path) -> tuple[dict[str, str], list[str], int]:
    """The fields, the lines after a list of files begins, and where attached voxels start."""
    fields: dict[str, str] = {}
    lines = lines_of(path)
    for line, end in lines:
        key, _, value = line.removeprefix("\xef\xbb\xbf").partition("=")
        fields[key.strip()] = value.strip()
        if "ElementDataFile" in fields:  # always the last
            is_list = value.strip().upper().startswith("LIST")
            return fields, [name for name, _ in lines] if is_list else [], end
    raise KeyError("ElementDataFile")


def _ijk_to_ras(fields: dict[str, str], axes: int) -> np.ndarray:
    def numbers(keys: tuple[str, ...], default: np.ndarray) -> np.ndarray:
        text = next((fields[key] for key in keys if key in fields), None)
        return default if text is None else np.array(text.split(), float).reshape(default.shape)

    spacing = numbers(("ElementSpacing", "ElementSize"), np.ones(axes))
    directions = numbers(("TransformMatrix", "Rotation", "Orientation"), np.eye(axes))
    origin = numbers(("Offset", "Position", "Origin"), np.zeros(axes))
    steps = directions * spacing[:, np.newaxis]
    return LPS_TO_RAS @ placed(steps[:3].tolist(), origin.tolist())


def _storage(
    path: Path, fields: dict[str, str], listed: list[str], end: int, count: int
) -> Storage:
    def is_true(key: str, default: str = "False") -> bool:
        return fields.get(key, default)[:1] in ("T", "t", "1")

    code = _TYPES.get(fields["ElementType"].removeprefix("MET_").removesuffix("_ARRAY"))
    if code is None:
        raise ValueError("its ElementType is not one of MetaImage's for numbers")
    order = ">" if is_true("BinaryDataByteOrderMSB") or is_true("ElementByteOrderMSB") else "<"
    packing = "zlib" if is_true("CompressedData") else "raw"
    files: tuple[Path, ...] = (path,)
    if fields["ElementDataFile"].upper() != "LOCAL":
        files, end = voxel_files(path, fields["ElementDataFile"], listed, count), 0
    skipped = int(fields.get("HeaderSize", 0))
    return Storage(
        files,
        starts=(skipped if skipped > 0 else end,) * len(files),
        packing=packing if is_true("BinaryData", "True") else "text",
        offset=AT_END if skipped == AT_END else 0,
        dtype=np.dtype(order + code),
        count=count,
    )

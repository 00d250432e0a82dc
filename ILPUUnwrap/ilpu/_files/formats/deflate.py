"""Writing gzip quickly: in pieces, on several threads, and not at all where it gains little."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterable
from typing import BinaryIO

import numpy as np

from ..._arrays.threads import in_threads

# No name and no time: the same result gives the same bytes.
_HEADER = b"\x1f\x8b\x08\x00\x00\x00\x00\x00\x04\xff"
_LAST_BLOCK = b"\x03\x00"
PIECE = 1 << 19  # bytes
# Noisy floats shrink by a fifth, in twenty times the time that storing them takes.
FEWEST_ZEROS = 0.2  # share of the bytes of a piece that is worth packing
SAMPLED_BYTE = 61  # a prime, so that every byte of a number gets its turn


def write_gzip(file: BinaryIO, parts: Iterable[np.ndarray], threads: int) -> None:
    """One gzip member that holds the bytes of all `parts`."""
    file.write(_HEADER)
    checksum = size = 0
    for part in parts:
        data = np.ascontiguousarray(part).reshape(-1).view(np.uint8)
        pieces = [data[start : start + PIECE] for start in range(0, len(data), PIECE)]
        for piece, packed in zip(pieces, in_threads(_packed, pieces, threads)):
            checksum, size = zlib.crc32(piece.data, checksum), size + len(piece)
            file.write(packed)
    file.write(_LAST_BLOCK + struct.pack("<II", checksum, size % 2**32))


def _packed(piece: np.ndarray) -> bytes:
    level = int(np.mean(piece[::SAMPLED_BYTE] == 0) >= FEWEST_ZEROS)
    packer = zlib.compressobj(level, zlib.DEFLATED, -zlib.MAX_WBITS, strategy=zlib.Z_RLE)
    return packer.compress(piece.data) + packer.flush(zlib.Z_SYNC_FLUSH)

"""Where a file's voxels are and how they are packed: measured first, and only then read.

SimpleITK is not used: it reads missing bytes as 0, allocates whatever a header claims, refuses
NRRD with a time axis, and ends the process at a file name that is not UTF-8.
"""

from __future__ import annotations

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path

import numpy as np

from .._errors import InputError

# Reading in pieces spares a second copy of a compressed file's voxels.
PIECE_BYTES = 2**22
# Deflate cannot shrink anything further, so a smaller file cannot hold what it declares.
BEST_COMPRESSION = 1032
# Measured images shrink less than this. What claims more is counted before room is made for it...
USUAL_COMPRESSION = 16
# ...unless it is small anyway.
HARMLESS_BYTES = 2**26
# As an offset: the voxels are the last bytes.
AT_END = -1
_GZIP_MAGIC = b"\x1f\x8b"


@dataclass(frozen=True)
class Storage:
    """`count` values, shared evenly among `files`.

    Each file is entered at its place in `starts`, unpacked as `packing` says (raw, gzip, zlib,
    bzip2, text or hex), and `offset` bytes are then passed over.
    """

    files: tuple[Path, ...]
    starts: tuple[int, ...]
    packing: str
    offset: int
    dtype: np.dtype
    count: int

    @property
    def bytes_per_file(self) -> int:
        return self.count // len(self.files) * self.dtype.itemsize

    def require_room(self) -> None:
        """Refuse what cannot be whole, by the files' lengths alone."""
        most = {"raw": 1, "hex": 0.5, "text": self.dtype.itemsize, "bzip2": np.inf}
        for path, start in zip(self.files, self.starts):
            room = max(0, _length(path) - start) * most.get(self.packing, BEST_COMPRESSION)
            if not max(0, self.offset) + self.bytes_per_file <= room:
                raise _truncated(path)

    def read(self) -> np.ndarray:
        """The values as one row, in this machine's byte order."""
        offsets = [self._checked_offset(*place) for place in zip(self.files, self.starts)]
        values = np.empty(self.count, self.dtype)
        shares = values.reshape(len(self.files), -1)
        for share, path, start, offset in zip(shares, self.files, self.starts, offsets):
            with opened(path, unzip=False) as stream:
                stream.seek(start)
                if self.packing == "raw":
                    stream.seek(start + offset)
                    whole = stream.readinto(share.view(np.uint8).data) == share.nbytes
                elif self.packing in ("text", "hex"):
                    whole = _parse(stream.read()[offset:], self.packing, share, path)
                else:
                    whole = _fill(share, _unpacked(stream, self.packing), offset)
            if not whole:
                raise _truncated(path)
        return values if self.dtype.isnative else values.byteswap(True).view(_native(self.dtype))

    def _checked_offset(self, path: Path, start: int) -> int:
        needed, length = max(0, self.offset) + self.bytes_per_file, _length(path) - start
        is_doubtful = needed > max(HARMLESS_BYTES, USUAL_COMPRESSION * length)
        if self.packing in ("gzip", "zlib", "bzip2") and (is_doubtful or self.offset == AT_END):
            with opened(path, unzip=False) as stream:
                stream.seek(start)
                length = sum(map(len, _unpacked(stream, self.packing)))
            if length < needed:
                raise _truncated(path)
        return max(0, length - self.bytes_per_file) if self.offset == AT_END else self.offset


@contextmanager
def opened(path: Path, unzip: bool = True) -> Iterator[BufferedIOBase]:
    """The file's bytes, unzipped if they are zipped, whatever its name says."""
    try:
        if path.exists() and not path.is_file():  # a pipe would never end
            raise InputError(f"{path} cannot be read: it is not a regular file")
        with path.open("rb") as stream:
            if unzip and stream.peek(2)[:2] == _GZIP_MAGIC:
                with gzip.GzipFile(fileobj=stream) as unzipped:
                    yield unzipped
            else:
                yield stream
    except FileNotFoundError:
        raise InputError(f"{path} does not exist") from None
    except EOFError:
        raise InputError(f"{path} is truncated: its compressed data ends early") from None
    except (zlib.error, OSError) as error:
        if isinstance(error, OSError) and error.errno:
            raise InputError(f"{path} cannot be read: {error.strerror}") from None
        raise InputError(f"{path} is damaged: it cannot be decompressed ({error})") from None


def is_zipped(path: Path) -> bool:
    with opened(path) as stream:
        return isinstance(stream, gzip.GzipFile)


def _length(path: Path) -> int:
    with opened(path, unzip=False) as stream:
        return stream.seek(0, 2)


def _truncated(path: Path) -> InputError:
    return InputError(
        f"{path} is truncated: it is too short for the voxels that its header declares"
    )


def _native(dtype: np.dtype) -> np.dtype:
    return dtype.newbyteorder("=")


def _unpacked(stream: BufferedIOBase, packing: str) -> Iterator[bytes]:
    """To the very end, which is where a checksum is verified."""
    if packing == "zlib":
        yield from _inflated(stream)
        return
    if packing == "bzip2":
        import bz2  # not every Python is built with it

        reader: BufferedIOBase = bz2.BZ2File(stream)
    else:
        reader = gzip.GzipFile(fileobj=stream)
    with reader:
        while piece := reader.read(PIECE_BYTES):
            yield piece


def _inflated(stream: BufferedIOBase) -> Iterator[bytes]:
    inflater = zlib.decompressobj(32 + zlib.MAX_WBITS)  # with zlib's header or gzip's
    while not inflater.eof:
        packed = inflater.unconsumed_tail or stream.read(PIECE_BYTES)
        piece = inflater.decompress(packed, PIECE_BYTES)
        if not (packed or piece or inflater.eof):
            raise EOFError
        yield piece


def _fill(values: np.ndarray, pieces: Iterator[bytes], offset: int) -> bool:
    unread = values.view(np.uint8).data
    for piece in pieces:
        wanted = memoryview(piece)[offset : offset + len(unread)]
        unread[: len(wanted)] = wanted
        unread, offset = unread[len(wanted) :], max(0, offset - len(piece))
    return not len(unread)


def _parse(text: bytes, packing: str, values: np.ndarray, path: Path) -> bool:
    try:
        if packing == "hex":
            return _fill(values, iter([bytes.fromhex(b"".join(text.split()).decode())]), 0)
        words = text.replace(b",", b" ").split(maxsplit=values.size)[: values.size]
        if len(words) == values.size:
            values[:] = np.fromiter(map(float, words), float, values.size)
        return len(words) == values.size
    except ValueError:
        raise InputError(f"{path} is damaged: its voxels are not all numbers") from None

"""What NRRD and MetaImage share: a header of lines, and voxels in files that it names."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..._errors import InputError
from ..storage import opened

# Slicer's own headers reach tens of kilobytes, with a segment or a DICOM UID on each line.
LONGEST_HEADER_BYTES = 2**22
_NUMBERED = re.compile(r"(\S*%\d*d\S*)\s+(-?\d+)\s+(-?\d+)\s+(-?\d+)(\s+\d+)?")


def lines_of(path: Path) -> Iterator[tuple[str, int]]:
    """Each line, with the place where the next begins."""
    with opened(path, unzip=False) as stream:
        while line := stream.readline(LONGEST_HEADER_BYTES):
            if stream.tell() > LONGEST_HEADER_BYTES:
                raise InputError(f"{path} has a damaged header: it does not end")
            # Latin-1 keeps every byte, so a file's name can be restored.
            yield line.decode("latin-1").rstrip("\r\n"), stream.tell()


def voxel_files(path: Path, named: str, listed: Sequence[str], count: int) -> tuple[Path, ...]:
    """From one name, a numbered pattern, or the word LIST and the lines after it."""
    names = [named]
    if numbered := _NUMBERED.fullmatch(named):
        first, last, step = map(int, numbered.group(2, 3, 4))
        numbers = range(first, last + (1 if step > 0 else -1), step)
        if len(numbers) > LONGEST_HEADER_BYTES // 100:
            raise ValueError("it names too many files")
        names = [numbered[1] % number for number in numbers]
    elif named.upper().split()[:1] == ["LIST"]:
        names = [name.strip() for name in listed if name.strip()]
    if not names or count % len(names):
        raise ValueError(f"its voxels cannot be shared among {len(names)} files")
    files = tuple(path.parent / os.fsdecode(name.encode("latin-1")) for name in names)
    if missing := next((file for file in files if not os.path.isfile(file)), None):
        raise InputError(f"{path} keeps its voxels in {missing}, which does not exist")
    return files


@contextmanager
def naming_damage(path: Path) -> Iterator[None]:
    """Turn a missing or malformed field into the error that users see."""
    try:
        yield
    except InputError:
        raise
    except KeyError as key:
        raise InputError(f"{path} is truncated or has a damaged header: it lacks {key}") from None
    except (ValueError, IndexError, TypeError, OverflowError) as error:
        raise InputError(f"{path} is truncated or has a damaged header: {error}") from None

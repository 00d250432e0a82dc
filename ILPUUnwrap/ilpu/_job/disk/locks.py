"""Locks that end with their process, however it ends, and scratch folders that rely on them."""

from __future__ import annotations

import errno
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..signals import uninterrupted

LOCK = ".ilpu-lock"
_SCRATCH = "ilpu-scratch-"
_HELD_BY_ANOTHER = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)


class Busy(Exception):
    """Another run holds the lock."""


@contextmanager
def locked(path: Path) -> Iterator[bool]:
    """Hold a lock file, making its folders. It goes afterwards, and so do they if they are empty.

    Yields False where the file system has no locks, as on some clusters.
    """
    made = [folder for folder in path.parents if not os.path.lexists(folder)]
    descriptor = None
    try:
        with uninterrupted():
            descriptor, is_exclusive = _acquire(path)
        yield is_exclusive
    finally:
        with uninterrupted():
            if descriptor is not None:
                _release(path, descriptor)
            for folder in made:
                with suppress(OSError):
                    folder.rmdir()


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder. Those of killed runs go first, because they hold patients' images."""
    for folder in Path(tempfile.gettempdir()).glob(f"{_SCRATCH}*"):
        with suppress(Busy, OSError):
            # A folder gets its content only once it is locked.
            if not folder.is_symlink() and (folder / LOCK).exists() and (folder / "files").exists():
                with locked(folder / LOCK) as is_exclusive:
                    if is_exclusive:
                        shutil.rmtree(folder / "files")
                folder.rmdir()
    with ExitStack() as stack:
        with uninterrupted():
            folder = Path(tempfile.mkdtemp(prefix=_SCRATCH))
            stack.callback(_remove, folder)
            stack.enter_context(locked(folder / LOCK))
            stack.callback(_remove, folder / "files")
        (folder / "files").mkdir()
        yield folder / "files"


def _remove(folder: Path) -> None:
    with uninterrupted():
        shutil.rmtree(folder, ignore_errors=True)


def _acquire(path: Path) -> tuple[int, bool]:
    # A run that ends removes the file and its empty folders, perhaps between two of these steps.
    for tries_left in reversed(range(10)):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            descriptor = _open(path)
        except FileNotFoundError:
            if tries_left:
                continue
            raise
        try:
            _lock(descriptor)
        except OSError as error:
            if error.errno not in _HELD_BY_ANOTHER:
                return descriptor, False
            os.close(descriptor)
            break
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor, True
        os.close(descriptor)
    raise Busy


def _open(path: Path) -> int:
    try:
        return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except PermissionError:
        if not path.exists():
            raise
        return os.open(path, os.O_RDONLY)  # a colleague's


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _release(path: Path, descriptor: int) -> None:
    # Windows removes no file that is open, so there it cannot remove one that another has locked.
    if sys.platform == "win32":
        os.close(descriptor)
    with suppress(OSError):
        path.unlink()
    if sys.platform != "win32":
        os.close(descriptor)

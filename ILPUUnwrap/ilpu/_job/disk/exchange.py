"""Swap a folder's files for staged ones: all, or none, even if the process is killed halfway.

Nothing is deleted on the way. The old files wait inside the staging folder until the last new one
has arrived, so `settle` can tell from that folder alone whether to finish or to undo.
"""

from __future__ import annotations

import itertools
import json
import os
import shutil
from collections.abc import Sequence
from pathlib import Path

KEPT = "ilpu-kept-"
_PLAN, _DROPPED, _KEPT = ".plan", ".dropped", ".kept"


def exchange(staging: Path, last: str, dropped: Sequence[Path], kept: Sequence[Path]) -> None:
    """`last` is the file that leaves first and arrives last. Call `settle` whatever happens."""
    arriving = sorted(os.listdir(staging), key=lambda name: (name == last, name))
    (staging / _PLAN).write_text(json.dumps(arriving), encoding="ascii")
    for path in sorted([*dropped, *kept], key=lambda path: path.name != last):
        waiting = staging / (_KEPT if path in kept else _DROPPED)
        waiting.mkdir(exist_ok=True)
        path.replace(waiting / path.name)
    for name in arriving:
        (staging / name).replace(staging.parent / name)


def settle(staging: Path) -> Path | None:
    """Remove a staging folder, undoing a half-made exchange. Returns where kept files went.

    If that fails, it raises and leaves the folder for the next run to settle.
    """
    folder, kept = staging.parent, None
    try:
        arriving = json.loads((staging / _PLAN).read_text(encoding="ascii"))
    except (FileNotFoundError, ValueError):
        arriving = []
    if arriving and (staging / arriving[-1]).exists():
        for name in arriving:
            if not (staging / name).exists() and (folder / name).exists():
                (folder / name).replace(staging / name)
        waiting = [*staging.glob(f"{_DROPPED}/*"), *staging.glob(f"{_KEPT}/*")]
        for path in sorted(waiting, key=lambda path: path.name == arriving[-1]):
            # Whatever has taken its place since the run was killed stays.
            home = _new_kept_folder(folder) if os.path.lexists(folder / path.name) else folder
            path.replace(home / path.name)
    elif (staging / _KEPT).exists():
        kept = (staging / _KEPT).rename(_free_name(folder))
    (staging / _PLAN).unlink(missing_ok=True)
    shutil.rmtree(staging, ignore_errors=True)
    return kept


def set_aside(path: Path) -> Path:
    """Move a file that is not ours out of the way, into a new folder beside it."""
    return path.replace(_new_kept_folder(path.parent) / path.name)


def write_whole(path: Path, content: bytes) -> None:
    """For a single file. The caller holds the folder's lock."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _new_kept_folder(folder: Path) -> Path:
    (kept := _free_name(folder)).mkdir()
    return kept


def _free_name(folder: Path) -> Path:
    names = (folder / f"{KEPT}{number}" for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))

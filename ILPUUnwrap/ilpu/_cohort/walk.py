"""Every folder under a root: its images, and whatever in it cannot be looked at."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .._files import IMAGE_ENDINGS
from .._inputs import image_stem

# Of files that differ in their ending alone, the last of these is the image.
_IMAGE_ENDINGS = (".mat", ".npy", *sorted(IMAGE_ENDINGS))
_FOREIGN_ENDINGS = (".par", ".rec", ".mnc", ".mgz", ".mgh", ".brik", "2dseq", ".v", ".h5", ".zip")
_NOT_RAW_DATA = ("derivatives", "sourcedata", "code")
# A folder of DICOM shows itself in its first few files, whatever they are called.
FILES_SNIFFED = 5
DICOM = "it holds DICOM; convert that with dcm2niix, or give the folder to ilpu unwrap"


@dataclass(frozen=True)
class LeftOut:
    """A folder or an image that belongs to no scan. `path` is under the root.

    `level` is "failed" if it could not be looked at, "doubtful" if a scan may have been missed,
    "unused" for an ordinary image beside the scans, and "routine" otherwise.
    """

    path: Path
    reason: str
    level: str = "doubtful"

    @property
    def is_notable(self) -> bool:
        return self.level in ("failed", "doubtful")

    @property
    def label(self) -> str:
        return self.path.as_posix() + "/" * (self.path.suffix == "")


def walk(root: Path, skip: Path | None, left_out: list[LeftOut]) -> Iterator[list[Path]]:
    """Yield the images of each folder that has any, and add to `left_out`."""

    def leave(path: Path, reason: str, level: str = "doubtful") -> None:
        left_out.append(LeftOut(path.relative_to(root), reason, level))
        accounted.update((path, *path.parents))

    def unreadable(error: OSError) -> None:
        leave(Path(error.filename), f"it cannot be read: {error.strerror}", "failed")

    accounted: set[Path] = set()
    subjects: list[Path] = []
    visited = {os.path.realpath(root)}
    skipped = os.path.realpath(skip) if skip else None
    for place, children, names in os.walk(root, onerror=unreadable, followlinks=True):
        folder = Path(place)
        # Real folders first, so that a link to one is the copy.
        listed = sorted(children, key=lambda name: (os.path.islink(folder / name), name))
        children.clear()
        for child in (folder / name for name in listed if name[0] != "."):
            real = os.path.realpath(child)
            if real == skipped:
                continue
            if real in visited:
                leave(child, "it is a link to a folder that is searched already", "routine")
            elif child.name not in _NOT_RAW_DATA:
                visited.add(real)
                children.append(child.name)
            elif _holds_more_than(child, skipped):
                leave(child, "BIDS keeps no raw data there; give it as the folder", "routine")
        children.sort()
        files = [folder / name for name in sorted(names) if name[0] != "."]
        others = [path for path in files if _format_rank(path) is None]
        if reason := _unread_format(others):
            leave(folder, reason)
        for path in others:
            if not path.suffix and os.path.islink(path) and not os.path.exists(path):
                leave(path, "it is a link that leads nowhere", "failed")
        images: dict[str, Path] = {}
        for path in sorted(set(files) - set(others), key=lambda path: _format_rank(path) or 0):
            twin = images.get(image_stem(path))
            if twin and twin.suffix != ".mat":  # SPM and FSL keep matrices under an image's name
                leave(twin, f"{path.name} has the same name, and counts instead", "routine")
            images[image_stem(path)] = path
        if images:
            accounted.update((folder, *folder.parents))
            yield sorted(images.values())
        elif folder.name.startswith("sub-"):
            subjects.append(folder)
    for subject in subjects:
        if subject not in accounted:
            leave(subject, "this subject has no images")


def _is_dicom(path: Path) -> bool:
    if path.suffix.lower() in (".dcm", ".ima"):
        return True
    try:
        if not path.is_file():
            return False
        with path.open("rb") as stream:
            return stream.read(132)[128:] == b"DICM"
    except OSError:
        return False


def _format_rank(path: Path) -> int | None:
    name = path.name.lower()
    return next((rank for rank, end in enumerate(_IMAGE_ENDINGS) if name.endswith(end)), None)


def _unread_format(files: list[Path]) -> str | None:
    files = [path for path in files if path.suffix.lower() not in (".json", ".tsv", ".txt")]
    if any(map(_is_dicom, files[:FILES_SNIFFED] + files[-FILES_SNIFFED:])):
        return DICOM
    foreign = next((path for path in files if path.name.lower().endswith(_FOREIGN_ENDINGS)), None)
    return f"it holds {foreign.name}, in a format that ilpu does not read" if foreign else None


def _holds_more_than(folder: Path, skipped: str | None) -> bool:
    try:
        return any(os.path.realpath(folder / name) != skipped for name in os.listdir(folder))
    except OSError:
        return True

"""What Slicer's DICOM database knows of the files behind a node, and of the series beside them."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import slicer

from ilpu import InputError
from ilpu._files import IMAGE_ENDINGS
from ilpu._inputs import Source, sidecar_from_fields

from ..dicom.record import Description
from ..scene import sequences
from .frames import frameCount, isMultiVolume

UIDS_ATTRIBUTE = "DICOM.instanceUIDs"
# The database keeps these at hand, so that other series are passed over without being read.
TAGS = {
    "modality": "0008,0060",
    "manufacturer": "0008,0070",
    "imageType": "0008,0008",
    "complexImageComponent": "0008,9208",
    "rows": "0028,0010",
    "columns": "0028,0011",
    "studyInstanceUID": "0020,000D",
    "gePart": "0043,102F",
    "geSequence": "0019,109C",
    "geInternalSequence": "0019,109E",
}


def describeNode(node: slicer.vtkMRMLNode, isThorough: bool) -> tuple[Source, Description] | None:
    """None if the node is not from MR files that are still at hand."""
    files = _filesInDatabase(node, isThorough) or _filesOfStorage(node)
    if not files:
        return None
    try:
        modified = Path(files[0][0]).stat().st_mtime_ns
        return _described(files, sequences.gridsOf(node)[0].shape, isThorough, modified)
    except (InputError, OSError, ImportError):
        return None


def firstFileOf(node: slicer.vtkMRMLNode) -> str | None:
    database = _database()
    frames = () if database is None else _instances(node)
    return (database.fileForInstance(frames[0][0]) or None) if frames else None


def mayHoldPhase(files: Sequence[str]) -> bool:
    if not files or _value(files[0], "modality") != "MR":
        return False
    if _value(files[0], "manufacturer").upper().startswith("GE"):
        names = _value(files[0], "geSequence") + _value(files[0], "geInternalSequence")
        if "b0map" in names.lower() or any(_value(f, "gePart").strip("0\\ ") for f in files):
            return True
    kinds = {f"{_value(f, 'imageType')}\\{_value(f, 'complexImageComponent')}" for f in files}
    return any(
        sidecar_from_fields({"ImageType": kind}).part in ("phase", "real", "imaginary")
        or kind.endswith("MIXED")
        or "B0" in kind
        for kind in kinds
    )


def frameOf(file: str) -> tuple[str, ...]:
    """What a phase and its magnitude have in common."""
    return tuple(_value(file, name) for name in ("studyInstanceUID", "modality", "rows", "columns"))


def seriesBeside(fileLists: Sequence[Sequence[str]]) -> Iterator[Sequence[str]]:
    """The files of the other series in the studies of these."""
    database = _database()
    firsts = [files[0] for files in fileLists]
    selected = set(map(database.seriesForFile, firsts))
    for study in {_value(file, "studyInstanceUID") for file in firsts}:
        for series in database.seriesForStudy(study):
            if series not in selected and (files := database.filesForSeries(series)):
                yield files


def _database() -> Any:
    database = getattr(slicer, "dicomDatabase", None)
    return database if database is not None and database.isOpen else None


def _value(file: str, name: str) -> str:
    return slicer.dicomDatabase.fileValue(file, TAGS[name])


def _filesInDatabase(node: slicer.vtkMRMLNode, isThorough: bool) -> tuple[tuple[str, ...], ...]:
    first = firstFileOf(node)
    if first is None or _value(first, "modality") != "MR":
        return ()
    fileOf = slicer.dicomDatabase.fileForInstance
    return tuple(tuple(map(fileOf, uids if isThorough else uids[:1])) for uids in _instances(node))


def _filesOfStorage(node: slicer.vtkMRMLNode) -> tuple[tuple[str, ...], ...]:
    """Add Data reads a series from one of its files, without the database."""
    storage = node.GetStorageNode() if node.IsA("vtkMRMLVolumeNode") else None
    first = storage.GetFullNameFromFileName() if storage and storage.GetFileName() else ""
    if storage is None or not first or first.lower().endswith(IMAGE_ENDINGS):
        return ()
    others = map(storage.GetFullNameFromNthFileName, range(storage.GetNumberOfFileNames()))
    return (tuple(dict.fromkeys((first, *others))),)


def _instances(node: slicer.vtkMRMLNode) -> tuple[tuple[str, ...], ...]:
    """The instances of each frame; nothing unless every frame has some."""
    frames = [(v.GetAttribute(UIDS_ATTRIBUTE) or "").split() for v in sequences.volumesOf(node)]
    if isMultiVolume(node):
        (listed,), count = frames, frameCount(node)
        each, left = divmod(len(listed), count)
        frames = [] if left else [listed[n * each : (n + 1) * each] for n in range(count)]
    return tuple(map(tuple, frames)) if all(frames) else ()


@functools.lru_cache(maxsize=64)  # the panel asks at every keystroke
def _described(
    files: tuple[tuple[str, ...], ...], shape: tuple[int, ...], isThorough: bool, modified: int
) -> tuple[Source, Description] | None:
    from ..dicom.description import describeLoaded  # the module also works without pydicom

    return describeLoaded([list(map(Path, each)) for each in files], shape, isThorough=isThorough)

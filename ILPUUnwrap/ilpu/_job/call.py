"""The public call on files, which `ilpu unwrap` makes too."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import TypeVar, Union

from .._cohort.pairing import Candidate
from .._errors import InputError
from .._files.acquisition import Acquisition
from .._inputs import InputOptions
from .._progress import CancelCheck, ProgressCallback
from .._settings import Settings
from .disk.destination import Destination
from .folders import scan_in_folder
from .result import FilesResult
from .run import Job

File = Union[str, "os.PathLike[str]"]
Files = Union[File, Iterable[File]]
Choices = TypeVar("Choices", InputOptions, Settings)


def unwrap_files(
    phase: Files,
    magnitude: Files | None = None,
    *,
    output: File | None = None,
    imaginary: Files | None = None,
    mask: Files | None = None,
    reference: File | None = None,
    reference_voxel: Sequence[int] | None = None,
    pick: int | None = None,
    echo: int | None = None,
    force: bool = False,
    options: InputOptions | None = None,
    settings: Settings | None = None,
    progress: ProgressCallback | None = None,
    cancel: CancelCheck | None = None,
) -> FilesResult:
    """Read a scan, detect its units and unwrap it, as `ilpu unwrap` does.

    Parameters
    ----------
    phase
        One file, one per frame, or a folder of DICOM or of converted files.
    magnitude, imaginary, mask
        One file, or one per frame. With `imaginary`, `phase` is the real part.
    output
        A folder for the command's outputs. Without it, nothing is written.
    reference, reference_voxel
        A file with a region, or one voxel as (column, row, slice), to put on turn zero.
    pick, echo
        Which of a folder's scans to take, and which of its echoes alone, counted from 1.
    force
        Replace earlier results in `output`. Other files in their way are moved, not deleted.
    options, settings
        What the data is, and how to unwrap it.
    progress, cancel
        As for `unwrap`.

    Raises
    ------
    InputError
        If a file or an option cannot be used, or another run has `output`. Nothing is then written.
    Cancelled
        If `cancel` asked for it.
    """
    given = Acquisition(
        phase=_paths("phase", phase),
        magnitude=_paths("magnitude", magnitude),
        imaginary=_paths("imaginary", imaginary),
        mask=_paths("mask", mask),
        reference=_paths("reference", reference),
    )
    if not given.phase:
        raise InputError("`phase` names no file")
    options, settings = (
        _given("options", options, InputOptions),
        _given("settings", settings, Settings),
    )
    voxel = _voxel(reference_voxel)
    for name, number in (("pick", pick), ("echo", echo)):
        if number is not None and not (isinstance(number, Integral) and number >= 1):
            raise InputError(f"`{name}` must be a whole number from 1; got {number!r}")
    destination = None if output is None else Destination(_path("output", output))
    with _scan(given, pick, echo, options.combine_coils) as (scan, remarks):
        job = Job(scan.acquisition, options, settings, voxel, scan.notices)
        with destination.staged(job.inputs, force) if destination else nullcontext() as staging:
            result = job.run(staging, progress, cancel)
    # These name files, so the report does not hold them.
    remarks += destination.notices if destination else []
    return replace(result, warnings=(*result.warnings, *remarks))


@contextmanager
def _scan(
    given: Acquisition, pick: int | None, echo: int | None, combine_coils: bool
) -> Iterator[tuple[Candidate, list[str]]]:
    """The scan, and what else its folder holds that may have been meant."""
    if not any(path.is_dir() for path in given.phase):
        if pick or echo:
            raise InputError("`pick` and `echo` choose from a folder, but `phase` is a file")
        yield Candidate(given.phase[0], given, is_bids=False), []
        return
    if len(given.phase) > 1 or given.imaginary:
        raise InputError("a folder as `phase` must come alone, and with no `imaginary`")
    with scan_in_folder(given.phase[0], pick, echo, combine_coils) as (scan, remarks):
        found = replace(scan.acquisition, mask=given.mask, reference=given.reference)
        if given.magnitude:
            found = replace(found, magnitude=given.magnitude)
            scan = replace(scan, notices=tuple(n for n in scan.notices if "magnitude" not in n))
        yield replace(scan, acquisition=found), remarks


def _paths(name: str, files: Files | None) -> tuple[Path, ...]:
    if files is None:
        return ()
    if isinstance(files, (str, bytes)) or not isinstance(files, Iterable):
        return (_path(name, files),)
    return tuple(_path(name, file) for file in files)


def _path(name: str, file: object) -> Path:
    if not isinstance(file, (str, os.PathLike)):
        raise InputError(
            f"`{name}` takes paths, not {type(file).__name__}; for arrays, use ilpu.unwrap"
        )
    return Path(file)


def _given(name: str, value: Choices | None, kind: type[Choices]) -> Choices:
    if value is None:
        return kind()
    if not isinstance(value, kind):
        raise InputError(f"{name} must be an ilpu.{kind.__name__}; got {type(value).__name__}")
    return value


def _voxel(indices: Sequence[int] | None) -> tuple[int, ...] | None:
    if indices is None:
        return None
    voxel = tuple(indices) if isinstance(indices, Iterable) else ()
    if len(voxel) != 3 or not all(isinstance(index, Integral) for index in voxel):
        raise InputError(f"`reference_voxel` must be three whole numbers; got {indices!r}")
    return tuple(map(int, voxel))

"""Finding and reading the real scans of a folder."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ilpu import InputError
from ilpu._files import describe_source, read_image
from ilpu._inputs import InputOptions, Scan, arrange, plan_series, prepare
from ilpu._job.folders import scan_in_folder

PHASE_NAME = re.compile(r"(.+)_(phase|ph)(\.nii|\.nii\.gz|\.nrrd)", re.IGNORECASE)
MAGNITUDE_ENDINGS = ("_mag", "_magnitude", "")


def find_pairs(folder: Path) -> dict[str, tuple[Path, Path]]:
    """The phase and magnitude files of each scan, by its name."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    pairs = {}
    for phase in sorted(folder.iterdir()):
        if match := PHASE_NAME.fullmatch(phase.name):
            beside = [folder / f"{match[1]}{ending}{match[3]}" for ending in MAGNITUDE_ENDINGS]
            magnitude = next((path for path in beside if path.is_file()), None)
            if magnitude is None:
                raise InputError(f"{phase} has no magnitude beside it, such as {beside[0].name}")
            pairs[match[1]] = phase, magnitude
    if not pairs:
        raise InputError(f"{folder} holds no pair such as NAME_phase.nii.gz and NAME_mag.nii.gz")
    return pairs


def read_pair(phase_file: Path, magnitude_file: Path) -> tuple[np.ndarray, np.ndarray]:
    """Radians and magnitude, both as (frame, slice, row, column)."""
    scan = Scan(
        read_image(phase_file).values,
        read_image(magnitude_file).values,
        source=describe_source(phase_file),
    )
    prepared = prepare(scan, InputOptions())
    if prepared.magnitude is None:
        raise InputError(f"{magnitude_file} holds no signal")
    shape = (-1, *(1, *prepared.radians.shape)[-3:])
    phase, magnitude = (
        np.nan_to_num(np.ascontiguousarray(image, np.float32), posinf=0, neginf=0).reshape(shape)
        for image in (prepared.radians, prepared.magnitude)
    )
    return phase, magnitude


def read_echoes(folder: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Radians, magnitude and echo times."""
    options = InputOptions()
    with scan_in_folder(folder, None, None) as (found, _):
        scan = arrange(found.acquisition.load()[0], options)
    ready, plan = prepare(scan, options), plan_series(scan, options)
    if plan is None or plan.echo_times_ms is None or ready.magnitude is None:
        raise InputError(f"{folder} must hold echoes with their times and their magnitude")
    phase, magnitude = (
        np.ascontiguousarray(a, np.float32) for a in (ready.radians, ready.magnitude)
    )
    return phase, magnitude, np.array(plan.echo_times_ms)

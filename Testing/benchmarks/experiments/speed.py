"""The default's time as a ratio to ROMEO's, with ROMEO masked as its command is."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Callable, Optional, Union

import nibabel
import numpy as np
from scipy import ndimage

import ilpu

from ..job import Job
from ..markdown import dimensions, literal, table
from ..methods import ROMEO, Method, bright_voxels, numpy_alone, run_ilpu, threshold_mask
from ..phantoms import KINDS, Case
from ..phantoms.echoes import echoes
from ..phantoms.elastography import PAPER_SLICE, PAPER_VOLUME, waves
from ..scan_files import find_pairs, read_echoes, read_pair
from ..timing import median_seconds, verdict
from .echoes import romeo_echoes, romeo_train

Image = tuple[np.ndarray, Optional[np.ndarray], Optional[np.ndarray]]  # phase, magnitude, mask
Row = list[Union[str, float]]

COLUMNS = ("Default, ms", "ROMEO, ms", "Ratio", "On numpy alone", "On one thread")
HARD_SHAPE, ECHO_SHAPE = (64, 96, 96), (96, 160, 160)
ROMEO_PROCESS = """
import nibabel as nib, numpy as np
from scipy.ndimage import uniform_filter
from warpkit.warpkit_cpp import romeo_unwrap3d
codes, signal = nib.load("p.nii.gz"), nib.load("m.nii.gz").get_fdata(dtype="f4")
radians, smooth = codes.get_fdata(dtype="f4") * np.float32(np.pi / 4096), uniform_filter(signal, 3)
tissue = np.asfortranarray(smooth > 0.25 * smooth.max())
found = romeo_unwrap3d(radians, "romeo", signal, tissue)
nib.Nifti1Image(found, codes.affine).to_filename("r.nii.gz")
"""


def usual_scan(shape: tuple[int, ...], seed: int) -> Case:
    return waves(shape, seed, step=1.5, snr_db=20)


def at_its_fastest(
    method: Method, phase: np.ndarray, magnitude: np.ndarray | None, mask: np.ndarray | None
) -> np.ndarray:
    """A peer saves more by skipping the background than a threshold mask costs."""
    if method.is_peer and mask is None:
        mask = threshold_mask(phase, magnitude)
    return method.unwrap(phase, magnitude, mask)


def _seconds(
    ours: Callable[[ilpu.Settings], object], romeo: Callable[[], object], quick: bool
) -> dict[str, float]:
    """Of the default, also on one thread and without its kernel, and of ROMEO."""
    calls: dict[str, Callable[[], object]] = {
        "default": partial(ours, ilpu.Settings()),
        "one thread": partial(ours, ilpu.Settings(threads=1)),
        "numpy": partial(_on_numpy_alone, ours),
    }
    return median_seconds(calls if ROMEO.obstacle() else calls | {"romeo": romeo}, quick)


def _on_numpy_alone(ours: Callable[[ilpu.Settings], object]) -> None:
    with numpy_alone():
        ours(ilpu.Settings())


def _seconds_each(images: Sequence[Image], quick: bool) -> dict[str, float]:
    def ours(settings: ilpu.Settings) -> None:
        for image in images:
            run_ilpu(*image, settings=settings)

    taken = _seconds(ours, partial(_romeo_on_each, images), quick)
    return {who: seconds / len(images) for who, seconds in taken.items()}


def _romeo_on_each(images: Iterable[Image]) -> None:
    for image in images:
        at_its_fastest(ROMEO, *image)


def _trials(job: Job, large: Case) -> Iterator[tuple[str, Sequence[Case], float]]:
    """Each trial's name, its cases, and the ratio to ROMEO that the project aims to stay under."""
    hard_shape = large.phase.shape if job.quick else HARD_SHAPE
    yield dimensions(large.phase.shape), [large], 0.6
    yield "The same, mask given", [replace(large, mask=ndimage.binary_dilation(large.tissue))], 0.8
    hard = [KINDS[kind](hard_shape, job.first_seed) for kind in ("waves-steep", "dipoles")]
    yield f"Hard {dimensions(hard_shape)}", hard, 2
    slices = [usual_scan(PAPER_SLICE, seed) for seed in job.seeds(20, quick=1)]
    yield f"One {dimensions(PAPER_SLICE)} slice", slices, 1.5


def _process_seconds(case: Case, quick: bool) -> dict[str, float]:
    """Whole processes, from .nii.gz to .nii.gz. ROMEO's writes one image, and ours all outputs."""
    ours = ["-m", "ilpu", "unwrap", "p.nii.gz", "-m", "m.nii.gz", "-o", "out", "--force", "-q"]
    with tempfile.TemporaryDirectory() as folder:
        for name, values in (("p", case.phase * 4095 / np.pi), ("m", 800 * case.magnitude)):
            image = nibabel.Nifti1Image(np.rint(values.T).astype(np.int16), np.eye(4))
            nibabel.save(image, f"{folder}/{name}.nii.gz")

        def start(*words: str) -> None:
            environment = {**os.environ, "PYTHONPATH": str(Path(ilpu.__file__).parents[1])}
            command = [sys.executable, *words]
            subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)

        return _seconds(
            lambda settings: start(*ours, "--threads", str(settings.threads)),
            partial(start, "-c", ROMEO_PROCESS),
            quick,
        )


def _echo_rows(job: Job) -> Iterator[Row]:
    shape = (16, 32, 32) if job.quick else ECHO_SHAPE
    series = echoes(shape, job.first_seed)

    def seconds(mask: np.ndarray | None) -> dict[str, float]:
        return _seconds(
            lambda settings: series.unwrap(mask=mask, settings=settings),
            partial(romeo_echoes, series, mask),
            job.quick,
        )

    yield _row(f"Five echoes of {dimensions(shape)}, neither given a mask", seconds(None), 1)
    yield _row("The same, mask given", seconds(series.tissue[0]), 1)


def _row(name: str, seconds: Mapping[str, float], aim: float | None = None) -> Row:
    if obstacle := ROMEO.obstacle():
        return [name, 1e3 * seconds["default"], *[obstacle] * (4 if aim is None else 5)]
    ratio, *others = (seconds[who] / seconds["romeo"] for who in ("default", "numpy", "one thread"))
    return [
        name,
        1e3 * seconds["default"],
        1e3 * seconds["romeo"],
        f"**{ratio:.2f}**",
        *(f"{other:.2f}" for other in others),
        *([] if aim is None else [verdict(ratio, aim)]),
    ]


def run(job: Job) -> str:
    large = usual_scan((16, 32, 32) if job.quick else PAPER_VOLUME, job.first_seed)
    rows = [
        _row(name, _seconds_each([(c.phase, c.magnitude, c.mask) for c in cases], job.quick), aim)
        for name, cases, aim in _trials(job, large)
    ]
    rows.append(_row("Whole command", _process_seconds(large, job.quick), 0.9))
    return table(["Generated head", *COLUMNS, "Aim"], [*rows, *_echo_rows(job)])


def on_scans(job: Job) -> str:
    """Real scans are small, and harder than most phantoms."""
    rows = [*(_wave_rows(job, job.scans) if job.scans else ())]
    rows += _body_rows(job, job.echo_scan) if job.echo_scan else ()
    return table(["Real scan", *COLUMNS], rows)


def _wave_rows(job: Job, folder: Path) -> Iterator[Row]:
    scans = [read_pair(*files) for files in find_pairs(folder).values()]
    cycles = [(p[: job.frames_per_cycle], m[: job.frames_per_cycle]) for p, m in scans]
    volumes: list[Image] = [(p, m, None) for cycle in cycles for p, m in zip(*cycle)]
    slices: list[Image] = [
        (p, m, None) for cycle in cycles for f in zip(*cycle) for p, m in zip(*f)
    ]
    name = literal(folder.resolve().name)
    yield _row(f"{name}, a slice", _seconds_each(slices, job.quick))
    yield _row(f"{name}, a volume", _seconds_each(volumes, job.quick))

    def ours(settings: ilpu.Settings) -> None:
        for phase, magnitude in cycles:
            ilpu.unwrap_series(phase, magnitude, kind="periodic", settings=settings)

    taken = _seconds(ours, partial(_romeo_on_each, volumes), job.quick)
    each = {who: seconds / len(cycles) for who, seconds in taken.items()}
    yield _row(f"{name}, a cycle as a series", each)


def _body_rows(job: Job, folder: Path) -> Iterator[Row]:
    phase, magnitude, times_ms = read_echoes(folder)
    name = literal(folder.resolve().name)
    seconds = _seconds(
        lambda settings: ilpu.unwrap_series(
            phase, magnitude, kind="echoes", echo_times_ms=times_ms, settings=settings
        ),
        lambda: romeo_train(phase, magnitude, times_ms, bright_voxels(magnitude[0])),
        job.quick,
    )
    yield _row(f"{name}, all echoes as a series", seconds)
    alone: list[Image] = [(p, m, None) for p, m in zip(phase[::3], magnitude[::3])]
    yield _row(f"{name}, an echo alone", _seconds_each(alone, job.quick))

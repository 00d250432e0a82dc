"""The default's time as a ratio to ROMEO's, with ROMEO masked as its command is."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Callable

import nibabel
import numpy as np
from scipy import ndimage

import ilpu

from ..job import Job
from ..markdown import dimensions, table
from ..methods import DEFAULT, ROMEO, Method, Unwrapper, run_ilpu, threshold_mask
from ..phantoms import KINDS, Case
from ..phantoms.echoes import echoes
from ..phantoms.elastography import PAPER_SLICE, PAPER_VOLUME, waves
from ..timing import median_seconds, verdict
from .echoes import romeo_echoes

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


def _milliseconds(
    entrants: Mapping[str, Unwrapper], cases: Sequence[Case], quick: bool
) -> dict[str, float]:
    """Median time per case."""

    def through(unwrap: Unwrapper, some: Sequence[Case]) -> None:
        for case in some:
            unwrap(case.phase, case.magnitude, case.mask)

    for unwrap in entrants.values():
        through(unwrap, [usual_scan((32, 32), 0)])  # imports are not timed
    calls = {name: partial(through, unwrap, cases) for name, unwrap in entrants.items()}
    return {name: 1e3 * took / len(cases) for name, took in median_seconds(calls, quick).items()}


def _trials(job: Job, large: Case) -> Iterator[tuple[str, Sequence[Case], float]]:
    """Each trial's name, its cases, and the ratio to ROMEO that the project aims to stay under."""
    hard_shape = large.phase.shape if job.quick else HARD_SHAPE
    yield dimensions(large.phase.shape), [large], 0.6
    yield "The same, mask given", [replace(large, mask=ndimage.binary_dilation(large.tissue))], 0.8
    hard = [KINDS[kind](hard_shape, job.first_seed) for kind in ("waves-steep", "dipoles")]
    yield f"Hard {dimensions(hard_shape)}", hard, 2
    slices = [usual_scan(PAPER_SLICE, seed) for seed in job.seeds(20, quick=1)]
    yield f"One {dimensions(PAPER_SLICE)} slice", slices, 1.5


def _process_milliseconds(case: Case, quick: bool) -> dict[str, float]:
    """Whole processes, from .nii.gz to .nii.gz. ROMEO's writes one image, and ours all outputs."""
    commands = {
        "default": [
            "-m",
            "ilpu",
            "unwrap",
            "p.nii.gz",
            "-m",
            "m.nii.gz",
            "-o",
            "out",
            "--force",
            "-q",
        ]
    }
    commands["one thread"] = [*commands["default"], "--threads", "1"]
    if not ROMEO.obstacle():
        commands["romeo"] = ["-c", ROMEO_PROCESS]
    with tempfile.TemporaryDirectory() as folder:
        for name, values in (("p", case.phase * 4095 / np.pi), ("m", 800 * case.magnitude)):
            image = nibabel.Nifti1Image(np.rint(values.T).astype(np.int16), np.eye(4))
            nibabel.save(image, f"{folder}/{name}.nii.gz")
        environment = {**os.environ, "PYTHONPATH": str(Path(ilpu.__file__).parents[1])}
        start = partial(
            subprocess.run, cwd=folder, env=environment, check=True, capture_output=True
        )
        calls = {name: partial(start, [sys.executable, *words]) for name, words in commands.items()}
        return {name: 1e3 * took for name, took in median_seconds(calls, quick).items()}


def _echo_rows(job: Job) -> Iterator[list[str | float]]:
    shape = (16, 32, 32) if job.quick else ECHO_SHAPE
    series = echoes(shape, job.first_seed)
    masks = {f"Five echoes of {dimensions(shape)}, neither given a mask": None}
    for name, mask in (masks | {"The same, mask given": series.tissue[0]}).items():
        calls: dict[str, Callable[[], object]] = {
            "default": partial(series.unwrap, mask=mask),
            "one thread": partial(series.unwrap, mask=mask, settings=ilpu.Settings(threads=1)),
        }
        if not ROMEO.obstacle():
            calls["romeo"] = partial(romeo_echoes, series, mask)
        yield _row(name, {who: 1e3 * s for who, s in median_seconds(calls, job.quick).items()}, 1)


def _row(name: str, ms: Mapping[str, float], aim: float) -> list[str | float]:
    if obstacle := ROMEO.obstacle():
        return [name, ms["default"], obstacle, obstacle, f"at most {aim:g}", obstacle]
    ratio, alone = (ms[ours] / ms["romeo"] for ours in ("default", "one thread"))
    return [
        name,
        ms["default"],
        ms["romeo"],
        f"**{ratio:.2f}**",
        verdict(ratio, aim),
        f"{alone:.2f}",
    ]


def run(job: Job) -> str:
    entrants: dict[str, Unwrapper] = {
        "default": DEFAULT.unwrap,
        "one thread": partial(run_ilpu, settings=ilpu.Settings(threads=1)),
    }
    if not ROMEO.obstacle():
        entrants["romeo"] = partial(at_its_fastest, ROMEO)
    large = usual_scan((16, 32, 32) if job.quick else PAPER_VOLUME, job.first_seed)
    rows = [
        _row(name, _milliseconds(entrants, cases, job.quick), aim)
        for name, cases, aim in _trials(job, large)
    ]
    rows.append(_row("Whole command", _process_milliseconds(large, job.quick), 0.9))
    rows += _echo_rows(job)
    return table(["Case", "Default, ms", "ROMEO, ms", "Ratio", "Aim", "Ratio on one thread"], rows)

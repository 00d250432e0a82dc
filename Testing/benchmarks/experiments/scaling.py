"""Time and peak memory of the default and of ROMEO, over a tenfold range of size."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from ..footprint import measure, unwrap_everything
from ..job import FRESH_PROCESSES, Job
from ..markdown import dimensions, paragraphs, table
from ..methods import DEFAULT, ROMEO, Method, numpy_alone, runnable
from ..phantoms.elastography import PAPER_VOLUME
from ..phantoms.hard_masks import no_background, pure_noise
from ..timing import verdict
from .speed import usual_scan

SHAPES = ((52, 104, 104), (76, 152, 152), PAPER_VOLUME)
QUICK_SHAPES = ((12, 24, 24), (26, 52, 52))
MOST_GROWTH = 1.1  # the project's aim
EVERYTHING = Method("The whole image as its mask", unwrap_everything)
MEMORY_TRIALS = {
    "A head": (usual_scan, DEFAULT, 40),
    "The same, with the whole image as its mask": (usual_scan, EVERYTHING, 80),
    "No background": (no_background, EVERYTHING, 80),
    "Pure noise": (pure_noise, EVERYTHING, 80),
}


def run(job: Job) -> str:
    shapes = QUICK_SHAPES if job.quick else SHAPES
    times: list[dict[str, float]] = [{} for _ in shapes]
    memory: list[dict[str, float]] = [{} for _ in shapes]
    with tempfile.TemporaryDirectory() as folder:
        # Making a phantom takes more memory than some methods do, so it is made apart.
        files = [Path(folder, f"{dimensions(shape)}.npy") for shape in shapes]
        for shape, file in zip(shapes, files):
            case = usual_scan(shape, job.first_seed)
            np.save(file, np.array([case.phase, case.magnitude]))
        for method in (m for m in runnable() if m in (DEFAULT, ROMEO)):
            for size, (nanoseconds, peak) in enumerate(_measure_apart(method, files)):
                times[size][method.label], memory[size][method.label] = nanoseconds, peak
        costliest = _costliest(shapes[-1], job.first_seed, files[-1])

    voxels = [math.prod(shape) for shape in shapes]
    header = [f"{label}, {unit}" for unit in ("ns", "bytes") for label in times[0]]
    rows = [
        [dimensions(shape), *took.values(), *peak.values()]
        for shape, took, peak in zip(shapes, times, memory)
    ]
    growth = times[-1][DEFAULT.label] / times[0][DEFAULT.label]
    return paragraphs(
        table(["Time and peak memory per voxel", *header], rows),
        f"At {voxels[-1] / voxels[0]:.0f} times the voxels, the default's time per voxel is "
        f"{growth:.2f} times as much (aim: {verdict(growth, MOST_GROWTH)}).",
        costliest,
    )


def _costliest(shape: tuple[int, ...], seed: int, file: Path) -> str:
    """The default's memory on a head, and where it can leave nothing out."""
    rows: list[list[str | float]] = []
    for name, (make, method, aim) in MEMORY_TRIALS.items():
        case = make(shape, seed)
        np.save(file, np.array([case.phase, case.magnitude]))
        peak = _measure_apart(method, [file])[0][1]
        with numpy_alone():
            rows.append([name, peak, _measure_apart(method, [file])[0][1], verdict(peak, aim)])
    title = f"Peak bytes per voxel of {dimensions(shape)}"
    return table([title, "Default", "On numpy alone", "Aim"], rows)


def _measure_apart(method: Method, files: Sequence[Path]) -> list[tuple[float, float]]:
    with ProcessPoolExecutor(1, FRESH_PROCESSES) as fresh:
        return fresh.submit(measure, method, files).result()

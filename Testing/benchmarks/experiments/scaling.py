"""Time and peak memory of every method, over a tenfold range of size."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from .. import figures
from ..comparison import Row, comparison
from ..footprint import measure, unwrap_everything
from ..job import FRESH_PROCESSES, Job
from ..markdown import dimensions, paragraphs, table
from ..methods import DEFAULT, Method, runnable
from ..phantoms.elastography import PAPER_VOLUME
from ..phantoms.hard_masks import no_background, pure_noise
from ..timing import verdict
from .speed import usual_scan

SHAPES = ((52, 104, 104), (76, 152, 152), PAPER_VOLUME)
QUICK_SHAPES = ((12, 24, 24), (26, 52, 52))
MOST_GROWTH = 1.5  # the project's aims
MOST_BYTES = 80
COSTLIEST = {"No background": no_background, "A head in air": usual_scan, "Pure noise": pure_noise}

Measured = Sequence[Mapping[str, float]]  # by size, then by method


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
        for method in runnable(3):
            for size, (nanoseconds, peak) in enumerate(_measure_apart(method, files)):
                times[size][method.label], memory[size][method.label] = nanoseconds, peak
        costliest = _costliest(shapes[-1], job.first_seed, files[-1])

    def rows(measured: Measured) -> list[Row]:
        return [Row(dimensions(shape), found, 3) for shape, found in zip(shapes, measured)]

    voxels = [math.prod(shape) for shape in shapes]
    growth = {label: times[-1][label] / first for label, first in times[0].items()}
    growth_row = Row(f"Growth at {voxels[-1] / voxels[0]:.0f} times the voxels", growth, 3)
    return paragraphs(
        comparison("Time per voxel, ns", [*rows(times), growth_row]),
        f"Aim for the default's growth: {verdict(growth[DEFAULT.label], MOST_GROWTH)}.",
        "Peak memory is measured on Linux only."
        if math.isnan(peak := memory[-1][DEFAULT.label])
        else paragraphs(
            comparison("Peak bytes per voxel", rows(memory)),
            f"Aim for the default at the largest size: {verdict(peak, MOST_BYTES)}.",
            costliest,
        ),
        figures.save(_figure(voxels, times, memory), job.output, "scaling", "Time and memory"),
    )


def _costliest(shape: tuple[int, ...], seed: int, file: Path) -> str:
    """The default's memory where it can leave nothing out."""
    rows: list[list[str | float]] = []
    for name, make in COSTLIEST.items():
        case = make(shape, seed)
        np.save(file, np.array([case.phase, case.magnitude]))
        methods = (Method(name, partial(unwrap_everything, threads=threads)) for threads in (1, 0))
        alone, shared = (_measure_apart(method, [file])[0][1] for method in methods)
        rows.append([name, alone, shared, verdict(shared, MOST_BYTES)])
    title = "Default's peak bytes per voxel, with the whole image as its mask"
    return table([title, "One thread", "Every core", "Aim"], rows)


def _measure_apart(method: Method, files: Sequence[Path]) -> list[tuple[float, float]]:
    with ProcessPoolExecutor(1, FRESH_PROCESSES) as fresh:
        return fresh.submit(measure, method, files).result()


def _figure(voxels: Sequence[int], times: Measured, memory: Measured) -> Figure:
    figure = figures.new_figure(3.6)
    millions = np.array(voxels) / 1e6
    names = ("Time per voxel, ns", "Peak memory per voxel, bytes")
    for plot, measured, name in zip(figure.subplots(1, 2), (times, memory), names):
        for label in measured[0]:
            plot.plot(millions, [m[label] for m in measured], "o-", color=figures.COLOURS[label])
        plot.set(xscale="log", xlabel="Millions of voxels", ylabel=name)
        plot.set_xticks(millions, [f"{count:.2g}" for count in millions])
        plot.minorticks_off()
        plot.grid(alpha=0.3)
    figure.axes[0].set_yscale("log")
    figure.axes[1].set_ylim(bottom=0)
    figures.legend(figure, list(times[0]))
    return figure

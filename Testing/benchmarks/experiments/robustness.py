"""The paper's test of range and noise: the phase times three, from clean to 10 dB."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

import ilpu

from .. import figures
from ..comparison import Row, by_method, comparison, means
from ..job import Job
from ..markdown import paragraphs
from ..methods import runnable
from ..phantoms.elastography import study_image

LEVELS = {"Clean": math.inf, "40 dB": 40, "30 dB": 30, "20 dB": 20, "10 dB": 10}


@dataclass(frozen=True)
class _Scored:
    wrong: dict[str, float]
    residual: dict[str, float]
    rewrap: dict[str, float]
    noise: float  # the reference's own residual error against the noise-free phase


def _score(task: tuple[float, int]) -> _Scored:
    case = study_image(task[1], scale=3, snr_db=task[0])
    found = {method.label: method.solve(case) for method in runnable(2)}
    return _Scored(
        {label: case.wrong_percent(f) for label, f in found.items()},
        {label: case.residual_percent(f) for label, f in found.items()},
        {label: ilpu.rewrap_error(f, case.phase, case.tissue) for label, f in found.items()},
        ilpu.residual_error(case.reference, case.truth, case.tissue),
    )


def run(job: Job) -> str:
    seeds = job.seeds(40, quick=1)
    scored = list(job.map(_score, [(snr_db, seed) for snr_db in LEVELS.values() for seed in seeds]))
    groups = [scored[start : start + len(seeds)] for start in range(0, len(scored), len(seeds))]
    wrong, residual = [], []
    for level, group in zip(LEVELS, groups):
        wrong.append(Row(level, means([s.wrong for s in group])))
        noise = round(float(np.mean([s.noise for s in group])), 2)
        residual.append(Row(level, means([s.residual for s in group]), extra=[noise]))
    return paragraphs(
        f"Means of {len(seeds)} images at each level.",
        comparison("Wrong voxels, %", wrong),
        comparison("Residual error, %", residual, extra=["Noise alone"]),
        figures.save(_figure(groups), job.output, "robustness", "Errors at each noise level"),
    )


def _figure(groups: Sequence[Sequence[_Scored]]) -> Figure:
    figure = figures.new_figure(5.4)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for at, group in enumerate(groups):
        figures.boxes(top, by_method([s.residual for s in group]), figures.EXACT, at)
        figures.boxes(bottom, by_method([s.rewrap for s in group]), figures.NO_REWRAP, at)
    top.set(ylabel="Residual error, %")
    bottom.set(ylabel="Rewrap error, rad", xlim=(-0.5, len(groups) - 0.5))
    bottom.set_xticks(range(len(groups)), LEVELS)
    figures.legend(figure, list(groups[0][0].residual))
    return figure

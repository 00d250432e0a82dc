"""The paper's test of range and noise: the phase times three, from clean to 10 dB."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.figure import Figure

from .. import figures
from ..comparison import Row, by_method, comparison, means
from ..job import Job
from ..markdown import paragraphs
from ..methods import runnable
from ..phantoms.elastography import study_image

LEVELS = {"Clean": math.inf, "20 dB": 20, "10 dB": 10}


@dataclass(frozen=True)
class _Scored:
    wrong: dict[str, float]
    residual: dict[str, float]


def _score(task: tuple[float, int]) -> _Scored:
    case = study_image(task[1], scale=3, snr_db=task[0])
    found = {method.label: method.solve(case) for method in runnable()}
    return _Scored(
        {label: case.wrong_percent(f) for label, f in found.items()},
        {label: case.residual_percent(f) for label, f in found.items()},
    )


def run(job: Job) -> str:
    seeds = job.seeds(40, quick=1)
    scored = list(job.map(_score, [(snr_db, seed) for snr_db in LEVELS.values() for seed in seeds]))
    groups = [scored[start : start + len(seeds)] for start in range(0, len(scored), len(seeds))]
    wrong = [Row(level, means([s.wrong for s in group])) for level, group in zip(LEVELS, groups)]
    return paragraphs(
        comparison(f"Wrong voxels, % (mean of {len(seeds)})", wrong),
        figures.save(_figure(groups), job.output, "robustness", "Errors at each noise level"),
    )


def _figure(groups: Sequence[Sequence[_Scored]]) -> Figure:
    figure = figures.new_figure(3.4)
    plot = figure.subplots()
    for at, group in enumerate(groups):
        figures.boxes(plot, by_method([s.residual for s in group]), figures.EXACT, at)
    plot.set(ylabel="Residual error, %", xlim=(-0.5, len(groups) - 0.5))
    plot.set_xticks(range(len(groups)), LEVELS)
    figures.legend(figure, list(groups[0][0].residual))
    return figure

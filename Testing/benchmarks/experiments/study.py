"""The paper's main experiment: 3,800 slices, their errors, the worst of them, and where."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from scipy import ndimage

import ilpu

from .. import figures
from ..comparison import Row, by_method, comparison
from ..job import Job
from ..markdown import dimensions, paragraphs
from ..methods import runnable
from ..phantoms.case import TURN
from ..phantoms.elastography import PAPER_SLICE, study_image
from ..side_by_side import draw_row, name_columns

IMAGES = 3800
LEAST_SUPPORT = 10  # images in which a pixel must be tissue to be mapped, as in the paper

Errors = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class _Scored:
    tissue: np.ndarray
    residual: dict[str, float]
    rewrap: dict[str, float]
    maps: np.ndarray  # radians, by residual or rewrap, method, row and column


def _score(seed: int) -> _Scored:
    case = study_image(seed)
    found = {method.label: method.solve(case) for method in runnable(2)}
    gaps = np.array(list(found.values()), float) - case.phase
    maps = [TURN * np.array([case.turn_errors(f) for f in found.values()]), gaps]
    gaps -= TURN * np.rint(gaps / TURN)
    return _Scored(
        case.tissue,
        {label: case.residual_percent(f) for label, f in found.items()},
        {label: ilpu.rewrap_error(f, case.phase, case.tissue) for label, f in found.items()},
        (np.abs(maps) * case.tissue).astype(np.float32),
    )


def run(job: Job) -> str:
    seeds = job.seeds(IMAGES, quick=12)
    residuals, rewraps = [], []
    support, summed = np.zeros(PAPER_SLICE), np.zeros(1)
    for scored in job.map(_score, seeds):
        residuals.append(scored.residual)
        rewraps.append(scored.rewrap)
        support, summed = support + scored.tissue, summed + scored.maps
    residual, rewrap = by_method(residuals), by_method(rewraps)
    return paragraphs(
        f"{len(seeds):,} images of {dimensions(PAPER_SLICE)}.",
        comparison("Residual error", summary(residual)),
        _rewrap_table(rewrap),
        figures.save(_spread(residual, rewrap), job.output, "study", "Box plots and ECDF"),
        figures.save(_worst(residual, seeds), job.output, "worst", "Each method's worst image"),
        figures.save(_maps(summed, support, list(residual)), job.output, "maps", "Error maps"),
    )


def summary(residual: Errors) -> list[Row]:
    ranks = {"Median": 50, "95th percentile": 95, "99th percentile": 99, "Largest": 100}
    return [
        Row(f"{name}, %", {label: float(np.percentile(e, rank)) for label, e in residual.items()})
        for name, rank in ranks.items()
    ] + [
        Row(
            f"% of images above {limit}%",
            {label: 100 * float(np.mean(e > float(limit))) for label, e in residual.items()},
        )
        for limit in ("1e-6", "0.1", "1")
    ]


def _rewrap_table(rewrap: Errors) -> str:
    return comparison(
        "Rewrap error",
        [
            Row("Mean, rad", {label: float(e.mean()) for label, e in rewrap.items()}),
            Row("Largest, rad", {label: float(e.max()) for label, e in rewrap.items()}),
        ],
    )


def _spread(residual: Errors, rewrap: Errors) -> Figure:
    figure = figures.new_figure(3.8)
    left, middle, right = figure.subplots(1, 3, width_ratios=(1, 1.4, 1))
    largest = max(1, *(errors.max() for errors in residual.values()))
    figures.boxes(left, residual, figures.EXACT)
    left.set(xticks=[], xlim=(-0.5, 0.5), ylabel="Residual error, %")
    for label, errors in residual.items():
        steps = np.r_[np.sort(np.maximum(errors, figures.EXACT)), largest]
        below = 100 * np.searchsorted(steps[:-1], steps, "right") / errors.size
        middle.step(steps, below, where="post", color=figures.COLOURS[label])
    middle.set(xscale="log", xlabel="Residual error, %", ylabel="Images at or below, %")
    figures.decades(middle.xaxis, figures.EXACT, largest)
    middle.grid(alpha=0.3)
    figures.boxes(right, rewrap, figures.NO_REWRAP)
    right.set(xticks=[], xlim=(-0.5, 0.5), ylabel="Rewrap error, rad")
    figures.legend(figure, list(residual))
    return figure


def _worst(residual: Errors, seeds: Sequence[int]) -> Figure:
    worst_for: dict[int, list[str]] = {}
    for label, errors in residual.items():
        worst_for.setdefault(seeds[int(errors.argmax())], []).append(label)
    columns = len(residual) + 2
    figure = figures.new_figure(0.4 + len(worst_for) * (0.3 + 11.5 / columns))
    grid = figure.subplots(len(worst_for), columns, squeeze=False)
    for plots, (seed, labels) in zip(grid, worst_for.items()):
        case = study_image(seed)
        draw_row(plots, case, {m.label: case.turn_errors(m.solve(case)) for m in runnable(2)})
        plots[0].set_ylabel("\n".join(["Worst for", *labels]), fontsize=9)
    name_columns(grid[0], list(residual))
    return figure


def _maps(summed: np.ndarray, support: np.ndarray, labels: list[str]) -> Figure:
    mapped = support >= LEAST_SUPPORT
    box = ndimage.find_objects(mapped.view(np.uint8))[0]
    figure = figures.new_figure(4.4)
    grid = figure.subplots(2, len(labels), squeeze=False)
    scales = {"Mean error, rad": (1e-3, 1), "Mean rewrap error, rad": (1e-9, 1e-6)}
    for plots, sums, (name, (low, high)) in zip(grid, summed, scales.items()):
        for plot, total in zip(plots, sums):
            mean = np.maximum(total / np.maximum(support, 1), low)
            shown = figures.panel(plot, mean[box], mapped[box], "magma", norm=LogNorm(low, high))
        figure.colorbar(shown, ax=plots, label=name, extend="both", pad=0.015, aspect=14)
    for plot, label in zip(grid[0], labels):
        plot.set_title(label, fontsize=11)
    return figure

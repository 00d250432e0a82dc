"""The paper's main experiment: many slices, their errors, the worst of them, and where."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from scipy import ndimage

from .. import figures
from ..comparison import Row, by_method, comparison
from ..job import Job
from ..markdown import dimensions, paragraphs
from ..methods import runnable
from ..phantoms.case import TURN
from ..phantoms.elastography import PAPER_SLICE, study_image
from ..side_by_side import draw_row, name_columns

IMAGES = 1000
LEAST_SUPPORT = 10  # images in which a pixel must be tissue to be mapped, as in the paper

Errors = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class _Scored:
    tissue: np.ndarray
    residual: dict[str, float]
    maps: np.ndarray  # radians, by method, row and column


def _score(seed: int) -> _Scored:
    case = study_image(seed)
    found = {method.label: method.solve(case) for method in runnable()}
    return _Scored(
        case.tissue,
        {label: case.residual_percent(f) for label, f in found.items()},
        np.abs([TURN * case.turn_errors(f) for f in found.values()]).astype(np.float32),
    )


def run(job: Job) -> str:
    seeds = job.seeds(IMAGES, quick=12)
    residuals = []
    support, summed = np.zeros(PAPER_SLICE), np.zeros(1)
    for scored in job.map(_score, seeds):
        residuals.append(scored.residual)
        support, summed = support + scored.tissue, summed + scored.maps
    residual = by_method(residuals)
    return paragraphs(
        comparison(
            f"Residual error, {len(seeds):,} images of {dimensions(PAPER_SLICE)}", summary(residual)
        ),
        figures.save(_spread(residual), job.output, "study", "Box plots and ECDF"),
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
        for limit in ("1e-6", "1")
    ]


def _spread(residual: Errors) -> Figure:
    figure = figures.new_figure(3.8)
    left, right = figure.subplots(1, 2, width_ratios=(1, 1.4))
    largest = max(1, *(errors.max() for errors in residual.values()))
    figures.boxes(left, residual, figures.EXACT)
    left.set(xticks=[], xlim=(-0.5, 0.5), ylabel="Residual error, %")
    for label, errors in residual.items():
        steps = np.r_[np.sort(np.maximum(errors, figures.EXACT)), largest]
        below = 100 * np.searchsorted(steps[:-1], steps, "right") / errors.size
        right.step(steps, below, where="post", color=figures.COLOURS[label])
    right.set(xscale="log", xlabel="Residual error, %", ylabel="Images at or below, %")
    figures.decades(right.xaxis, figures.EXACT, largest)
    right.grid(alpha=0.3)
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
        draw_row(plots, case, {m.label: case.turn_errors(m.solve(case)) for m in runnable()})
        plots[0].set_ylabel("\n".join(["Worst for", *labels]), fontsize=9)
    name_columns(grid[0], list(residual))
    return figure


def _maps(summed: np.ndarray, support: np.ndarray, labels: list[str]) -> Figure:
    mapped = support >= LEAST_SUPPORT
    box = ndimage.find_objects(mapped.view(np.uint8))[0]
    figure = figures.new_figure(2.4)
    plots, scale = figure.subplots(1, len(labels)), LogNorm(1e-3, 1)
    for plot, total, label in zip(plots, summed, labels):
        mean = np.maximum(total / np.maximum(support, 1), scale.vmin)
        shown = figures.panel(plot, mean[box], mapped[box], "magma", norm=scale)
        plot.set_title(label, fontsize=11)
    figure.colorbar(shown, ax=plots, label="Mean error, rad", extend="both", pad=0.015, aspect=14)
    return figure

"""The paper's volume: 224x224x112, shown in three orthogonal planes."""

from __future__ import annotations

from functools import partial

import numpy as np

from .. import figures
from ..comparison import Row, comparison
from ..job import Job
from ..markdown import dimensions, paragraphs
from ..methods import Method, runnable
from ..phantoms.case import TURN, Case
from ..phantoms.elastography import PAPER_VOLUME, waves
from ..side_by_side import draw_row, name_columns

PLANES = ("Axial", "Coronal", "Sagittal")
SLICE_THICKNESS = 1.6  # in pixels, as drawn: it gives the phantom the proportions of a head


def _turn_errors(case: Case, method: Method) -> np.ndarray:
    return case.turn_errors(method.solve(case)).astype(np.int16)


def run(job: Job) -> str:
    shape = (20, 40, 40) if job.quick else PAPER_VOLUME
    case = waves(shape, job.first_seed, step=4.6, snr_db=14)
    methods = list(runnable(3))
    labels = [method.label for method in methods]
    errors = dict(zip(labels, job.map(partial(_turn_errors, case), methods)))
    wrong, residual = {}, {}
    for label, turns in errors.items():
        found = case.reference + TURN * turns
        wrong[label], residual[label] = case.wrong_percent(found), case.residual_percent(found)

    figure = figures.new_figure(5.2)
    grid = figure.subplots(3, len(labels) + 2, height_ratios=(1.25, 1, 0.8))
    for axis, (plots, name) in enumerate(zip(grid, PLANES)):
        draw_row(plots, case, errors, (*[slice(None)] * axis, shape[axis] // 2))
        plots[0].set_ylabel(name)
        for plot in plots:
            plot.set_aspect(SLICE_THICKNESS if axis else 1)
    name_columns(grid[0], labels)
    return paragraphs(
        comparison(dimensions(shape), [Row("Residual error, %", residual), Row("Wrong, %", wrong)]),
        figures.save(figure, job.output, "volume", "The volume in three planes"),
    )

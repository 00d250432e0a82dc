"""The paper's volume: 224x224x112, shown in three orthogonal planes."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import ndimage

from . import figures
from .comparison import Row, comparison
from .job import Job
from .markdown import dimensions, paragraphs
from .methods import Method, runnable
from .phantoms.case import TURN, Case
from .phantoms.elastography import PAPER_VOLUME, waves
from .side_by_side import draw_row, name_columns

PLANES = ("Axial", "Coronal", "Sagittal")


def _turn_errors(case: Case, method: Method) -> np.ndarray:
    return case.turn_errors(method.solve(case)).astype(np.int16)


def run(job: Job) -> str:
    shape = (20, 40, 40) if job.quick else PAPER_VOLUME
    case = waves(shape, job.first_seed, step=3.6, snr_db=14)
    methods = list(runnable(3))
    labels = [method.label for method in methods]
    errors = dict(zip(labels, job.map(partial(_turn_errors, case), methods)))
    wrong, residual = {}, {}
    for label, turns in errors.items():
        found = case.reference + TURN * turns
        wrong[label], residual[label] = case.wrong_percent(found), case.residual_percent(found)

    figure = figures.new_figure(4.9)
    extents = [part.stop - part.start for part in ndimage.find_objects(case.tissue.view("u1"))[0]]
    ratios = (extents[1] / extents[2], extents[0] / extents[2], extents[0] / extents[1])
    grid = figure.subplots(3, len(labels) + 2, height_ratios=ratios)
    for axis, (plots, name) in enumerate(zip(grid, PLANES)):
        draw_row(plots, case, errors, (*[slice(None)] * axis, shape[axis] // 2))
        plots[0].set_ylabel(name)
    name_columns(grid[0], labels)
    return paragraphs(
        comparison(
            dimensions(shape), [Row("Residual error, %", residual, 3), Row("Wrong, %", wrong, 3)]
        ),
        figures.save(figure, job.output, "volume", "The volume in three planes"),
    )

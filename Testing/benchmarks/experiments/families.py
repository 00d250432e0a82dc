"""Every phantom family against every method, and how much tissue our mask holds."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeVar

import numpy as np

import ilpu

from ..comparison import Row, comparison, means, wrong_percents
from ..job import Job
from ..markdown import paragraphs
from ..methods import DEFAULT, ROMEO
from ..phantoms import KINDS, SHAPES, Case

Outcome = TypeVar("Outcome")
Task = tuple[str, tuple[int, ...], int]  # a kind of phantom, its shape and its seed

QUICK_SHAPES = {"2d": (64, 64), "3d": (20, 30, 30)}
QUICK_VOLUMES = ("waves-steep", "thick-slices")


def tasks(job: Job, slices: int, volumes: int) -> list[Task]:
    shapes = QUICK_SHAPES if job.quick else SHAPES
    return [(kind, shapes["2d"], seed) for kind in KINDS for seed in job.seeds(slices, 1)] + [
        (kind, shapes["3d"], seed)
        for kind in (QUICK_VOLUMES if job.quick else KINDS)
        for seed in job.seeds(volumes, 1)
    ]


def make(task: Task) -> Case:
    kind, shape, seed = task
    return KINDS[kind](shape, seed)


def by_family(
    todo: Iterable[Task], outcomes: Iterable[Outcome]
) -> dict[tuple[str, tuple[int, ...]], list[Outcome]]:
    groups = defaultdict(list)
    for (kind, shape, _), outcome in zip(todo, outcomes):
        groups[kind, shape].append(outcome)
    return groups


def _score(task: Task) -> tuple[dict[str, float], float]:
    case = make(task)
    return wrong_percents(case), ilpu.tissue_mask(case.phase, case.magnitude)[case.tissue].mean()


def run(job: Job) -> str:
    todo = tasks(job, slices=10, volumes=2)
    rows, flawless = [], []
    for (kind, shape), runs in by_family(todo, job.map(_score, todo)).items():
        # Rounded down, so that 100 means every voxel.
        held = np.floor(1e4 * min(share for _, share in runs)) / 100
        row = Row(f"{kind}, {len(shape)}D", means([wrong for wrong, _ in runs]), [f"{held:g}"])
        if any(row.figures.get(method.label) for method in (DEFAULT, ROMEO)) or job.quick:
            rows.append(row)
        else:
            flawless.append(row.name.replace(",", ""))
    return paragraphs(
        comparison("Wrong voxels, %", rows, ["Our mask holds, %"]),
        f"Neither the default nor ROMEO has a wrong voxel in: {', '.join(flawless)}."
        * bool(flawless),
    )

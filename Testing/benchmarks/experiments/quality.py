"""Whether `result.quality` points at the wrong voxels, and `result.score` at the poor scans."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import ilpu

from ..job import Job
from ..markdown import dimensions, paragraphs, table
from ..phantoms.hard_masks import pure_noise
from .families import Task, make, tasks

LOWEST_SHARE = 0.05
# Runs are grouped by their percent of wrong voxels: above the first bound, up to the second.
BANDS = {
    "No wrong voxel": (-1, 0),
    "Up to 0.1% wrong": (0, 0.1),
    "0.1 to 1% wrong": (0.1, 1),
    "1 to 5% wrong": (1, 5),
    "Over 5% wrong": (5, 100),
}


@dataclass(frozen=True)
class _Run:
    tissue: int
    wrong: int
    flagged: float
    score: float
    warned: bool


def flagged_errors(quality: np.ndarray, wrong: np.ndarray) -> float:
    """How many wrong voxels lie in the lowest-quality share. Ties at its edge count pro rata."""
    places = int(np.ceil(LOWEST_SHARE * quality.size))
    edge = np.partition(quality, places - 1)[places - 1]
    below, tied = quality < edge, quality == edge
    return float(wrong[below].sum() + wrong[tied].mean() * (places - below.sum()))


def _score(task: Task) -> _Run:
    case = make(task)
    result = ilpu.unwrap(case.phase, case.magnitude, mask=case.mask)
    wrong = case.turn_errors(result.phase)[case.tissue] != 0
    flagged = flagged_errors(result.quality[case.tissue], wrong)
    return _Run(wrong.size, int(wrong.sum()), flagged, result.score, bool(result.warnings))


def _scores_row(name: str, outcomes: Sequence[tuple[float, bool]]) -> list[str | float]:
    scores, warned = zip(*outcomes)
    spread = (f"{score:.2f}" for score in np.percentile(scores, (0, 50, 100)))
    return [name, str(len(scores)), *spread, str(sum(warned))]


def _noise_row(job: Job, shape: tuple[int, ...], with_magnitude: bool) -> list[str | float]:
    cases = (pure_noise(shape, seed) for seed in job.seeds(2, quick=1))
    results = [ilpu.unwrap(c.phase, c.magnitude if with_magnitude else None) for c in cases]
    name = f"Pure noise, {dimensions(shape)}" + ("" if with_magnitude else ", no magnitude")
    return _scores_row(name, [(result.score, bool(result.warnings)) for result in results])


def run(job: Job) -> str:
    todo = tasks(job, slices=10, volumes=2)
    runs = list(job.map(_score, todo))
    wrong = sum(run.wrong for run in runs)
    flagged = 100 * sum(run.flagged for run in runs) / max(wrong, 1)
    scores = []
    for name, (low, high) in BANDS.items():
        band = [(r.score, r.warned) for r in runs if low < 100 * r.wrong / r.tissue <= high]
        scores += [_scores_row(name, band)] if band else []
    shape = todo[0][1]
    scores += [_noise_row(job, shape, with_magnitude) for with_magnitude in (True, False)]
    return paragraphs(
        f"Of the {wrong:,} wrong voxels in {len(runs)} runs, {flagged:.0f}% lie in the 5% of their "
        "image's tissue that has the lowest quality (aim: 90%).",
        table(["Runs with", "Runs", "Lowest score", "Median", "Highest", "Warned"], scores),
    )

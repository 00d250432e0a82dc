"""The default's time as a ratio to ROMEO's, and every method's time on one slice."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import ndimage

import ilpu

from ..comparison import Row, comparison
from ..job import Job
from ..markdown import dimensions, paragraphs, table
from ..methods import DEFAULT, ROMEO, Method, Unwrapper, run_ilpu, runnable, threshold_mask
from ..phantoms import KINDS, Case
from ..phantoms.elastography import PAPER_SLICE, PAPER_VOLUME, waves
from ..timing import median_seconds, verdict

HARD_SHAPE = (64, 96, 96)


def usual_scan(shape: tuple[int, ...], seed: int) -> Case:
    return waves(shape, seed, step=1.5, snr_db=20)


def at_its_fastest(
    method: Method, phase: np.ndarray, magnitude: np.ndarray | None, mask: np.ndarray | None
) -> np.ndarray:
    """A peer saves more by skipping the background than a threshold mask costs."""
    if method.is_peer and mask is None:
        mask = threshold_mask(phase, magnitude)
    return method.unwrap(phase, magnitude, mask)


def _milliseconds(
    entrants: Mapping[str, Unwrapper], cases: Sequence[Case], quick: bool
) -> dict[str, float]:
    """Median time per case."""

    def through(unwrap: Unwrapper, some: Sequence[Case]) -> None:
        for case in some:
            unwrap(case.phase, case.magnitude, case.mask)

    for unwrap in entrants.values():
        through(unwrap, [usual_scan((32, 32), 0)])  # imports are not timed
    calls = {name: partial(through, unwrap, cases) for name, unwrap in entrants.items()}
    return {name: 1e3 * took / len(cases) for name, took in median_seconds(calls, quick).items()}


def _trials(job: Job, slices: Sequence[Case]) -> Iterator[tuple[str, Sequence[Case], float]]:
    """Each trial's name, its cases, and the ratio to ROMEO that the project aims to stay under."""
    large_shape, hard_shape = ((16, 32, 32),) * 2 if job.quick else (PAPER_VOLUME, HARD_SHAPE)
    large = usual_scan(large_shape, job.first_seed)
    yield f"{dimensions(large_shape)}, no mask given", [large], 1
    yield "The same, mask given", [replace(large, mask=ndimage.binary_dilation(large.tissue))], 2
    hard = [KINDS[kind](hard_shape, job.first_seed) for kind in ("waves-steep", "dipoles")]
    yield f"Hard {dimensions(hard_shape)} volumes", hard, 3
    yield f"One {dimensions(PAPER_SLICE)} slice", slices, 2


def run(job: Job) -> str:
    slices = [usual_scan(PAPER_SLICE, seed) for seed in job.seeds(20, quick=1)]
    entrants: dict[str, Unwrapper] = {
        "default": DEFAULT.unwrap,
        "one thread": partial(run_ilpu, settings=ilpu.Settings(threads=1)),
    }
    obstacle = ROMEO.obstacle(3)
    if not obstacle:
        entrants |= {"romeo": ROMEO.unwrap, "masked": partial(at_its_fastest, ROMEO)}
    rows = []
    for name, cases, aim in _trials(job, slices):
        ms = _milliseconds(entrants, cases, job.quick)
        row: list[str | float] = [name, ms["default"]]
        if obstacle:
            row += [obstacle, obstacle, f"at most {aim:g}", obstacle, obstacle]
        else:
            ratio = ms["default"] / ms["romeo"]
            row += [
                ms["romeo"],
                f"**{ratio:.2f}**",
                verdict(ratio, aim),
            ]
            row += [f"{ms['one thread'] / ms['romeo']:.2f}", f"{ms['default'] / ms['masked']:.2f}"]
        rows.append(row)
    header = ["Case", "Default, ms", "ROMEO, ms", "Ratio", "Aim"]
    everyone = {method.label: partial(at_its_fastest, method) for method in runnable(2)}
    per_slice = Row(
        f"One {dimensions(PAPER_SLICE)} slice", _milliseconds(everyone, slices, job.quick)
    )
    return paragraphs(
        table([*header, "Ratio on one thread", "Ratio to ROMEO with a threshold mask"], rows),
        comparison("Time, ms", [per_slice]),
    )

"""The default's time as a ratio to ROMEO's, and every method's time on one slice."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import ndimage

import ilpu

from .comparison import Row, comparison
from .job import Job
from .markdown import dimensions, paragraphs, table
from .methods import DEFAULT, ROMEO, Method, Unwrapper, run_ilpu, runnable, threshold_mask
from .phantoms import KINDS, Case
from .phantoms.elastography import PAPER_SLICE, PAPER_VOLUME, waves

HARD_SHAPE = (64, 96, 96)
ROUNDS = 3


def usual_scan(shape: tuple[int, ...], seed: int) -> Case:
    return waves(shape, seed, step=1.5, snr_db=20)


def at_its_fastest(
    method: Method, phase: np.ndarray, magnitude: np.ndarray | None, mask: np.ndarray | None
) -> np.ndarray:
    """A peer saves more by skipping the background than a threshold mask costs."""
    if method.is_peer and mask is None:
        mask = threshold_mask(phase, magnitude)
    return method.unwrap(phase, magnitude, mask)


def verdict(figure: float, aim: float) -> str:
    return f"at most {aim:g}, {'met' if figure <= aim else 'missed'}"


def _milliseconds(
    entrants: Mapping[str, Unwrapper], cases: Sequence[Case], rounds: int
) -> dict[str, float]:
    """Median time per case. Entrants take turns, so that a busy spell slows all of them."""
    small = usual_scan((32, 32), 0)
    for unwrap in entrants.values():
        unwrap(small.phase, small.magnitude, None)  # imports are not timed
    seconds = np.empty((rounds, len(entrants)))
    for lap in seconds:
        for column, unwrap in enumerate(entrants.values()):
            start = time.perf_counter()
            for case in cases:
                unwrap(case.phase, case.magnitude, case.mask)
            lap[column] = time.perf_counter() - start
    return dict(zip(entrants, 1e3 * np.median(seconds, axis=0) / len(cases)))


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
    rounds = 1 if job.quick else ROUNDS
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
        ms = _milliseconds(entrants, cases, rounds)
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
    per_slice = Row(f"One {dimensions(PAPER_SLICE)} slice", _milliseconds(everyone, slices, rounds))
    return paragraphs(
        table([*header, "Ratio on one thread", "Ratio to ROMEO with a threshold mask"], rows),
        comparison("Time, ms", [per_slice]),
    )

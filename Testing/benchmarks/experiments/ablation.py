"""The default with one of its parts left out at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np

import ilpu
from ilpu._arrays.wrapping import TWO_PI
from ilpu._spatial import solve
from ilpu._spatial.bilevel import lower_level_weighted
from ilpu._spatial.start import edges, integrate, slopes, strain

from ..job import Job
from ..markdown import literal, table
from ..phantoms import KINDS, SHAPES, Case
from ..phantoms.case import acquire
from ..scan_files import find_pairs, read_pair
from . import real
from .families import QUICK_SHAPES

COLUMNS = [("waves-noisy", "2d"), ("waves-noisy", "3d"), ("waves-steep", "2d"), ("slip", "2d")]
COLUMNS += [("dipoles", "2d"), ("dipoles", "3d")]
CASES = {"2d": 40, "3d": 6}
FULL_SOLVE = 30  # steps of conjugate gradients, where the solve alone must do


def _without_slopes(*arguments: Any) -> tuple[np.ndarray, np.ndarray]:
    slope, coherence = slopes.local_slopes(*arguments)
    return 0 * slope, coherence


def _rounded_poisson(slabs: Any, phase: np.ndarray, inside: np.ndarray, found: Any, _: Any) -> Any:
    estimate = strain.weighted_poisson(slabs, found, -phase / TWO_PI, FULL_SOLVE)
    estimate -= np.angle(np.sum(found.weights[0] * np.exp(TWO_PI * 1j * estimate))) / TWO_PI
    one = np.ones(1, np.float32)
    return integrate.Integral(np.rint(estimate), 0 * inside, one, one.astype(int))


# What to replace, in which module.
LEFT_OUT: dict[str, tuple[Any, str, Any]] = {
    "Nothing": (solve, "solve", solve.solve),
    "Slopes": (solve, "local_slopes", _without_slopes),
    "Unwrapping the slopes": (slopes, "NEAR_WRAP", math.inf),
    "Coherence in the weights": (edges, "edge_weight", lambda slope, _: np.ones_like(slope)),
    "Magnitude in the weights": (
        solve,
        "strength_from_magnitude",
        lambda _, __, inside, ___: inside.astype(np.float32),
    ),
    "The global Poisson solve": (solve, "FEW_CONFLICTS", math.inf),
    "Merging (round the global solve)": (solve, "first_offsets", _rounded_poisson),
    "The loop": (solve, "bilevel", lambda level, *_: (level.start(), "", ())),
    "The 26-connected regularisation": (lower_level_weighted, "COUPLING", 0.0),
}


def _each_variant() -> Iterator[None]:
    for replacement in LEFT_OUT.values():
        with mock.patch.object(*replacement):
            yield


def _unwrap(phase: np.ndarray, magnitude: np.ndarray | None) -> np.ndarray:
    return ilpu.unwrap(phase, magnitude, settings=ilpu.Settings(threads=1)).phase


def _wrong(case: Case) -> list[float]:
    return [case.wrong_percent(_unwrap(case.phase, case.magnitude)) for _ in _each_variant()]


def _on_phantom(task: tuple[str, tuple[int, ...], int]) -> list[float]:
    kind, shape, seed = task
    return _wrong(KINDS[kind](shape, seed))


def _on_cycle(cycle: real.Cycle) -> tuple[list[float], np.ndarray]:
    solved = [np.array(list(map(_unwrap, cycle.phase, cycle.magnitude))) for _ in _each_variant()]
    rng = np.random.default_rng(cycle.seed)
    # The truth is what all variants agree on, so that it favours none.
    turns = np.rint((np.array(solved) - solved[0]) / TWO_PI)
    usual = np.median(turns[..., cycle.tissue], axis=-1)[..., None, None]
    agreed = (turns == usual).all(axis=0) & cycle.tissue
    tripled = [
        _wrong(acquire(rng, 3 * truth, magnitude, tissue, snr_db=10))
        for truth, magnitude, tissue in zip(solved[0], cycle.magnitude, agreed)
    ]
    return [real.inconsistent_percent(s, cycle.tissue) for s in solved], np.mean(tripled, axis=0)


def run(job: Job) -> str:
    columns = {}
    for kind, form in COLUMNS[:1] if job.quick else COLUMNS:
        shape = (QUICK_SHAPES if job.quick else SHAPES)[form]
        tasks = [(kind, shape, seed) for seed in job.seeds(CASES[form], 1)]
        columns[f"{kind}-{form}"] = np.mean(list(job.map(_on_phantom, tasks)), axis=0)
    for name, files in find_pairs(job.scans).items() if job.scans and not job.quick else ():
        cycles = [c for c in real.cycles_of(job, *read_pair(*files)) if len(c.phase) > 1]
        if cycles:
            strays, tripled = np.mean(list(job.map(_on_cycle, cycles)), axis=0)
            columns[f"{literal(name)}, in time"] = strays
            columns[f"{literal(name)}, tripled"] = tripled
    rows = zip(LEFT_OUT, *columns.values())
    return table(["Left out (% wrong)", *columns], rows)

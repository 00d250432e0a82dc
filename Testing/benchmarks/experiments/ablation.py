"""The default with one of its parts left out at a time."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np

import ilpu
from ilpu._spatial import solve
from ilpu._spatial.bilevel import lower_level_weighted
from ilpu._spatial.jumps import revisit
from ilpu._spatial.start import edges, slopes

from ..job import Job
from ..markdown import table
from ..methods import numpy_alone
from ..phantoms import KINDS, SHAPES, Case
from .families import QUICK_SHAPES

COLUMNS = [("waves-noisy", "2d"), ("waves-steep", "2d"), ("slip", "2d"), ("shear", "2d")]
COLUMNS += [("dipoles", "2d"), ("dipoles", "3d")]
CASES = {"2d": 20, "3d": 2}


def _without_slopes(*arguments: Any) -> tuple[np.ndarray, np.ndarray]:
    slope, coherence = slopes.local_slopes(*arguments)
    return 0 * slope, coherence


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
    "Jump moves": (revisit, "LEAST_TEAR", math.inf),
    "The loop": (solve, "bilevel", lambda level, *_: (level.start(), "", ())),
    "The 26-connected regularisation": (lower_level_weighted, "COUPLING", 0.0),
}


def _each_variant() -> Iterator[None]:
    for replacement in LEFT_OUT.values():
        with mock.patch.object(*replacement), numpy_alone():
            yield


def _unwrap(phase: np.ndarray, magnitude: np.ndarray | None) -> np.ndarray:
    return ilpu.unwrap(phase, magnitude, settings=ilpu.Settings(threads=1)).phase


def _wrong(case: Case) -> list[float]:
    return [case.wrong_percent(_unwrap(case.phase, case.magnitude)) for _ in _each_variant()]


def _on_phantom(task: tuple[str, tuple[int, ...], int]) -> list[float]:
    kind, shape, seed = task
    return _wrong(KINDS[kind](shape, seed))


def run(job: Job) -> str:
    columns = {}
    for kind, form in COLUMNS[:1] if job.quick else COLUMNS:
        shape = (QUICK_SHAPES if job.quick else SHAPES)[form]
        tasks = [(kind, shape, seed) for seed in job.seeds(CASES[form], 1)]
        columns[f"{kind}-{form}"] = np.mean(list(job.map(_on_phantom, tasks)), axis=0)
    rows = zip(LEFT_OUT, *columns.values())
    return table(["Left out (% wrong)", *columns], rows)

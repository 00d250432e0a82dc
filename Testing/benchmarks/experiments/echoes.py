"""Trains of echoes beside ROMEO's multi-echo mode: wrong turns."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Callable

import numpy as np
from numpy.typing import ArrayLike

import ilpu

from ..markdown import table
from ..methods import ROMEO, bright_voxels
from ..phantoms.case import TURN
from ..phantoms.echoes import Echoes, abdomen, echoes, functional

Maker = Callable[[int], Echoes]
FIRST_SEED = 100  # none of the seeds that the defaults were tuned on
VOLUME, SLAB = (32, 56, 56), (6, 96, 96)


def _spaced(spacing_ms: float, count: int) -> list[float]:
    return [spacing_ms * n for n in range(1, count + 1)]


EVEN = _spaced(4, 5)
ECHOES: dict[str, Maker] = {
    "No offset at TE = 0": partial(echoes, VOLUME, offset=0, times_ms=EVEN),
    "No offset, 10 dB": partial(echoes, VOLUME, offset=0, times_ms=EVEN, snr_db=10),
    "No offset, first TE a third of the spacing": partial(
        echoes, VOLUME, offset=0, times_ms=(2, 8, 14, 20, 26), dephase=False
    ),
    "No offset, first TE five spacings": partial(
        echoes, VOLUME, offset=0, times_ms=(20, 24, 28, 32, 36)
    ),
    "Offset": partial(echoes, VOLUME),
    "Offset, 7 T": partial(echoes, VOLUME, tesla=7),
    "Unequal spacing": partial(echoes, VOLUME, times_ms=(3, 5.5, 11, 19, 30)),
    "Bipolar": partial(echoes, VOLUME, bipolar=1.5),
    "Fat and water": partial(echoes, VOLUME, fat=0.45, times_ms=(1.2, 2.4, 3.6, 6, 9)),
    "Phase quadratic in TE": partial(echoes, VOLUME, bend=40),
    "Abdomen, twelve echoes in phase": partial(abdomen, SLAB, times_ms=_spaced(4.6, 12)),
    "Abdomen, two echoes, 4 and 7.45 ms": partial(abdomen, SLAB, times_ms=(4, 7.45)),
    "Abdomen, six bipolar echoes 1.2 ms apart": partial(
        abdomen, SLAB, times_ms=_spaced(1.2, 6), bipolar=1
    ),
    "Abdomen, an arm joined by a ghost": partial(
        abdomen, SLAB, times_ms=_spaced(2.3, 4), ghost=0.05, snr_db=45
    ),
    "fMRI, three echoes of eight volumes": partial(functional, (16, 40, 40)),
}


def run(quick: bool) -> str:
    seeds = range(FIRST_SEED, FIRST_SEED + (1 if quick else 3))
    trains = [_wrong(name, ECHOES[name], seeds) for name in list(ECHOES)[: 1 if quick else None]]
    return table(["Wrong voxels, %", "Series", "Frame by frame", "ROMEO, offset removed"], trains)


def romeo_echoes(series: Echoes, mask: np.ndarray | None = None) -> np.ndarray:
    assert series.magnitude is not None
    return romeo_train(series.phase, series.magnitude, series.options["echo_times_ms"], mask)


def romeo_train(
    phase: np.ndarray, magnitude: np.ndarray, times_ms: ArrayLike, mask: np.ndarray | None
) -> np.ndarray:
    from warpkit.warpkit_cpp import romeo_unwrap4d

    inside = np.ones(phase.shape[1:], bool) if mask is None else mask
    found = romeo_unwrap4d(phase.T, np.array(times_ms, np.float32), "romeo", magnitude.T, inside.T)
    return np.asarray(found).T


def romeo_at_its_best(series: Echoes) -> float:
    """Its percent of wrong turns, volume by volume, with the true offset out of its way."""
    assert series.magnitude is not None
    phase = np.angle(np.exp(1j * (series.phase - series.offset))).astype(np.float32)
    found = np.empty((2, *phase.shape), np.float32)
    for volume in np.ndindex(phase.shape[1:-3]):
        at = (slice(None), *volume)
        one = replace(series, phase=phase[at].copy(), magnitude=series.magnitude[at].copy())
        masks = series.options.get("mask"), bright_voxels(series.magnitude[at][0])
        for out, mask in zip(found, masks):
            out[at] = romeo_echoes(one, mask)
    return min(series.wrong_percent(unwrapped + series.offset) for unwrapped in found)


def _wrong(name: str, make: Maker, seeds: range) -> list[str | float]:
    cases = [make(seed) for seed in seeds]

    def mean(percent: Callable[[Echoes], float]) -> float:
        return float(np.mean([percent(case) for case in cases]))

    return [
        name,
        mean(lambda case: case.wrong_percent(case.unwrap().phase)),
        mean(lambda case: case.wrong_percent(_frame_by_frame(case))),
        ROMEO.obstacle() or mean(romeo_at_its_best),
    ]


def _frame_by_frame(series: Echoes) -> np.ndarray:
    found = ilpu.unwrap_series(series.phase, series.magnitude, kind="independent").phase
    tissue = np.broadcast_to(series.tissue, found.shape)
    for at in np.ndindex(found.shape[:-3]):
        if tissue[at].any():
            found[at] -= TURN * np.rint(
                np.median((found[at] - series.truth[at])[tissue[at]]) / TURN
            )
    return found

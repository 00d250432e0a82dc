"""Trains of echoes beside ROMEO's multi-echo mode: wrong turns and time."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Callable

import numpy as np

from ..markdown import dimensions, paragraphs, table
from ..methods import ROMEO
from ..phantoms.echoes import echoes
from ..phantoms.series import Series
from ..timing import median_seconds, verdict
from .series import frame_by_frame

Maker = Callable[[int], Series]
FIRST_SEED = 100  # none of the seeds that the defaults were tuned on
MOST_TIME = 1  # the project's aim, as a ratio to ROMEO's
VOLUME = (32, 56, 56)
EVEN = (4, 8, 12, 16, 20)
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
}


def run(quick: bool) -> str:
    seeds = range(FIRST_SEED, FIRST_SEED + (1 if quick else 3))
    trains = [_wrong(name, ECHOES[name], seeds) for name in list(ECHOES)[: 1 if quick else None]]
    shape = (16, 32, 32) if quick else (96, 160, 160)
    return paragraphs(
        table(["Five echoes", "Series", "Frame by frame", "ROMEO, multi-echo"], trains),
        table(
            [f"Five echoes of {dimensions(shape)}", "Series, s", "ROMEO, s", "Ratio", "Aim"],
            _speed(shape, quick),
        ),
    )


def romeo_echoes(series: Series, mask: np.ndarray | None = None) -> np.ndarray:
    from warpkit.warpkit_cpp import romeo_unwrap4d

    assert series.magnitude is not None
    times = np.array(series.options["echo_times_ms"], np.float32)
    inside = np.ones(series.phase.shape[1:], bool) if mask is None else mask
    found = romeo_unwrap4d(series.phase.T, times, "romeo", series.magnitude.T, inside.T)
    return np.asarray(found).T


def _wrong(name: str, make: Maker, seeds: range) -> list[str | float]:
    cases = [make(seed) for seed in seeds]

    def mean(method: Callable[[Series], np.ndarray]) -> float:
        return float(np.mean([case.wrong_percent(method(case)) for case in cases]))

    ours = mean(lambda case: case.unwrap().phase)
    return [name, ours, mean(frame_by_frame), ROMEO.obstacle(3) or mean(romeo_echoes)]


def _speed(shape: tuple[int, ...], quick: bool) -> Iterator[list[str | float]]:
    series, missing = echoes(shape, FIRST_SEED), ROMEO.obstacle(3)
    for name, mask in (("Phase and magnitude only", None), ("Mask given", series.tissue[0])):
        calls: dict[str, Callable[[], object]] = {"ours": partial(series.unwrap, mask=mask)}
        if missing:
            yield [name, median_seconds(calls, quick)["ours"], missing, missing, missing]
        else:
            calls["theirs"] = partial(romeo_echoes, series, mask)
            ours, theirs = median_seconds(calls, quick).values()
            yield [name, ours, theirs, ours / theirs, verdict(ours / theirs, MOST_TIME)]

"""Whole series: wrong turns by kind, and working memory."""

from __future__ import annotations

import tracemalloc
from collections.abc import Iterator
from functools import partial
from typing import Any, Callable

import numpy as np

import ilpu

from ..markdown import dimensions, paragraphs, table
from ..phantoms.case import TURN
from ..phantoms.echoes import echoes
from ..phantoms.series import Series, elastography, heating, jet

Maker = Callable[[int], Series]
FIRST_SEED = 100  # none of the seeds that the defaults were tuned on
SLICE, VOLUME, STACK = (96, 96), (32, 56, 56), (6, 80, 80)

LINKED: dict[str, Maker] = {
    "MRE, 15 dB": partial(elastography, SLICE),
    "MRE, 15 dB, 3D": partial(elastography, VOLUME),
    "MRE, steps of 7 rad": partial(elastography, SLICE, step=7),
    "MRE, islands, bulk motion of 9 rad": partial(elastography, SLICE, bulk=9, islands=True),
    "MRE, slice offsets": partial(elastography, STACK, bulk=3, slice_offsets=0.5, step=4),
    "MRE, 5 dB": partial(elastography, SLICE, snr_db=5, step=2.5),
    "Jet of radius 2 at 3 VENC": partial(jet, (64, 64), radius=2),
    "Blunt jet at 3 VENC": partial(jet, (64, 64), frames=16, bluntness=6),
    "Sharp hot spot": partial(heating, SLICE, radius=1, peak=25, drift=0.2),
    "Drift of 3.05 rad, islands": partial(heating, SLICE, drift=3.05, islands=True),
    "Drift, noise frames": lambda seed: heating(SLICE, seed, drift=2.8).with_noise_frames(7, 8),
}


def run(quick: bool) -> str:
    seeds = range(FIRST_SEED, FIRST_SEED + (1 if quick else 3))
    count = 1 if quick else None
    linked = [_wrong(name, LINKED[name], seeds) for name in list(LINKED)[:count]]
    group = (24, 24) if quick else (64, 64)
    return paragraphs(
        table(["Wrong voxels, %", "Series", "Frame by frame"], linked),
        "Jets are scored in and beside the vessel.",
        "Peak memory beyond the input and the result, on one thread, with groups of "
        f"{dimensions(group)} images along a further axis:",
        table(["Kind", "2 groups, MB", "20 groups, MB", "Ratio"], _memory(group, quick)),
    )


def frame_by_frame(series: Series) -> np.ndarray:
    """Each frame unwrapped alone, and then put on the truth's turn."""
    found = ilpu.unwrap_series(series.phase, series.magnitude, kind="independent").phase
    for frame, truth, tissue in zip(*np.broadcast_arrays(found, series.truth, series.tissue)):
        if tissue.any():
            frame -= TURN * np.rint(np.median((frame - truth)[tissue]) / TURN)
    return found


def working_bytes(phase: np.ndarray, magnitude: np.ndarray | None, **options: Any) -> int:
    """The peak of what a run allocates, less what its result keeps."""
    tracemalloc.start()
    try:
        result = ilpu.unwrap_series(phase, magnitude, settings=ilpu.Settings(threads=1), **options)
        kept, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    del result
    return peak - kept


def _wrong(name: str, make: Maker, seeds: range) -> list[str | float]:
    cases = [make(seed) for seed in seeds]

    def mean(method: Callable[[Series], np.ndarray]) -> float:
        return float(np.mean([case.wrong_percent(method(case)) for case in cases]))

    return [name, mean(lambda case: case.unwrap().phase), mean(frame_by_frame)]


def _memory(shape: tuple[int, ...], quick: bool) -> Iterator[list[str | float]]:
    waves = elastography(shape, FIRST_SEED, frames=4 if quick else 8)
    kinds = {"echoes": echoes(shape, FIRST_SEED)}
    if not quick:
        kinds |= dict.fromkeys(("periodic", "time", "independent"), waves)
    for kind, series in kinds.items():
        assert series.magnitude is not None
        megabytes = []
        for groups in (2, 20):
            phase, magnitude = (
                np.repeat(images[:, None, None], groups, axis=1)
                for images in (series.phase, series.magnitude)
            )
            options = {**series.options, "kind": kind}
            megabytes.append(working_bytes(phase, magnitude, **options) / 1e6)
        yield [kind, *megabytes, megabytes[1] / megabytes[0]]

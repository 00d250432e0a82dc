"""Elastography as scanners give it: bulk motion under jitter, slipping halves, and real slices."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

import ilpu
from ilpu._series.maps.slice_lag import slice_lag

from ..job import Job
from ..markdown import literal, paragraphs, table
from ..phantoms.shaken import hemispheres, slices_in_turn
from ..scan_files import find_pairs, read_pair
from .real import cycles_of
from .series import Maker, frame_by_frame

STACK, SLICE = (5, 48, 48), (64, 64)
SPOILT = 1.0  # percent of the series; one slice of one frame is over twice that
KINDS: dict[str, Maker] = {
    "Bulk motion of 9 rad, jitter of 0.5 rad": partial(slices_in_turn, STACK),
    "The same, interleaved": partial(slices_in_turn, STACK, interleaved=True),
    "The same, waves through the slices": partial(slices_in_turn, STACK, through=0.6),
    "The same, one slice": partial(slices_in_turn, (1, *STACK[1:])),
    "Jitter of 1 rad": partial(slices_in_turn, STACK, jitter=1),
    "Four frames, jitter of 0.25 rad": partial(slices_in_turn, STACK, frames=4, jitter=0.25),
    "Hemispheres slip by 4 rad": partial(hemispheres, SLICE),
    "The same, 6 dB": partial(hemispheres, SLICE, snr_db=6),
    "The same, four frames": partial(hemispheres, SLICE, frames=4),
    "Hemispheres slip by 9 rad": partial(hemispheres, SLICE, slip=9),
}


def run(job: Job) -> str:
    names = list(KINDS)[: 1 if job.quick else None]
    rows = job.map(partial(_row, job.seeds(10, 1)), names)
    real = [] if job.scans is None else list(_real_rows(job))
    return paragraphs(
        f"A run is spoilt if over {SPOILT:g}% is wrong, and warned of if a warning says that a "
        "turn may be off.",
        table(
            ["Cycle", "Series", "Frame by frame", "Runs", "Spoilt", "Unwarned", "False alarms"],
            rows,
        ),
        "On real scans, the bulk motion of neighbouring slices, less their lag, should agree. One "
        "frame off by a turn moves it by 4π/N.\n\n"
        + table(["Scan", "Slices differ by at most, rad", "Score", "Warnings of doubt"], real)
        if real
        else "",
    )


def slice_mismatch(harmonic: np.ndarray, tissue: np.ndarray) -> float:
    """The largest difference between the mean harmonics of neighbouring slices, less their lag."""
    worst = 0.0
    for near, far, both in zip(harmonic, harmonic[1:], tissue[1:] & tissue[:-1]):
        if both.any():
            turned = np.exp(1j * np.angle(slice_lag(near[both], far[both])))
            worst = max(worst, float(abs(far[both].mean() - turned * near[both].mean())))
    return worst


def _doubts(result: ilpu.SeriesResult) -> int:
    return sum("off by a turn" in warning for warning in result.warnings)


def _row(seeds: range, name: str) -> list[str | float]:
    figures = []
    for series in map(KINDS[name], seeds):
        result = series.unwrap()
        wrong = (series.wrong_percent(found) for found in (result.phase, frame_by_frame(series)))
        figures.append([*wrong, _doubts(result)])
    together, alone, doubts = np.array(figures).T
    spoilt, warned = together > SPOILT, doubts > 0
    counts = len(seeds), spoilt.sum(), (spoilt & ~warned).sum(), (warned & ~spoilt).sum()
    return [name, float(together.mean()), float(alone.mean()), *map(str, counts)]


def _real_rows(job: Job) -> Iterator[list[str | float]]:
    assert job.scans is not None
    for name, files in find_pairs(job.scans).items():
        phase, magnitude = read_pair(*files)
        if len(phase) % job.frames_per_cycle or phase.shape[1] < 2:
            continue
        result = ilpu.unwrap_series(
            phase, magnitude, kind="periodic", frames_per_cycle=job.frames_per_cycle
        )
        assert result.harmonic is not None
        tissue = np.zeros(phase.shape[1:], bool)
        for z in range(len(tissue)):
            for cycle in cycles_of(job, phase[:, z : z + 1], magnitude[:, z : z + 1]):
                tissue[z] = cycle.tissue
        mismatch = max(slice_mismatch(harmonic, tissue) for harmonic in result.harmonic)
        yield [literal(name), mismatch, result.score, str(_doubts(result))]

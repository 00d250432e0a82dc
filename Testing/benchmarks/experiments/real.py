"""Real scans, slice by slice. They have no known answer, so two tests stand in for one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import ndimage

from ilpu import InputError

from ..comparison import Row, comparison, means, wrong_percents
from ..job import Job
from ..markdown import literal, paragraphs
from ..methods import DEFAULT, bright_voxels, runnable
from ..phantoms.anatomy import largest_part
from ..phantoms.case import TURN, acquire
from ..scan_files import find_pairs, read_pair

STRAY_RADIANS = 2.5  # one wrong turn leaves 2 pi (1 - 3 / frames): 3.1 at six frames, 3.9 at eight
FEWEST_FRAMES = 6
SCALP_VOXELS = 6  # an opening this deep parts the brain from the scalp
DARK_SHARE = 0.3  # of the median; the phase of darker voxels is mostly noise
TRIPLED_PER_CYCLE = 2


@dataclass(frozen=True)
class Cycle:
    """One slice through one wave cycle, or a single frame of it where there is no cycle."""

    phase: np.ndarray
    magnitude: np.ndarray
    tissue: np.ndarray
    seed: int


def inconsistent_percent(frames: np.ndarray, tissue: np.ndarray) -> float:
    """Percent of tissue that strays from one sinusoid in time. Each frame's offset is free."""
    angle = TURN * np.arange(len(frames)) / len(frames)
    basis = np.column_stack([np.ones_like(angle), np.cos(angle), np.sin(angle)])
    courses = frames[:, tissue]
    courses = courses - np.median(courses, axis=1)[:, None]
    misfit = courses - basis @ (np.linalg.pinv(basis) @ courses)
    return 100 * float(np.mean((np.abs(misfit) > STRAY_RADIANS).any(axis=0)))


def _scored_tissue(magnitude: np.ndarray) -> np.ndarray | None:
    """The largest thick bright part of a slice, less its rim and dark voxels."""
    bright = ndimage.binary_fill_holes(bright_voxels(magnitude))
    core = ndimage.binary_erosion(bright, iterations=SCALP_VOXELS + 2)
    if not core.any():
        return None
    organ = ndimage.binary_dilation(largest_part(core), iterations=SCALP_VOXELS)
    return np.asarray(organ & (magnitude > DARK_SHARE * np.median(magnitude[organ])))


def cycles_of(job: Job, phase: np.ndarray, magnitude: np.ndarray) -> Iterator[Cycle]:
    length = 1 if len(phase) % job.frames_per_cycle else job.frames_per_cycle
    for z in range(phase.shape[1]):
        tissue = _scored_tissue(magnitude[:, z].mean(axis=0))
        if tissue is None:
            continue
        for first in range(0, len(phase), length):
            frames = slice(first, first + length)
            seed = job.first_seed + z * len(phase) + first
            yield Cycle(phase[frames, z], magnitude[frames, z], tissue, seed)


def _score(cycle: Cycle) -> tuple[dict[str, float], list[dict[str, float]]]:
    periodic = len(cycle.phase) > 1
    error = partial(inconsistent_percent if periodic else _jump_count, tissue=cycle.tissue)
    judges = [method for method in runnable() if periodic or method.is_peer or method is DEFAULT]
    found = {m: m.at_its_best(cycle.phase, cycle.magnitude, None, error) for m in judges}
    rng = np.random.default_rng(cycle.seed)
    tripled = []
    for frame in rng.permutation(len(cycle.phase))[:TRIPLED_PER_CYCLE]:
        answer, agreed = found[DEFAULT][frame], cycle.tissue.copy()
        for method, frames in found.items():
            if method.is_peer:
                turns = np.rint((frames[frame] - answer) / TURN)
                agreed &= turns == np.percentile(turns[cycle.tissue], 50, method="nearest")
        case = acquire(rng, 3 * answer, cycle.magnitude[frame], agreed, snr_db=10)
        tripled.append(wrong_percents(case))
    return {m.label: error(frames) for m, frames in found.items() if periodic}, tripled


def _jump_count(frames: np.ndarray, tissue: np.ndarray) -> float:
    inside = np.where(tissue, frames, np.nan)
    return float(sum((np.abs(np.diff(inside, axis=axis)) > np.pi).sum() for axis in (1, 2)))


def run(job: Job) -> str:
    assert job.scans is not None
    inconsistent, tripled = [], []
    for name, files in find_pairs(job.scans).items():
        cycles = list(cycles_of(job, *read_pair(*files)))
        if not cycles:
            raise InputError(f"{files[1]} shows no tissue to score")
        cycles = [cycles[len(cycles) // 2]] if job.quick else cycles
        scored = list(job.map(_score, cycles))
        title = literal(f"{job.scans.resolve().name}, {name}")
        strays = [found for found, _ in scored if found]
        if strays:
            inconsistent.append(Row(title, means(strays), extra=[str(len(strays))]))
        images = [image for _, found in scored for image in found]
        tripled.append(Row(title, means(images), extra=[str(len(images))]))
    return paragraphs(
        comparison("Inconsistent in time, %", inconsistent, ["Cycles"]) if inconsistent else "",
        comparison("Tripled at 10 dB, % wrong", tripled, ["Images"]),
    )

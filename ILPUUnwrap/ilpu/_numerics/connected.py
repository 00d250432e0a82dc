"""From an image and its mask to offsets: the steps of each method, in order."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._progress import Progress
from .._result import Iteration
from .._settings import Settings
from .defects import count_conflicts, count_defects
from .edges import Edges, weigh_edges
from .grid import Grid
from .integration import Integral, integrate
from .loop import LowerLevel, bilevel
from .paper_level import PaperLevel
from .quality import turn_quality
from .slabs import Slabs
from .slopes import local_slopes
from .strain import unstrained_edges
from .strength import BRIGHT, strength_from_magnitude, strength_from_phase
from .turn_rule import medians
from .weighted_level import WeightedLevel

SURE_QUALITY = 0.3  # nearly all wrong voxels lie below it, and nearly all noise
FEW_CONFLICTS = 2e-4  # per bright voxel; so few are local noise, and need no global solve


@dataclass(frozen=True)
class Solution:
    """Fields as in `ilpu.Result`. Each island's offsets still lack their common turn."""

    offsets: np.ndarray
    quality: np.ndarray
    score: float
    residues: int
    jumps: int
    stopped_by: str
    history: tuple[Iteration, ...]


def solve(
    image: np.ndarray,
    magnitude: np.ndarray | None,
    mask: np.ndarray,
    slicewise: bool,
    settings: Settings,
    progress: Progress,
) -> Solution:
    progress.report(0, "Weighing the edges")
    grid = Grid(mask, slicewise)
    slabs = Slabs(grid, settings.threads, progress)
    inside, phase = grid.embed(mask), grid.embed(image, mask)
    if magnitude is None:
        strength = strength_from_phase(slabs, phase, inside)
    else:
        strength = strength_from_magnitude(grid.embed(magnitude, mask), phase, inside, grid.strides)
    edges = weigh_edges(slabs, phase, strength, *local_slopes(slabs, phase, strength))

    progress.report(0.3, "Merging regions")
    bright = strength >= min(BRIGHT, strength.max())
    merged = first_offsets(slabs, phase, inside, edges, bright)

    level: LowerLevel
    if settings.method == "ilpu":
        level = WeightedLevel(slabs, phase, strength, edges, merged.turns)
    else:
        weights = strength if magnitude is None else grid.embed(magnitude, mask)
        islands = merged.part[merged.region]
        level = PaperLevel(
            grid, phase, islands, weights / weights.max(), strength, settings.threads
        )
    offsets, stopped_by, history = bilevel(level, settings, progress.part(0.6, 0.85))

    progress.report(0.85, "Judging the result")
    trust = merged.trust.take(merged.region)
    if settings.method != "ilpu":
        # These methods misplace whole areas, whose inner edges all fit. Merging shows where.
        apart = (offsets - merged.turns).astype(np.int64)
        trust *= apart == medians(apart, islands)[islands]
    quality = turn_quality(slabs, edges, offsets, trust)
    return Solution(
        grid.extract(offsets, mask.shape, np.int32),
        grid.extract(quality, mask.shape, np.float32),
        float(np.count_nonzero(bright & (quality > SURE_QUALITY)) / np.count_nonzero(bright)),
        *count_defects(slabs, phase, offsets, bright),
        stopped_by,
        history,
    )


def first_offsets(
    slabs: Slabs, phase: np.ndarray, inside: np.ndarray, edges: Edges, bright: np.ndarray
) -> Integral:
    if count_conflicts(slabs, edges, bright) <= FEW_CONFLICTS * np.count_nonzero(bright):
        return integrate(slabs, inside, edges.within)
    return integrate(slabs, inside, unstrained_edges(slabs, phase, edges), cautious=True)

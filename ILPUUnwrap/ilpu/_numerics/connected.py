"""Unwrapping one image as a whole, in as many dimensions as it has."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._progress import Progress
from .._result import Iteration
from .._settings import Settings
from .grid import Grid
from .loop import bilevel
from .paper_level import PaperLevel
from .strength import strength_from_magnitude, strength_from_phase
from .threads import thread_count
from .turn_rule import label_islands
from .weighted_level import WeightedLevel


@dataclass(frozen=True)
class Solution:
    offsets: np.ndarray
    quality: np.ndarray
    stopped_by: str
    history: tuple[Iteration, ...]


def solve(phase, magnitude, mask, settings: Settings, progress: Progress) -> Solution:
    grid = Grid(mask)
    inside = grid.embed(mask)
    p = grid.embed(phase, mask)
    q = (
        strength_from_phase(p, inside, grid)
        if magnitude is None
        else strength_from_magnitude(grid.embed(magnitude, mask), inside)
    )
    level = weighted = WeightedLevel(grid, p, inside, q)
    if settings.method != "ilpu":
        level = PaperLevel(
            grid, p, grid.embed(label_islands(mask)), q, q, thread_count(settings.threads)
        )
    k, stopped_by, history = bilevel(level, settings, progress)
    offsets, quality = np.zeros(mask.shape, np.int32), np.zeros(mask.shape, np.float32)
    offsets[grid.box] = grid.inner(k)
    quality[grid.box] = grid.inner(weighted.quality(k))
    return Solution(offsets, quality, stopped_by, history)

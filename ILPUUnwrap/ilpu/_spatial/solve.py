"""From an image and its mask to offsets: the steps of each method, in order."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._arrays.flat_grid import Grid
from .._arrays.slabs import Slabs
from .._progress import Progress
from .._result import Iteration
from .._settings import Settings
from .bilevel.loop import bilevel
from .bilevel.lower_level_paper import PaperLevel
from .bilevel.lower_level_weighted import WeightedLevel
from .doubt import cast_off, large_regions
from .free_turn import centre_islands, medians
from .jumps.flynn import flynn_offsets
from .jumps.revisit import revisit, torn_images
from .quality import SURE_QUALITY, turn_quality
from .residues import count_defects
from .slice_turns import align_slices
from .start.edges import weigh_edges
from .start.integrate import Integral, integrate
from .start.slopes import local_slopes
from .start.strain import strained_edges
from .strength import is_bright, strength_from_magnitude, strength_from_phase

DIM = 0.25  # strength; what is weaker may be air or a ghost


@dataclass(frozen=True)
class Solution:
    """Fields as in `ilpu.Result`. Each island is on the turn nearest zero.

    `islands` and `offsets` cover the mask's bounding `box`, and are 0 outside the mask.
    `tied` holds the large regions that hang on a near tie, if there are any.
    """

    box: tuple[slice, ...]
    islands: np.ndarray
    offsets: np.ndarray
    quality: np.ndarray
    score: float
    residues: int
    jumps: int
    stopped_by: str
    history: tuple[Iteration, ...]
    tied: np.ndarray | None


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
    bright = is_bright(strength)
    edges = weigh_edges(slabs, phase, strength, *local_slopes(slabs, phase, strength))

    progress.report(0.3, "Merging regions")
    merged = integrate(slabs, inside, edges.within)
    islands, loop_progress = merged.islands(), progress.part(0.6, 0.85)
    if settings.method == "ilpu":
        trust, strain = merged.trust(), strained_edges(slabs, edges, merged.turns)
        turns = merged.turns
        del merged  # in noise it is as large as the image
        if (torn := torn_images(grid, strain, inside)) is not None:
            trust = revisit(slabs, edges, turns, trust, islands, strength * torn)
            turns *= inside
            strain = strained_edges(slabs, edges, turns)
        level = WeightedLevel(slabs, phase, inside, strength, edges, turns, strain.voxels)
        offsets, stopped_by, history = bilevel(level, settings, loop_progress)
        del level, turns, strain
    else:
        if settings.method == "flynn":
            worth = inside.astype(np.float32) if magnitude is None else strength
            offsets = flynn_offsets(phase, worth, grid.strides, merged.turns, progress.check)
            stopped_by, history = "single_solve", ()
        else:
            signal = strength if magnitude is None else grid.embed(magnitude, mask)
            paper = PaperLevel(slabs, phase, islands, signal / signal.max(), strength)
            offsets, stopped_by, history = bilevel(paper, settings, loop_progress)
        trust = _trust_where_alike(offsets, merged, islands)

    progress.report(0.85, "Judging the result")
    tissue_voxels = np.count_nonzero(bright)
    per_image = tissue_voxels / grid.images
    tied = large_regions(grid, (trust <= SURE_QUALITY) & bright, per_image)
    if tied is not None and settings.method == "ilpu":
        islands = islands.astype(np.int32)
        cast_off(grid, trust, tied, strength > DIM, islands)
        tied = large_regions(grid, (trust <= SURE_QUALITY) & bright, per_image)
    quality = turn_quality(slabs, edges, offsets, trust)
    del edges, strength  # most of the memory
    defects = count_defects(slabs, phase, offsets, bright)
    if slicewise:
        islands = islands.astype(np.int32)
        joined = align_slices(*map(grid.inner, (phase, offsets, islands, quality)))
        grid.inner(islands)[...] = joined
    centre_islands(phase, offsets, islands)
    return Solution(
        grid.box,
        grid.inner(islands),
        grid.inner(offsets),
        grid.extract(quality, mask.shape, np.float32),
        float(np.count_nonzero(bright & (quality > SURE_QUALITY)) / tissue_voxels),
        *defects,
        stopped_by,
        history,
        None if tied is None else grid.extract(tied, mask.shape, bool),
    )


def _trust_where_alike(offsets: np.ndarray, merged: Integral, islands: np.ndarray) -> np.ndarray:
    """The other methods misplace whole areas, whose inner edges all fit. Merging shows where."""
    apart = offsets - merged.turns
    return merged.trust() * (apart == medians(apart, islands)[islands])

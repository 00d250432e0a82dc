"""One verdict, from a check of the finished frames against what must hold of them.

Doubt within an image lowers the quality and the score. Doubt about the turn of a whole image does
neither, as its waves are sound: it gets a warning of its own.
"""

from __future__ import annotations

import numpy as np

from ..._arrays.flat_grid import Grid
from ..._spatial.doubt import FEWEST_VOXELS, large_regions, near_tie_warning
from ..._spatial.quality import SURE_QUALITY
from ..courses.expected import straying
from ..group.arrays import Findings, Frames
from ..group.jumps import count_jumps
from .regions import Regions
from .sheets import Sheet
from .summary import named

UNSURE = 0.25  # of its quality, for a voxel that is off its course or hangs on a near tie
BULK_DOUBT = (
    "the mean phase fits more than one bulk motion about as well. That would add a constant to "
    "the harmonic; the waves within each image are not in doubt"
)
DRIFT_DOUBT = (
    "the drift before them is irregular, across frames without signal or by a step of nearly pi. "
    "Differences within each image are not in doubt"
)


def judge(
    frames: Frames,
    sheets: list[Sheet],
    regions: list[Regions],
    doubts: list[np.ndarray],
    periodic: bool,
    found: Findings,
) -> None:
    """Set the scores and the jumps, and say what is in doubt. `doubts` are frames, by sheet."""
    scored, unsure = np.zeros((2, *frames.mask.shape[1:]), bool)
    live = np.setdiff1d(np.arange(len(frames)), list(found.noise_frames))
    for sheet, own in zip(sheets, regions):
        steady = sheet.bright & sheet.followed
        scored[sheet.place] = steady if steady.any() else sheet.bright
        unsure[sheet.place] = _check(sheet, own, scored[sheet.place])
    found.jumps = 0
    for t in live:
        tissue, sure = scored & frames.mask[t], frames.quality[t] > SURE_QUALITY
        frames.scores[t] = sure[tissue].mean() if tissue.any() else 0
        found.jumps += count_jumps(frames.phase[t], tissue, found.slicewise)
    if unsure.any():
        shares = np.array([(frames.quality[t][unsure] <= SURE_QUALITY).mean() for t in live])
        found.concern(near_tie_warning(unsure), live[shares >= shares.max() / 2])
    where, which = _concerned(sheets, doubts)
    reason = BULK_DOUBT if periodic else DRIFT_DOUBT
    found.concern(f"Whole frames{where} may be off by a turn: {reason}.", which)
    found.doubtful_frames |= set(which)
    where, which = _concerned(sheets, [np.setdiff1d(live, sheet.live) for sheet in sheets])
    found.concern(f"Some images{where} hold only noise. No other frame rests on them.", which)


def _check(sheet: Sheet, regions: Regions, scored: np.ndarray) -> np.ndarray:
    """Lower the quality where the sheet fails its check, and return its large unsure regions."""
    off = straying(sheet.course, sheet.images, regions.sample) > sheet.course.surely_off
    failed, unsure = regions.tied | (off & sheet.followed), np.zeros(off.shape, bool)
    for t in sheet.live:
        sheet.frames.quality[t][failed] *= UNSURE
        unsure |= scored & sheet.frames.mask[t] & (sheet.frames.quality[t] <= SURE_QUALITY)
    grid = Grid(np.ones(unsure.shape, bool))
    large = large_regions(grid, grid.embed(unsure), int(np.count_nonzero(scored)))
    return np.zeros_like(unsure) if large is None else grid.inner(large)


def _concerned(sheets: list[Sheet], frames: list[np.ndarray]) -> tuple[str, list[int]]:
    """Words for the slices that have some of these frames, and all those frames."""
    sizes = [int(np.count_nonzero(sheet.bright)) for sheet in sheets]
    least = min(FEWEST_VOXELS, max(sizes) / 2)  # a speck at the end of the stack is no slice
    held = [z for z, size in enumerate(sizes) if size >= least and len(frames[z])]
    slices = [number for z in held for number in sheets[z].place]
    where = f" of {named('slice', slices)}" if slices else ""
    return where, [int(t) for z in held for t in frames[z]]

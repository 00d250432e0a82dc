"""One verdict, from a check of the finished frames against what must hold of them.

Doubt within an image lowers the quality and the score. Doubt about the turn of a whole image does
neither, as its waves are sound: it gets a warning of its own.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..._spatial.free_turn import label_islands
from ..._spatial.quality import SURE_QUALITY
from ..courses.expected import straying
from ..group.arrays import Findings, Frames
from .regions import Regions
from .sheets import Sheet
from .summary import named

UNSURE = 0.25  # of its quality, for a voxel that is off its course or hangs on a near tie
LARGE = 0.05  # of a sheet's bright tissue: an unsure region of this size is named,
FEWEST_VOXELS = 100  # and a sheet with less bright tissue, at the end of the stack, never is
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
        frames.scores[t] = np.count_nonzero(tissue & sure) / max(np.count_nonzero(tissue), 1)
        found.jumps += _jumps(frames.phase[t], tissue, found.slicewise)
    if unsure.any():
        shares = np.array([(frames.quality[t][unsure] <= SURE_QUALITY).mean() for t in live])
        found.concern(
            f"A large region may be off by a turn against the rest: {describe_region(unsure)}.",
            live[shares >= shares.max() / 2],
        )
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
    least = max(LARGE * np.count_nonzero(scored), FEWEST_VOXELS)
    if np.count_nonzero(unsure) < least:
        return np.zeros_like(unsure)
    solid = np.ones((1,) * (unsure.ndim - 2) + (3, 3))  # a rim or a speckle is no region
    labels = label_islands(ndimage.binary_opening(unsure, solid))
    return (np.bincount(labels.ravel()) >= least)[labels] & (labels > 0)


def _concerned(sheets: list[Sheet], frames: list[np.ndarray]) -> tuple[str, list[int]]:
    """Words for the slices that have some of these frames, and all those frames."""
    largest = max(np.count_nonzero(sheet.bright) for sheet in sheets)
    least = min(FEWEST_VOXELS, largest / 2)
    held = [
        (s, t) for s, t in zip(sheets, frames) if len(t) and np.count_nonzero(s.bright) >= least
    ]
    slices = [z for sheet, _ in held for z in sheet.place]
    return f" of {named('slice', slices)}" if slices else "", [int(t) for _, ts in held for t in ts]


def _jumps(phase: np.ndarray, tissue: np.ndarray, slicewise: bool) -> int:
    jumps = 0
    for axis in range(int(slicewise), phase.ndim):
        values, inside = phase.swapaxes(axis, 0), tissue.swapaxes(axis, 0)
        steps = values[1:] - values[:-1]
        jumps += np.count_nonzero((np.abs(steps, out=steps) > np.pi) & inside[1:] & inside[:-1])
    return int(jumps)


def describe_region(region: np.ndarray) -> str:
    (box,) = ndimage.find_objects(region.astype(np.int8))
    names = ("slices", "rows", "columns")[-region.ndim :]
    return ", ".join(f"{name} {side.start} to {side.stop - 1}" for name, side in zip(names, box))

"""What is left once regions and sheets have their turns: single voxels, and frames of noise."""

from __future__ import annotations

import math

import numpy as np

from ..._progress import Progress
from ..courses.expected import straying
from ..courses.settle import flat, settle
from .regions import Regions
from .sheets import Sheet

BY_TIME_ALONE = 0.7  # the best quality of a turn that space got wrong
LOOSE = 0.6  # radians of misfit, beyond the usual, at which time says little
UNREACHED = 0.25  # of its quality in space, for a doubtful voxel with no sure one beside it


def settle_voxels(sheet: Sheet, regions: Regions, usual: np.ndarray, progress: Progress) -> None:
    """Settle the voxels that are off their course. `usual` is the mean quality over the frames."""
    course, frames = sheet.course, sheet.frames
    if len(sheet.live) < 2 or math.isinf(course.limit):
        return
    off = straying(course, sheet.images, regions.sample)
    doubtful = sheet.followed & (off > course.surely_off)
    doubtful |= sheet.followed & ~regions.whole & (off > course.limit)
    sure = sheet.followed & ~doubtful
    outcome = settle(frames, sheet.live, sure, doubtful, course, progress)
    fit = np.exp(-np.maximum(np.square(outcome.misfit) - outcome.usual_misfit**2, 0) / LOOSE**2)
    kept = np.where(np.isinf(outcome.misfit), UNREACHED, fit)
    vouched = usual * sure  # a voxel that keeps its course has one turn, which all frames vouch for
    for t in sheet.live:
        np.maximum(frames.quality[t], vouched, out=frames.quality[t])
        quality = flat(frames.quality)[t]
        before = quality[outcome.voxels]
        quality[outcome.voxels] = np.where(outcome.changed, BY_TIME_ALONE * fit, before * kept)


def place_noise_frames(sheet: Sheet, periodic: bool) -> None:
    """A frame without signal takes the turns nearest to a line between those around it."""
    frames, count = sheet.frames, len(sheet.frames)
    for t in np.setdiff1d(np.arange(count), sheet.live):
        shares = [
            np.interp(t, sheet.live, sheet.live == other, period=count if periodic else None)
            for other in sheet.live
        ]
        frames.follow(t, sum(share * image for share, image in zip(shares, sheet.images) if share))
        frames.quality[t] = 0

"""What is left once regions and sheets have their turns: single voxels, and frames of noise."""

from __future__ import annotations

import math

import numpy as np

from ..._progress import Progress
from ..._spatial.quality import SURE_QUALITY
from ..courses.expected import straying
from ..courses.settle import flat, settle
from ..group.arrays import Frames
from .regions import Regions
from .sheets import Sheet

BY_TIME_ALONE = 0.7  # the best quality of a turn that space got wrong
LOOSE = 0.6  # radians of misfit, beyond the usual, at which time says little
UNREACHED = 0.25  # of its quality in space, for a doubtful voxel with no sure one beside it


def settle_voxels(
    frames: Frames, sheets: list[Sheet], regions: list[Regions], progress: Progress
) -> None:
    """Settle the voxels that are off their course, and give each the quality that it has earned."""
    for live, course in {tuple(sheet.live): sheet.course for sheet in sheets}.items():
        if len(live) < 2 or math.isinf(course.limit):
            continue
        sure, doubtful = np.zeros((2, *frames.mask.shape[1:]), bool)
        for sheet, own in zip(sheets, regions):
            if tuple(sheet.live) == live:
                sure[sheet.place], doubtful[sheet.place] = _sort_out(sheet, own)
        slicewise = bool(sheets[0].place)
        outcome = settle(frames, np.array(live), sure, doubtful, course, slicewise, progress)
        fit = np.exp(-np.maximum(np.square(outcome.misfit) - outcome.usual_misfit**2, 0) / LOOSE**2)
        kept = np.where(np.isinf(outcome.misfit), UNREACHED, fit)
        for t in live:
            quality = flat(frames.quality)[t]
            before = quality[outcome.voxels]
            quality[outcome.voxels] = np.where(outcome.changed, BY_TIME_ALONE * fit, before * kept)


def _sort_out(sheet: Sheet, regions: Regions) -> tuple[np.ndarray, np.ndarray]:
    """The sure voxels, whose quality is raised, and the doubtful ones."""
    course, quality = sheet.course, sheet.frames.quality
    off = straying(course, sheet.images, regions.sample)
    doubtful = (off > course.surely_off) | (~regions.whole & (off > course.limit))
    sure = sheet.followed & ~doubtful
    # What keeps its course has one turn, which is as sure as its best frame or its border.
    vouched = np.maximum(sheet.quality * course.vouches, np.float32(BY_TIME_ALONE) * regions.firm)
    vouched *= sure & (regions.whole | sheet.bright)
    for t in sheet.live:
        np.maximum(quality[t], vouched, out=quality[t])
    return sure, sheet.followed & doubtful


def still_the_noise(sheet: Sheet) -> None:
    """In flow, dark voxels whose turn is unsure get none: noise must not pass for a jet."""
    frames = sheet.frames
    if frames.given_magnitude is not None:
        for t in sheet.live:
            noise = ~sheet.bright & (frames.quality[t] <= SURE_QUALITY)
            frames.shift(t, -frames.offsets[t] * noise)


def place_noise_frames(sheet: Sheet, periodic: bool) -> None:
    """A frame without signal takes the turns nearest to a line between those around it."""
    frames, count = sheet.frames, len(sheet.frames)
    for t in np.setdiff1d(np.arange(count), sheet.live):
        shares = [
            np.interp(t, sheet.live, sheet.live == other, period=count if periodic else None)
            for other in sheet.live
        ]
        beside = [share * image for share, image in zip(shares, sheet.images) if share]
        frames.follow(t, np.sum(beside, axis=0))
        frames.quality[t] = 0

"""Periodic and time series: space first, then regions, whole sheets and single voxels in time."""

from __future__ import annotations

import numpy as np

from ..._progress import Progress
from ..._settings import Settings
from ..courses.expected import expect
from ..group.arrays import Findings, Frames
from ..group.free_turn import anchor
from ..group.signal import survey
from ..maps.harmonic import first_harmonic
from .each_frame import unwrap_together
from .levels import level_cycle, level_drift
from .regions import join_regions
from .sheets import sheets_of
from .verdict import judge
from .voxels import place_noise_frames, settle_voxels, still_the_noise

IN_SPACE = 0.8  # share of the work


def unwrap_linked(
    frames: Frames,
    periodic: bool,
    flow: bool,
    harmonic: np.ndarray | None,
    settings: Settings,
    progress: Progress,
) -> Findings:
    """Unwrap one group, and fill its `harmonic` if there is one."""
    live, found = unwrap_together(frames, settings, progress.part(0, IN_SPACE))
    if not len(live):
        return found
    progress = progress.part(IN_SPACE, 1)
    progress.report(0, "Following the frames")
    seen = survey(frames, live, found.slicewise)
    course = expect(frames, live, seen, periodic, flow)
    sheets = list(sheets_of(frames, live, seen, course, periodic, found.slicewise))
    regions = [join_regions(sheet, progress) for sheet in sheets]
    doubts = level_cycle(sheets, regions, flow) if periodic else level_drift(sheets, regions)
    progress.report(0.5, "Following the frames")
    settle_voxels(frames, sheets, regions, progress)
    anchor(frames, live, seen, periodic, flow, found.slicewise)
    for sheet in sheets:
        place_noise_frames(sheet, periodic)
        if flow:
            still_the_noise(sheet)
        if harmonic is not None:
            first_harmonic(sheet.frames, sheet.live, harmonic[sheet.place])
    judge(frames, sheets, regions, doubts, periodic, found)
    return found

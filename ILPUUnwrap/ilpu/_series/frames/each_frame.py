"""The first stage of every kind but echoes: each frame is unwrapped in space."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._arrays.threads import in_threads, thread_count
from ..._errors import InputError
from ..._mask.automatic import measured, series_mask
from ..._mask.blanks import usable_voxels
from ..._progress import Progress
from ..._settings import Settings
from ..._spatial.doubt import NEAR_TIE
from ..._spatial.slice_plan import plan_slices
from ..._unwrap import tissue_mask, unwrap_image
from ..group.arrays import Findings, Frames
from ..group.noise_frames import order_of, with_signal

FRAMES_ASKED = 8  # whether they have slice offsets
OFFSETS_THROUGHOUT = 0.25  # if this share of the frames has slice offsets, all are taken to


def usable_in(frames: Frames, t: int) -> np.ndarray:
    """The voxels of frame t that hold a measurement and that the caller wants. May be none."""
    phase, wanted = frames.wrapped(t), frames.wanted(t)
    try:
        usable = usable_voxels(phase, frames.magnitude(t))
    except InputError:  # a blank frame is named, and the run goes on
        return np.zeros(phase.shape, bool)
    return usable if wanted is None else usable & wanted


def in_one_mask(series: Frames, settings: Settings) -> Frames:
    """The series with a mask drawn from all its images, so that each voxel has a whole course."""
    if series.given_mask is not None or settings.method == "paper":
        return series
    groups = (series.select((slice(None), *at)) for at in np.ndindex(series.scores.shape[1:]))
    try:
        mask = series_mask((g.as_given(t), g.magnitude(t)) for g in groups for t in range(len(g)))
    except InputError:  # nothing was measured, which the caller is told for the series as a whole
        return series
    return replace(series, given_mask=np.broadcast_to(mask, series.mask.shape))


def find_tissue(frames: Frames, t: int, settings: Settings) -> float:
    """Store frame t's own mask, and return the order of its phase."""
    phase, magnitude, mask = frames.wrapped(t), frames.magnitude(t), usable_in(frames, t)
    if frames.given_mask is None and mask.any():
        mask = tissue_mask(phase, magnitude, method=settings.method)
    frames.mask[t] = mask
    return order_of(phase, magnitude, mask)


def unwrap_frame(frames: Frames, t: int, settings: Settings, progress: Progress) -> Findings:
    """Unwrap frame t within the mask stored for it, and store the result."""
    found = Findings()
    if frames.mask[t].any():
        settings = replace(settings, zero_outside=False)
        phase, mask, reference = frames.as_given(t), frames.mask[t].copy(), frames.reference(t)
        if reference is not None and not reference.any():  # it was drawn on other frames
            reference = None
        run = unwrap_image(phase, frames.magnitude(t), mask, reference, settings, progress)
        frames.store(t, run)
        found = Findings.of(run)
        found.concerns = {text: {t} for text in found.warnings if text.startswith(NEAR_TIE)}
        found.warnings = [text for text in found.warnings if text not in found.concerns]
    return found


def unwrap_alone(frames: Frames, settings: Settings, progress: Progress) -> Findings:
    """A group of one frame."""
    signal = find_tissue(frames, 0, settings)
    found = unwrap_frame(frames, 0, settings, progress)
    return found if signal else Findings(noise_frames={0})


def unwrap_together(
    frames: Frames, settings: Settings, progress: Progress
) -> tuple[np.ndarray, Findings]:
    """Unwrap a group's frames all in one way. Also return the frames with signal."""

    def order(t: int) -> float:
        progress.check()
        return find_tissue(frames, t, settings)

    progress.report(0, "Finding the tissue")
    everything = range(len(frames))
    signal = with_signal(np.array(list(in_threads(order, everything, settings.threads))))
    live = np.flatnonzero(signal)
    found = Findings(noise_frames=set(np.flatnonzero(~signal).tolist()))
    if settings.slices == "auto" and frames.mask.ndim > 3 and len(live):
        asked = live[:: -(-len(live) // FRAMES_ASKED)]
        plans = [
            plan_slices(
                *measured(frames.as_given(t), frames.magnitude(t))[:2], frames.mask[t], "auto"
            )
            for t in asked
        ]
        apart = [plan for plan in plans if plan.slicewise]
        # Two slices cannot show whether they continue each other, and gain little if they do.
        if len(apart) >= OFFSETS_THROUGHOUT * len(plans) or frames.mask.shape[1] == 2:
            settings = replace(settings, slices="slicewise")
            found.warn(*(sentence for plan in apart for sentence in plan.warnings))
    frames = replace(frames, given_reference=None)  # it applies to the group as a whole
    each = share_threads(settings, len(frames))
    runs = in_threads(
        lambda t: unwrap_frame(frames, t, each, progress.silent()), everything, settings.threads
    )
    for t, run in enumerate(runs):
        progress.report(0.1 + 0.9 * (t + 1) / len(frames), "Unwrapping the frames")
        if signal[t]:
            found.add(replace(run, concerns={}))  # the finished frames are judged anew
    return live, found


def share_threads(settings: Settings, jobs: int) -> Settings:
    """The settings for each of `jobs` that run side by side."""
    return replace(settings, threads=max(thread_count(settings.threads) // max(jobs, 1), 1))

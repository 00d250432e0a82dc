"""The first stage of every kind but echoes: each frame is unwrapped in space."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._arrays.threads import in_threads, thread_count
from ..._errors import InputError
from ..._mask.blanks import usable_voxels
from ..._progress import Progress
from ..._settings import Settings
from ..._unwrap import tissue_mask, unwrap_image
from ..group.arrays import Findings, Frames
from ..group.noise_frames import order_of, with_signal

OVERSIZED = 1.5  # of the median mask; such a frame's background was not recognised
OFFSETS_THROUGHOUT = 0.25  # if this share of the frames has slice offsets, all are taken to


def usable_in(frames: Frames, t: int) -> np.ndarray:
    """The voxels of frame t that hold a measurement and that the caller wants. May be none."""
    phase, wanted = frames.wrapped(t), frames.wanted(t)
    try:
        usable = usable_voxels(phase, frames.magnitude(t))
    except InputError:  # a blank frame is named, and the run goes on
        return np.zeros(phase.shape, bool)
    return usable if wanted is None else usable & wanted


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
    return found


def unwrap_alone(frames: Frames, settings: Settings, progress: Progress) -> Findings:
    """A group of one frame."""
    signal = find_tissue(frames, 0, settings)
    found = unwrap_frame(frames, 0, settings, progress)
    return found if signal else Findings(noise_frames={0})


def unwrap_together(
    frames: Frames, settings: Settings, progress: Progress
) -> tuple[np.ndarray, Findings]:
    """Unwrap a group's frames in one mask and one way. Also return the frames with signal."""

    def order(t: int) -> float:
        progress.check()
        return find_tissue(frames, t, settings)

    progress.report(0, "Finding the tissue")
    everything = range(len(frames))
    signal = with_signal(np.array(list(in_threads(order, everything, settings.threads))))
    live = np.flatnonzero(signal)
    if frames.given_mask is None and len(live):
        _share_masks(frames, live)
    frames = replace(frames, given_reference=None)  # it applies to the group as a whole
    runs = _unwrap_each(frames, everything, settings, progress.part(0.1, 1))
    whole = [t for t in live.tolist() if not runs[t].slicewise]
    if whole and len(whole) <= (1 - OFFSETS_THROUGHOUT) * len(live):
        again = replace(settings, slices="slicewise")
        runs.update(_unwrap_each(frames, whole, again, progress.part(1, 1)))
    found = Findings(noise_frames=set(np.flatnonzero(~signal).tolist()))
    for t in live.tolist():
        found.add(runs[t])
    return live, found


def share_threads(settings: Settings, jobs: int) -> Settings:
    """The settings for each of `jobs` that run side by side."""
    return replace(settings, threads=max(thread_count(settings.threads) // max(jobs, 1), 1))


def _unwrap_each(
    frames: Frames, which: Sequence[int], settings: Settings, progress: Progress
) -> dict[int, Findings]:
    each, runs = share_threads(settings, len(which)), {}
    results = in_threads(
        lambda t: unwrap_frame(frames, t, each, progress.silent()), which, settings.threads
    )
    for t, run in zip(which, results):
        runs[t] = run
        progress.report(len(runs) / len(which), "Unwrapping the frames")
    return runs


def _share_masks(frames: Frames, live: np.ndarray) -> None:
    """What is tissue in one frame is unwrapped in all, so that it has a whole history."""
    sizes = np.array([np.count_nonzero(frames.mask[t]) for t in live])
    tissue = np.zeros(frames.mask.shape[1:], bool)
    for t in live[sizes <= OVERSIZED * np.median(sizes)]:
        tissue |= frames.mask[t]
    for t in range(len(frames)):
        own = frames.mask[t] if t in live else False
        frames.mask[t] = (tissue | own) & usable_in(frames, t)

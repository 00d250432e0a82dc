"""Echoes over time are one acquisition: one mask, and one free turn through all its volumes."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ..._arrays.sampling import sample
from ..._arrays.slabs import plain_slabs
from ..._arrays.threads import in_threads
from ..._arrays.wrapping import TWO_PI, is_angle
from ..._mask.automatic import series_mask
from ..._progress import Progress
from ..._settings import Settings
from ..._spatial.doubt import NEAR_TIE
from ..._unwrap import tissue_mask, unwrap_image
from ..frames.each_frame import usable_in
from ..frames.summary import named
from ..group.arrays import Findings, Frames
from ..group.free_turn import reference_turns
from ..group.noise_frames import order_of
from .memory import Memory
from .train import Train
from .unwrap import unwrap_train
from .verdict import Maps, judge

MASK_ECHOES = 2  # fat can cancel water in one
# Scanners filter their noise, which then has some order. A volume is noise if, against the best,
FADED, DARK = 0.7, 0.2  # it has less order than this and also less magnitude than this


def unwrap_echoes(
    series: Frames, times: np.ndarray, maps: Maps, settings: Settings, progress: Progress
) -> tuple[Findings, list[int]]:
    """`times` are in ms, in any order. Also return the volumes that hold only noise."""
    volumes = list(np.ndindex(series.scores.shape[1:]))
    by_time = np.argsort(times).tolist()

    def frames_of(volume: tuple[int, ...]) -> Frames:
        return series.select((slice(None), *volume))

    progress.report(0, "Finding the tissue")
    for volume in volumes:
        _stage(frames_of(volume), settings, progress)
    if series.given_mask is None and series.mask.any():
        early = _earliest(map(frames_of, volumes), by_time)
        if settings.method == "paper":  # it has a mask of its own, from one image
            series.mask[...] &= tissue_mask(*next(early), method="paper")
        else:
            series.mask[...] &= series_mask(early)
    signal = _with_signal([frames_of(volume) for volume in volumes], by_time[0])
    found, memory = Findings(), Memory()
    for number, (volume, heard) in enumerate(zip(volumes, signal)):
        frames, live = frames_of(volume), [echo for echo in by_time if heard[echo]]
        stretch = progress.part(0.1, 1).part(number / len(volumes), (number + 1) / len(volumes))
        more = number + 1 < len(volumes)
        found.add(
            _volume(frames, live, times, maps.select(volume), memory, more, settings, stretch)
        )
    # One region, which wanders by a voxel, must not be named once for every volume.
    ties = [sentence for sentence in found.warnings if sentence.startswith(NEAR_TIE)]
    found.warnings = [sentence for sentence in found.warnings if sentence not in ties[1:]]
    series.scores[~signal.T.reshape(series.scores.shape)] = np.nan
    silent = ~signal.any(axis=1)
    if silent.all():
        silent[...] = False
    found.noise_frames = set(np.flatnonzero(~signal[~silent].all(axis=0)).tolist())
    noise_volumes = np.flatnonzero(silent).tolist()
    if noise_volumes:
        found.warn(
            f"No signal, only noise, in {named('volume', noise_volumes)}. Quality and field "
            "there are 0, and no other volume rests on it."
        )
    return found, noise_volumes


def _stage(frames: Frames, settings: Settings, progress: Progress) -> None:
    """Copy the wrapped phase to the result, and mask what is not measured or not wanted."""

    def stage(echo: int) -> None:
        progress.check()
        frames.mask[echo], phase = usable_in(frames, echo), frames.as_given(echo)
        for part in plain_slabs(phase.shape):
            frames.phase[echo][part] = phase[part]
            if not (known := is_angle(phase[part])).all():
                frames.phase[echo][part][~known] = 0

    list(in_threads(stage, range(len(frames)), settings.threads))


def _earliest(
    volumes: Iterable[Frames], by_time: list[int]
) -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
    """The echoes that show the tissue. Later ones have lost some of it, and add none."""
    for frames in volumes:
        for echo in [echo for echo in by_time if frames.mask[echo].any()][:MASK_ECHOES]:
            yield frames.as_given(echo), frames.magnitude(echo)


def _with_signal(volumes: list[Frames], first: int) -> np.ndarray:
    """By volume and echo: whether it is more than noise."""
    orders = np.array(
        [[order_of(v.phase[e], v.magnitude(e), v.mask[e]) for e in range(len(v))] for v in volumes]
    )
    levels = np.ones(len(volumes))
    for number, frames in enumerate(volumes if len(volumes) > 1 else []):
        magnitude, mask = frames.magnitude(first), frames.mask[first]
        if magnitude is not None and mask.any():
            levels[number] = sample(magnitude, mask).mean()
    best = orders.max(axis=1)
    noise = (best < FADED * best.max()) & (levels < DARK * levels[best.argmax()])
    return (orders > 0) & ~noise[:, None]


def _volume(
    frames: Frames,
    live: list[int],
    times: np.ndarray,
    maps: Maps,
    memory: Memory,
    more_to_come: bool,
    settings: Settings,
    progress: Progress,
) -> Findings:
    inner, found, train = replace(settings, zero_outside=False), Findings(), None
    if len(live) == 1 or (live and frames.removed_steps is not None):
        phase, mask = frames.as_given(live[0]), frames.mask[live[0]].copy()
        run = unwrap_image(phase, frames.magnitude(live[0]), mask, None, inner, progress.silent())
        if frames.removed_steps is not None and run.removed_steps is not None:
            # All echoes lose the steps of the first: steps of their own would take the field too.
            frames.removed_steps[...] = run.removed_steps
            frames.phase[...] -= run.removed_steps * is_angle(frames.given_phase)
            inner = replace(inner, slices="3d")
        if len(live) == 1:
            frames.offsets[live[0]], frames.quality[live[0]] = run.offsets, run.quality
            frames.scores[live[0]], found = run.score, Findings.of(run)
            found.warn("Only one echo holds signal, so there is no field map.")
    if len(live) > 1:
        train = Train(frames, live, times, inner, progress.silent())
        found = unwrap_train(train, maps, memory, more_to_come, progress)
    if live and frames.given_reference is not None:
        turns = reference_turns(frames, np.array(live), 0, frames.mask.any(axis=0), False)
        for echo in live:
            frames.offsets[echo] += (turns * frames.mask[echo]).astype(np.int16)
    _finish(frames, () if train is None else train.box, settings, found)
    if train is not None:
        judge(train, found)
    return found


def _finish(frames: Frames, box: tuple[slice, ...], settings: Settings, found: Findings) -> None:
    """Add the offsets, within their bounds, to the wrapped phase."""
    most = settings.max_turns

    def finish(echo: int) -> int:
        turns = frames.offsets[echo][box[:1]]  # whole planes are contiguous, and so the faster
        if (needed := int(max(turns.max(), -turns.min()))) > most:
            np.clip(turns, -most, most, out=turns)
        phase = frames.phase[echo][box[:1]]
        for part in plain_slabs(phase.shape):
            phase[part] += np.multiply(turns[part], np.float32(TWO_PI))
        if settings.zero_outside:
            frames.phase[echo] *= frames.mask[echo]
        return needed

    if max(in_threads(finish, range(len(frames)), settings.threads)) > most:
        found.warn(
            f"The series needs more turns than max_turns, {most}, so some of it is still wrapped."
        )

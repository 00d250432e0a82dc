"""Echoes: one difference is unwrapped in space, and it predicts the turns of every echo."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from .._numerics.grid import bounding_box
from .._numerics.turn_rule import label_islands
from .._numerics.wrapping import wrap
from .._progress import Progress
from .._settings import Settings
from .._unwrap import tissue_mask, unwrap_image
from . import anchor
from .echo_train import Train
from .field_map import fit_field
from .group import Findings, Frames
from .linear_model import line
from .linearity import island_turns, judge_linearity
from .noise import order_of
from .settle import settle
from .space import unwrap_together, usable_in
from .verdict import weigh_settled

MUCH_CLOSER = 0.6  # of the first spacing; a later pair that close is worth its weaker signal
STRONG_ECHO = 0.1  # of the first echo's power, for such a pair


def unwrap_echoes(
    frames: Frames, times: np.ndarray, field_hz: np.ndarray, settings: Settings, progress: Progress
) -> Findings:
    """`times` are in milliseconds, in any order. The field map is written to `field_hz`."""
    progress.report(0, "Finding the tissue")
    by_time = np.argsort(times)
    leading = _find_tissue(frames, by_time, settings)
    if len(leading) < 2:
        found = unwrap_together(frames, settings, progress)[1]
        found.warn("Fewer than two echoes hold signal, so they were unwrapped independently.")
        return found
    if frames.removed_steps is not None:
        _remove_steps(frames, leading[0], settings, progress.silent())
        settings = replace(settings, slices="3d")
    tissue = frames.mask.any(axis=0)
    box = bounding_box(tissue)
    train = Train(frames, box, times, settings, progress.silent())
    pair = _closest_pair(leading, by_time, times, train.power)
    found = _start(train, pair, tissue[box], settings, progress.part(0.1, 0.6))
    for done, echo in enumerate(e for e in by_time if e not in pair):
        progress.report(0.6 + 0.25 * done / len(times), "Following the echoes")
        train.follow(echo)
    found.noise_frames = set(range(len(times))) - set(train.known)
    found.slicewise |= train.slicewise
    live = np.array([echo for echo in by_time if echo in train.known])
    parity = np.argsort(by_time)[live] % 2

    progress.report(0.85, "Settling doubtful voxels")
    sure, doubtful = frames.mask[live].all(axis=0), np.zeros(tissue.shape, bool)
    doubtful[box] = train.doubtful & sure[box]
    sure &= ~doubtful
    model = line(times[live], train.power[live])
    outcome = settle(frames, live, sure, doubtful, model, found.slicewise, progress)
    weigh_settled(frames, live, outcome, found)
    _anchor(frames, live, times, parity, tissue, sure)

    progress.report(0.95, "Fitting the field")
    bipolar = judge_linearity(frames, live, times[live], parity, train.power[live], found)
    fit_field(frames, live, times[live], parity * bipolar, box, field_hz, settings.threads)
    return found


def _find_tissue(frames: Frames, by_time: np.ndarray, settings: Settings) -> list[int]:
    """Store the masks, from the earliest echo with signal. Return the first two such echoes."""
    for echo in by_time:
        frames.mask[echo] = usable_in(frames, echo)
    leading: list[int] = []
    tissue = np.ones(frames.mask.shape[1:], bool)
    for echo in (e for e in by_time if frames.mask[e].any()):
        phase, magnitude = frames.as_given(echo), frames.magnitude(echo)
        if frames.given_mask is None and not leading:
            tissue = tissue_mask(phase, magnitude, method=settings.method)
        if order_of(phase, magnitude, frames.mask[echo] & tissue):
            leading.append(int(echo))
        if len(leading) == 2:
            frames.mask[...] &= tissue
            break
    return leading


def _remove_steps(frames: Frames, first: int, settings: Settings, progress: Progress) -> None:
    """All echoes lose the steps of the first: steps of their own would take the field too."""
    assert frames.removed_steps is not None
    phase, mask = frames.as_given(first), frames.mask[first].copy()
    steps = unwrap_image(
        phase, frames.magnitude(first), mask, None, settings, progress
    ).removed_steps
    frames.removed_steps[...] = 0 if steps is None else steps


def _closest_pair(
    leading: list[int], by_time: np.ndarray, times: np.ndarray, power: np.ndarray
) -> tuple[int, int]:
    """The echoes whose difference steps least from voxel to voxel."""
    first, second = leading
    for early, late in zip(by_time, by_time[1:]):
        closer = times[late] - times[early] < MUCH_CLOSER * (times[second] - times[first])
        if closer and early >= 0 and min(power[early], power[late]) > STRONG_ECHO * power.max():
            first, second = int(early), int(late)
    return first, second


def _start(
    train: Train, pair: tuple[int, int], tissue: np.ndarray, settings: Settings, progress: Progress
) -> Findings:
    """Unwrap the difference of the pair, and from it both of its echoes."""
    first, second = pair
    both = train.mask(first) & train.mask(second)
    difference = wrap(train.wrapped(second) - train.wrapped(first))
    magnitudes = train.magnitude(first), train.magnitude(second)
    magnitude = None if magnitudes[0] is None else np.minimum(*magnitudes)
    run = unwrap_image(
        difference, magnitude, both, None, replace(settings, zero_outside=False), progress
    )
    gain, quality = run.phase, run.quality
    if (tissue & ~run.mask).any():
        nearest = ndimage.distance_transform_edt(~run.mask, None, False, True)
        gain = gain[tuple(nearest)]
    train.begin(first, second, gain, quality)
    found = Findings.of(run)
    train.frames.scores[...] = run.score
    return found


def _anchor(
    frames: Frames,
    live: np.ndarray,
    times: np.ndarray,
    parity: np.ndarray,
    tissue: np.ndarray,
    sure: np.ndarray,
) -> None:
    islands = label_islands(tissue)
    turns = island_turns(frames, live, times[live], parity, islands, sure)
    for echo, by_island in zip(live, turns):
        if by_island.any():
            frames.shift(echo, by_island[islands])
    if frames.given_reference is not None:
        first = live[:1]
        reference = frames.reference(first[0]) & frames.mask[first]
        shift = anchor.reference_turns(frames.offsets[first], reference, tissue)
        for echo in range(len(frames)):
            frames.shift(echo, shift)

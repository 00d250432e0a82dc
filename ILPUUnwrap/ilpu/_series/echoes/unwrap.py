"""Echoes: one difference is unwrapped in space, and it predicts the turns of every echo."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ..._arrays.flat_grid import bounding_box
from ..._arrays.sampling import sample
from ..._arrays.wrapping import wrap
from ..._errors import InputError
from ..._progress import Progress
from ..._result import Result
from ..._settings import Settings
from ..._spatial.free_turn import label_islands
from ..._spatial.strength import BRIGHT, is_bright
from ..._unwrap import tissue_mask, unwrap_image
from ..courses.linear import line
from ..courses.settle import settle
from ..frames.each_frame import unwrap_together, usable_in
from ..frames.quality import rescore, weigh_settled
from ..group import free_turn
from ..group.arrays import Findings, Frames
from ..group.noise_frames import order_of
from ..group.parts import filled
from ..group.signal import strength_of
from ..maps.field_map import fit_field
from .linearity import island_turns, judge_linearity
from .prediction import parities
from .train import Train, echo_powers

MUCH_CLOSER = 0.6  # of the first spacing; a later pair that close is worth its weaker signal
NOISY_GUESS = 1.0  # radians of deviation, from which a guess now and then misses by a whole turn
ABOVE_NOISE = 2.5  # deviations of one channel, which noise exceeds in 1 voxel of 20
FAINT = 0.3  # of bright tissue; what is brighter is always worth settling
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
    power = echo_powers(frames)
    pair = _closest_pair(leading, by_time, times, power)
    cut = frames.cut(box)
    run, gain, bright = _unwrap_difference(
        cut, pair, tissue[box], settings, progress.part(0.1, 0.6)
    )
    found = Findings.of(run)
    train = Train(cut, times, power, run.quality, bright, settings, progress.silent())
    train.begin(*pair, gain)
    for done, echo in enumerate(e for e in by_time if e not in pair):
        progress.report(0.6 + 0.25 * done / len(times), "Following the echoes")
        train.follow(echo)
    found.noise_frames = set(range(len(times))) - set(train.known)
    found.slicewise |= train.slicewise
    live = np.array([echo for echo in by_time if echo in train.known])
    parity = parities(times)[live]

    progress.report(0.85, "Settling doubtful voxels")
    sure, doubtful = np.zeros((2, *tissue.shape), bool)
    whole = cut.mask[live].all(axis=0)
    heard, weak = _by_signal(cut, pair[0], bright, train)
    sure[box] = whole & ~(train.doubtful | weak)
    doubtful[box] = whole & heard & ~sure[box]
    model = line(times[live], power[live])
    outcome = settle(frames, live, sure, doubtful, model, found.slicewise, progress)
    weigh_settled(frames, live, outcome)
    _anchor(cut, live, times, parity, tissue[box])
    rescore(cut, live, bright, found, settings.threads)

    progress.report(0.95, "Fitting the field")
    bipolar = judge_linearity(cut, live, times[live], parity, power[live], bright, found)
    families = [live[parity == 0], live[parity == 1]] if bipolar else [live]
    fit_field(cut, families, times, field_hz[box], settings.threads)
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
        if closer and min(power[early], power[late]) > STRONG_ECHO * power.max():
            first, second = int(early), int(late)
    return first, second


def _unwrap_difference(
    frames: Frames,
    pair: tuple[int, int],
    tissue: np.ndarray,
    settings: Settings,
    progress: Progress,
) -> tuple[Result, np.ndarray, np.ndarray]:
    """The run in space, the phase gained between the pair in all the tissue, and bright tissue."""
    first, second = pair
    both = frames.mask[first] & frames.mask[second]
    if not both.any():
        raise InputError(f"the masks of echoes {first} and {second} have no voxel in common")
    difference = np.zeros(both.shape, np.float32)
    np.subtract(frames.wrapped(second), frames.wrapped(first), out=difference, where=both)
    early, late = frames.magnitude(first), frames.magnitude(second)
    magnitude = None if early is None or late is None else np.minimum(early, late)
    settings = replace(settings, zero_outside=False)
    run = unwrap_image(wrap(difference), magnitude, both, None, settings, progress)
    gain = run.phase
    if (tissue & ~run.mask).any():
        gain = filled(gain, run.mask)
    strength = strength_of(difference, magnitude, run.mask, run.quality, run.slicewise)
    return run, gain, is_bright(strength)


def _by_signal(
    frames: Frames, echo: int, bright: np.ndarray, train: Train
) -> tuple[np.ndarray, np.ndarray]:
    """Where an echo is above the noise, and where a guess could miss by a whole turn unseen."""
    magnitude = frames.magnitude(echo)
    if magnitude is None:
        return ndimage.maximum_filter(bright, 5), ~bright
    level = float(np.median(sample(magnitude, bright)))
    floor = min(ABOVE_NOISE * train.noise, FAINT)
    weak = min(train.amplification * train.noise / NOISY_GUESS, BRIGHT)
    return magnitude > floor * level, magnitude < weak * level


def _anchor(
    frames: Frames,
    live: np.ndarray,
    times: np.ndarray,
    parity: np.ndarray,
    tissue: np.ndarray,
) -> None:
    islands = label_islands(tissue)
    turns = island_turns(frames, live, times[live], parity, islands)
    for echo, by_island in zip(live, turns):
        if by_island.any():
            frames.shift(echo, by_island[islands])
    if frames.given_reference is not None:
        shift = free_turn.reference_turns(frames, live, 0, tissue, every_frame=False)
        for echo in range(len(frames)):
            frames.shift(echo, shift)

"""The phase gained between the pair of echoes. It lacks the coils' phase and any slice offsets."""

from __future__ import annotations

import numpy as np

from ..._arrays.sampling import sample
from ..._arrays.wrapping import wrap
from ..._errors import InputError
from ..._progress import Progress
from ..._spatial.strength import is_bright
from ..._unwrap import unwrap_image
from ..group.arrays import Findings
from ..maps.noise import noise_level, phase_noise
from .continuity import is_opposed, smooth_part
from .memory import Memory
from .train import SURE, SURPRISE, Neighbours, Train, closeness

UNRELATED = 0.05  # share of the sure voxels that may surprise in a volume that repeats another
QUIETEST = 0.01  # radians of noise in typical tissue; simulations may have none
CLEAR = 0.15  # radians of noise; without a magnitude, tissue this quiet is as good as any


def gain_in_space(
    train: Train, near: Neighbours, progress: Progress
) -> tuple[np.ndarray, np.ndarray, Findings]:
    """Also return, by voxel, the half turn that the gain has from a smooth image, or 0.

    Where fat is half a turn from water, every border between them is a tie, and organs would take
    their turns by chance. Twice the difference has no such borders, so that is unwrapped instead.
    """
    difference, signal = _difference(train)
    if not signal.any():
        first, second = (train.live[row] for row in train.pair)
        raise InputError(f"the masks of echoes {first} and {second} have no voxel in common")
    opposed = train.opposed = is_opposed(difference, signal, near)
    phase, signal = (
        train.image(wrap(2 * difference) if opposed else difference),
        train.image(signal),
    )
    magnitude = None if train.frames.given_magnitude is None else signal
    run = unwrap_image(phase, magnitude, signal > 0, None, train.settings, progress)
    train.trust, train.slicewise = run.quality[train.tissue], run.slicewise
    gain, found = run.phase[train.tissue], Findings.of(run)
    if not opposed:
        return gain, np.zeros_like(gain), found
    half = np.float32(np.pi) * (np.abs(wrap(difference - gain / 2)) > np.pi / 2)
    return gain / 2 + half, half, found


def gain_as_before(train: Train, memory: Memory) -> np.ndarray | None:
    """The remembered gain plus a smooth change. None if this volume is not like that."""
    if memory.slope is None or memory.trust is None:
        return None
    difference, signal = _difference(train)
    before = memory.slope * np.float32(train.spacing)
    if memory.zigzag is not None:
        before += memory.zigzag * np.float32(np.diff(train.odd)[train.pair[0]])
    train.trust = memory.trust.take(train.places) * (signal > 0)
    guide = smooth_part(train, difference, before)
    miss, sure = wrap(difference - guide), train.trust > SURE
    if np.count_nonzero(sure & (np.abs(miss) > SURPRISE)) >= UNRELATED * np.count_nonzero(sure):
        return None
    np.minimum(train.trust, closeness(miss), out=train.trust)
    return guide + miss


def weigh(train: Train, gain: np.ndarray) -> None:
    """Read the noise from the gain, and set the train's weights and strength by it."""
    early, late = (train.weights[row] for row in train.pair)
    signal = np.sqrt(early * late / (early + late + 1e-30))  # the gain's noise falls with this
    if train.frames.given_magnitude is None:
        noise = phase_noise(train.image(gain), None, train.image(signal > 0))[train.tissue]
        train.weights /= np.square(np.where(signal > 0, noise * signal, CLEAR).clip(QUIETEST))
    # Fat can cancel water in any one echo, so all of them count.
    overall = np.sqrt(train.weights.mean(axis=0))
    sure = train.trust > SURE  # in a generous mask most voxels are noise
    level = float(np.median(sample(overall, sure if sure.any() else overall > 0)))
    if train.frames.given_magnitude is None:
        level = min(level, 1 / CLEAR)
    else:
        images = train.image(gain), train.image(signal)
        deviation = noise_level(*images, images[1] > 0)
        train.weights *= max(deviation, QUIETEST * level) ** -2
    train.strength[...] = overall / level
    train.bright[...] = is_bright(train.strength)
    typical = [np.median(sample(train.weights[row], train.bright)) for row in train.pair]
    train.gain_noise = float(np.sqrt(np.sum(1 / np.maximum(typical, 1))))


def _difference(train: Train) -> tuple[np.ndarray, np.ndarray]:
    """Wrapped, and the weaker of the two signals."""
    first, second = train.pair
    signal = np.sqrt(np.minimum(train.weights[first], train.weights[second]))
    return wrap(train.wrapped[second] - train.wrapped[first]), signal

"""Choosing the voxels to unwrap."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from .._arrays.slabs import plain_slabs
from .._arrays.wrapping import is_angle
from .._errors import InputError
from .._settings import Settings
from .blanks import usable_voxels
from .by_magnitude import body_mask
from .by_phase import straight_mask
from .coherence import Coherence, block_sides
from .monogenic import monogenic_mask

NO_BACKGROUND = 0.99  # share of the image; what little is missing is veins at its border
FRAMES_OF_PHASE = 4  # kept as evidence of coherence; the magnitude of every frame counts


def measured(
    phase: np.ndarray, magnitude: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray | None, np.ndarray]:
    """The two images with 0 for what is not finite, and where they hold a measurement."""
    usable = usable_voxels(phase, magnitude)
    if usable.all():
        return phase, magnitude, usable
    if not (finite := is_angle(phase)).all():
        phase = np.where(finite, phase, np.float32(0))
    if magnitude is not None and ((magnitude != 0) > usable).any():
        magnitude = np.where(usable, magnitude, np.float32(0))
    return phase, magnitude, usable


def automatic_mask(
    phase: np.ndarray, magnitude: np.ndarray | None, usable: np.ndarray, settings: Settings
) -> np.ndarray:
    signal = None if magnitude is None else magnitude.squeeze()
    if settings.method == "paper" and signal is not None and signal.ndim > 1:
        mask = usable & monogenic_mask(signal).reshape(phase.shape)
        return mask if mask.any() else usable
    return _body([phase], magnitude, usable)


def series_mask(frames: Iterable[tuple[np.ndarray, np.ndarray | None]]) -> np.ndarray:
    """One mask from the (phase, magnitude) of every frame. Empty frames are skipped."""
    phases: list[np.ndarray] = []
    energy = anywhere = scale = None
    refusal = InputError("phase has no frame")
    for frame in frames:
        try:
            phase, magnitude, usable = measured(*frame)
        except InputError as error:
            refusal = error
            continue
        anywhere = usable if anywhere is None else anywhere | usable
        if len(phases) < FRAMES_OF_PHASE:
            phases.append(phase)
        if magnitude is not None:
            scale = scale or 1 / magnitude.max()  # keeps the squares within float32
            energy = np.zeros_like(magnitude) if energy is None else energy
            for part in plain_slabs(energy.shape):
                energy[part] += np.square(magnitude[part] * scale)
    if anywhere is None:
        raise refusal
    return _body(phases, None if energy is None else np.sqrt(energy, out=energy), anywhere)


def _body(
    phases: Sequence[np.ndarray], magnitude: np.ndarray | None, usable: np.ndarray
) -> np.ndarray:
    sides = block_sides(usable.squeeze().shape)
    if sides is None:
        return usable
    phases = [np.ascontiguousarray(phase.squeeze()) for phase in phases]
    coherence = Coherence(phases, usable.squeeze(), sides)
    if magnitude is None:
        mask = straight_mask(phases, usable.squeeze(), coherence, sides)
    else:
        mask = body_mask(magnitude.squeeze(), coherence, sides)
    mask = mask.reshape(usable.shape)
    mask &= usable
    return mask if 0 < np.count_nonzero(mask) < NO_BACKGROUND * mask.size else usable

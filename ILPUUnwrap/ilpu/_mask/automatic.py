"""Choosing the voxels to unwrap."""

from __future__ import annotations

import numpy as np

from .._settings import Settings
from .blanks import usable_voxels
from .monogenic import monogenic_mask
from .signal import default_mask


def measured(
    phase: np.ndarray, magnitude: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray | None, np.ndarray]:
    """The two images with 0 for what is not finite, and where they hold a measurement."""
    usable = usable_voxels(phase, magnitude)
    if usable.all():
        return phase, magnitude, usable
    return (
        np.where(np.isfinite(phase), phase, np.float32(0)),
        None if magnitude is None else np.where(usable, magnitude, np.float32(0)),
        usable,
    )


def automatic_mask(
    phase: np.ndarray, magnitude: np.ndarray | None, usable: np.ndarray, settings: Settings
) -> np.ndarray:
    signal = None if magnitude is None else magnitude.squeeze()
    if settings.method == "paper" and signal is not None and signal.ndim > 1:
        mask = usable & monogenic_mask(signal).reshape(phase.shape)
        return mask if mask.any() else usable
    return default_mask(phase.squeeze(), signal, usable.squeeze()).reshape(phase.shape)

"""The first harmonic of a cycle, from which elastography computes stiffness."""

from __future__ import annotations

import numpy as np

from ..._arrays.wrapping import TWO_PI
from ..group.arrays import Frames

FEWEST_FRAMES = 3  # for a mean, an amplitude and an angle


def first_harmonic(frames: Frames, live: np.ndarray, harmonic: np.ndarray) -> None:
    """Fit the frames `live`, where all were unwrapped. With all N, it is 2 / N of the DFT."""
    if len(live) < FEWEST_FRAMES:
        return
    angles = TWO_PI * live / len(frames)
    basis = np.column_stack([np.ones(len(live)), np.cos(angles), -np.sin(angles)])
    _, real, imaginary = np.linalg.pinv(basis)
    for t, weight in zip(live, (real + 1j * imaginary).astype(np.complex64)):
        harmonic += weight * frames.phase[t]
    for t in live:
        harmonic *= frames.mask[t]

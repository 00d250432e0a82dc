"""How much later in the cycle one slice was excited than its neighbour."""

from __future__ import annotations

import numpy as np


def slice_lag(near: np.ndarray, far: np.ndarray) -> complex:
    """From two slices' harmonics at the same voxels: `far` is about `near` times exp(i angle).

    The angle of the result is the lag, and its size is the likeness of the waves, from 0 to 1.
    Each harmonic loses its mean first, so no bulk motion and no turn of a whole frame counts.
    """
    if len(near) < 2:
        return 0j
    near, far = (wave - wave.mean(dtype=complex) for wave in (near, far))
    power = np.sqrt(np.square(np.abs(near)).sum() * np.square(np.abs(far)).sum())
    return complex((near.conj() * far).sum() / power) if power else 0j

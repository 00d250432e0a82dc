"""Cheap, repeatable samples of an image, for its statistics."""

from __future__ import annotations

import numpy as np

SAMPLE_SIZE = 16384  # enough to place a median within a percent
_PRIMES = (1, 7, 13, 31, 61, 127, 251, 509, 1021, 2039, 4093)  # no image is a multiple as wide


def sample(values: np.ndarray, where: np.ndarray) -> np.ndarray:
    """Evenly spread `values` at voxels `where`: all of them if a sample would hold too few."""
    step = max(prime for prime in _PRIMES if prime == 1 or values.size // prime >= SAMPLE_SIZE)
    chosen = values.ravel()[::step][where.ravel()[::step]]
    return chosen if len(chosen) >= SAMPLE_SIZE // 64 else values[where]

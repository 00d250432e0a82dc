"""Cheap, repeatable samples of an image, for its statistics."""

from __future__ import annotations

import bisect

import numpy as np

SAMPLE_SIZE = 16384  # enough to place a median within a percent
SMALL_SAMPLE = 1024  # for a slice, where a full sample would be much of the work
_PRIMES = (1, 7, 13, 31, 61, 127, 251, 509, 1021, 2039, 4093)  # no image is a multiple as wide


def sample(values: np.ndarray, where: np.ndarray) -> np.ndarray:
    """Evenly spread `values` at voxels `where`."""
    return values.take(sample_voxels(where))


def sample_voxels(where: np.ndarray) -> np.ndarray:
    """Flat indices of evenly spread voxels `where`: all of them if a sample would hold too few."""
    most = max(where.size // SAMPLE_SIZE, min(where.size // SMALL_SAMPLE, 7), 1)
    step = _PRIMES[bisect.bisect(_PRIMES, most) - 1]
    chosen = where.ravel()[::step].nonzero()[0] * step
    return chosen if len(chosen) >= SMALL_SAMPLE // 4 else np.flatnonzero(where)

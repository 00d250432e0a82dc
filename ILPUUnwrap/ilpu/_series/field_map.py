"""The field in Hz: the slope of the phase over the echo time, weighted by the signal's power."""

from __future__ import annotations

import numpy as np

from .._numerics.sampling import sample
from .._numerics.threads import in_threads
from .._numerics.wrapping import TWO_PI
from .group import Frames

SLAB = 1 << 15  # voxels at a time, so that all their echoes stay in the cache


def fit_field(
    frames: Frames,
    live: np.ndarray,
    times: np.ndarray,
    families: np.ndarray,
    box: tuple[slice, ...],
    field_hz: np.ndarray,
    threads: int,
) -> None:
    """Each of the `families` of echoes, odd and even after a bipolar readout, has its own offset."""
    first = frames.magnitude(live[0])
    level = 1.0 if first is None else float(sample(first, frames.mask[live[0]]).mean(dtype=float))
    lags = times.astype(np.float32).reshape(-1, *[1] * field_hz.ndim)

    def fit(slab: tuple[slice, ...]) -> None:
        moment, spread = np.zeros((2, *field_hz[slab].shape), np.float32)
        for family in (families == name for name in set(families)):
            at = (live[family], *slab)
            weights = inside = frames.mask[at]
            if frames.given_magnitude is not None:
                weights = np.where(inside, frames.given_magnitude[at], 0)
            weights = np.square(np.divide(weights, level, dtype=np.float32))
            total = weights.sum(axis=0) + np.finfo(np.float32).tiny
            lag = lags[family] - (weights * lags[family]).sum(axis=0) / total
            phase = frames.phase[at]
            weights *= lag
            moment += (weights * (phase - phase[0])).sum(axis=0)
            spread += (weights * lag).sum(axis=0) * (inside.sum(axis=0, dtype=np.int16) > 1)
        np.divide(moment * (1000 / TWO_PI), spread, out=field_hz[slab], where=spread > 0)

    rows = max(SLAB // field_hz[box][0].size, 1)
    starts = range(box[0].start, box[0].stop, rows)
    for _ in in_threads(fit, [(slice(s, s + rows), *box[1:]) for s in starts], threads):
        pass

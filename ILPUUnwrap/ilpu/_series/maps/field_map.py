"""The field in Hz: the slope of the phase over the echo time, weighted by the signal's power."""

from __future__ import annotations

import numpy as np

from ..._arrays.sampling import sample
from ..._arrays.slabs import for_slabs
from ..._arrays.wrapping import TWO_PI
from ..group.arrays import Frames

FAINTEST = 1e-12  # of the typical power; keeps an empty voxel from dividing by 0


def fit_field(
    frames: Frames, families: list[np.ndarray], times: np.ndarray, out: np.ndarray, threads: int
) -> None:
    """Each family of echoes, such as the odd ones of a bipolar readout, has its own offset."""
    first, magnitudes = families[0][0], frames.given_magnitude
    level = 1.0 if magnitudes is None else sample(magnitudes[first], frames.mask[first]).mean()

    def power(echo: int, slab: slice) -> np.ndarray:
        mask = frames.mask[echo][slab]
        values = np.zeros(mask.shape, np.float32)
        signal = 1.0 if magnitudes is None else magnitudes[echo][slab]
        np.divide(signal, level, out=values, where=mask, casting="unsafe")
        return np.square(values, out=values)

    def fit(slab: slice) -> None:
        moment, spread = np.zeros((2, *out[slab].shape), np.float32)
        for start, *rest in families:
            # Running means, since sums of squares would lose a faint echo in float32.
            total, phase = power(start, slab), frames.phase[start][slab].copy()
            time = np.full_like(total, times[start])
            for echo in rest:
                share, lag = power(echo, slab), np.float32(times[echo]) - time
                lead, before = frames.phase[echo][slab] - phase, total
                total = before + share
                share /= total + FAINTEST
                phase += share * lead
                share *= lag
                time += share
                share *= before
                moment += np.multiply(share, lead, out=lead)
                spread += np.multiply(share, lag, out=lag)
        np.divide(moment * (1000 / TWO_PI), spread, out=out[slab], where=spread > 0)

    for_slabs(fit, out.shape, threads)

"""Simulated trains of echoes with a known answer."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .anatomy import Shape, dephasing, distance, head, largest_part, undulation
from .case import TURN
from .gradient_echo import RADIANS_PER_PPM_MS, field_ppm
from .series import Series, acquire, by_frame

FAT_HZ = -430.0  # against water, at 3 T
LEAST_SIGNAL = 0.25  # tissue that keeps less at the first echo is not scored


def echoes(
    shape: Shape,
    seed: int,
    *,
    times_ms: Sequence[float] = (4, 9, 14, 19, 24),
    snr_db: float = 25,
    tesla: float = 3.0,
    offset: float = 1.5,
    bipolar: float = 0.0,
    fat: float = 0.0,
    bend: float = 0.0,
    shift_hz: float = 0.0,
    dephase: bool = True,
) -> Series:
    """The field of air and blood, with a smooth `offset` at TE = 0.

    `bipolar` radians part odd from even echoes. A region has the share `fat` of its signal from
    fat, and another gains `bend` radians by the last echo as the square of the time.
    """
    rng = np.random.default_rng(seed)
    subject = head(rng, shape)
    axes, times = subject.axes, by_frame(times_ms, shape)
    ppm, void = field_ppm(rng, subject)
    rate = RADIANS_PER_PPM_MS * tesla / 3 * (ppm - np.median(ppm[subject.brain]))
    truth = (rate + TURN * shift_hz / 1000) * times + offset * undulation(rng, axes, 0.6)
    kept = np.array([dephasing(echo) if dephase else np.ones(shape) for echo in truth]) * ~void
    truth += bipolar * by_frame(np.arange(len(times)) % 2, shape) * (0.5 + 2 * axes[-1])
    truth += (
        bend * (times / times.max()) ** 2 * np.exp(-(distance(axes, (0, -0.3, 0), (0.3,) * 3) ** 2))
    )
    share = fat * (distance(axes, (0, 0.2, 0.2), (0.3,) * 3) < 1)
    mixture = 1 - share + share * np.exp(1j * TURN * FAT_HZ * times / 1000) if fat else 1
    signal = subject.signal * kept * np.exp(-times / 40) * np.abs(mixture)
    tissue = largest_part(subject.brain & (kept[0] > LEAST_SIGNAL)) & (kept > 0.1)
    truth += np.angle(mixture)
    return acquire(rng, truth, signal, tissue, snr_db, kind="echoes", echo_times_ms=times_ms)

"""Simulated trains of echoes with a known answer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from .anatomy import Shape, coordinates, dephasing, distance, head, largest_part, undulation
from .case import TURN
from .gradient_echo import RADIANS_PER_PPM_MS, field_ppm
from .series import Series, acquire, by_frame

FAT_HZ = -430.0  # against water, at 3 T
# Fat's three strongest peaks at 3 T: Hz against water, and their shares.
FAT_PEAKS = ((-434.0, 0.75), (-332.0, 0.17), (77.0, 0.08))
WATERY = 0.1  # share of fat; only tissue with less has one right turn, and is scored
LEAST_SIGNAL = 0.25  # tissue that keeps less at the first echo is not scored


@dataclass(frozen=True, eq=False)
class Echoes(Series):
    """`offset` is what each echo has from the coils and the readout, and `field_hz` the field."""

    offset: np.ndarray | float = 0.0
    field_hz: np.ndarray | float = 0.0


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
) -> Echoes:
    """The field of air and blood, with a smooth `offset` at TE = 0.

    `bipolar` radians part odd from even echoes. A region has the share `fat` of its signal from
    fat, and another gains `bend` radians by the last echo as the square of the time.
    """
    rng = np.random.default_rng(seed)
    subject = head(rng, shape)
    axes, times = subject.axes, by_frame(times_ms, shape)
    ppm, void = field_ppm(rng, subject)
    rate = RADIANS_PER_PPM_MS * tesla / 3 * (ppm - np.median(ppm[subject.brain]))
    rate, origin = rate + TURN * shift_hz / 1000, offset * undulation(rng, axes, 0.6)
    truth = rate * times + origin
    kept = np.array([dephasing(echo) if dephase else np.ones(shape) for echo in truth]) * ~void
    zigzag = _zigzag(bipolar, times, axes[-1])
    truth += zigzag
    truth += (
        bend * (times / times.max()) ** 2 * np.exp(-(distance(axes, (0, -0.3, 0), (0.3,) * 3) ** 2))
    )
    share = fat * (distance(axes, (0, 0.2, 0.2), (0.3,) * 3) < 1)
    mixture = 1 - share + share * np.exp(1j * TURN * FAT_HZ * times / 1000) if fat else 1
    signal = subject.signal * kept * np.exp(-times / 40) * np.abs(mixture)
    tissue = largest_part(subject.brain & (kept[0] > LEAST_SIGNAL)) & (kept > 0.1)
    truth += np.angle(mixture)
    series = acquire(rng, truth, signal, tissue, snr_db, kind="echoes", echo_times_ms=times_ms)
    return Echoes(**vars(series), offset=origin + zigzag, field_hz=rate * 1000 / TURN)


def abdomen(
    shape: Shape,
    seed: int,
    *,
    times_ms: Sequence[float],
    snr_db: float = 28,
    tesla: float = 3.0,
    bipolar: float = 0.0,
    ghost: float = 0.0,
) -> Echoes:
    """Organs and muscle wrapped in fat, and an arm beside them. Only water is scored.

    A `ghost` of that brightness joins the arm to the trunk, and its phase twists by a whole turn
    per echo on the way. Only then is the arm scored.
    """
    rng = np.random.default_rng(seed)
    z, y, x = coordinates(shape)
    z = z * min(3 * shape[0] / shape[-1], 1)  # slices three times as thick as the pixels
    axes, times = (z, y, x), by_frame(times_ms, shape)
    radius = np.broadcast_to(np.hypot(y / 0.9, (x + 0.25) / 0.68), shape)
    trunk, arm = radius < 1, np.broadcast_to(np.hypot(y / 0.7, (x - 0.8) / 0.14) < 1, shape)
    water = arm | (np.abs(radius - 0.78) < 0.07)
    for centre in ((0.3, -0.45), (-0.3, -0.45), (0.25, -0.03), (-0.3, -0.03)):
        place = (0, *(centre + rng.uniform(-0.02, 0.02, 2)))
        water = water | (distance(axes, place, (3, 0.2, 0.14)) < 1)
    share = ndimage.gaussian_filter(1.0 * (trunk & ~water), 0.5)
    share *= np.clip(0.85 + 0.15 * undulation(rng, axes, 3), 0, 1)
    fat = sum(part * np.exp(1j * TURN * hz * tesla / 3000 * times) for hz, part in FAT_PEAKS)
    mixture = 1 - share + share * fat
    field_hz = tesla / 3 * (40 * undulation(rng, axes, 0.8) + 150 * y**3 + 15 * z)
    field_hz = field_hz - 0.7 * np.median(field_hz[arm]) * np.clip(2 * x, 0, 1)
    offset = 0.7 * undulation(rng, axes, 0.6) + _zigzag(bipolar, times, x)
    truth = TURN * field_hz * times / 1000 + offset + np.angle(mixture)
    bridge = (np.abs(y) < 0.3) & (x > 0.3) & (x < 0.8) & ~trunk & ~arm
    twist = np.clip((x - 0.43) / 0.23, 0, 1) * times / (times_ms[1] - times_ms[0])
    truth += TURN * bridge * twist
    signal = ((trunk | arm) + ghost * bridge) * np.abs(mixture) * np.exp(-times / 35)
    tissue = (trunk | arm if ghost else trunk) & (share < WATERY)
    options = {"mask": trunk | arm | bridge} if ghost else {}
    series = acquire(
        rng, truth, signal, tissue, snr_db, kind="echoes", echo_times_ms=times_ms, **options
    )
    return Echoes(**vars(series), offset=offset, field_hz=field_hz)


def functional(
    shape: Shape,
    seed: int,
    *,
    volumes: int = 8,
    times_ms: Sequence[float] = (14, 38, 62),
    snr_db: float = 32,
    drift_hz: float = 0.0,
    motion: int = 0,
) -> Echoes:
    """Multi-echo fMRI, as (echo, volume, slice, row, column).

    The field's median lies at half a turn between echoes, and breathing moves it across. It also
    gains `drift_hz` per volume, and the head moves to and fro by `motion` voxels.
    """
    rng = np.random.default_rng(seed)
    still = echoes(shape, seed, times_ms=times_ms, tesla=1.5, snr_db=200)
    steps = by_frame(np.arange(volumes), shape)
    change = 500 / (times_ms[1] - times_ms[0]) + 1.5 * np.sin(1.3 * steps - 1) + drift_hz * steps
    moves = np.rint(motion * np.sin(np.arange(volumes) * 0.9)).astype(int)
    truth, signal, tissue, offset, field_hz = (
        np.stack([np.roll(np.asarray(image), move, -2) for move in moves], axis=-4)
        for image in (still.truth, still.magnitude, still.tissue, still.offset, still.field_hz)
    )
    truth += TURN * change * by_frame(times_ms, (volumes, *shape)) / 1000
    series = acquire(rng, truth, signal, tissue, snr_db, kind="echoes", echo_times_ms=times_ms)
    return Echoes(**vars(series), offset=offset, field_hz=field_hz + change)


def _zigzag(bipolar: float, times: np.ndarray, along: np.ndarray) -> np.ndarray:
    return bipolar * (np.arange(len(times)) % 2).reshape(times.shape) * (0.5 + 2 * along)

"""Simulated series with a known answer: elastography, flow and heating."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import ndimage

import ilpu

from .anatomy import (
    Shape,
    along,
    coordinates,
    direction,
    distance,
    head,
    undulation,
    with_steepest_step,
)
from .case import TURN


@dataclass(frozen=True, eq=False)
class Series:
    """`tissue` is one image or one per frame; `options` go to `ilpu.unwrap_series`."""

    phase: np.ndarray
    magnitude: np.ndarray | None
    truth: np.ndarray
    tissue: np.ndarray
    options: dict[str, Any] = field(default_factory=dict)

    def unwrap(self, **options: Any) -> ilpu.SeriesResult:
        return ilpu.unwrap_series(self.phase, self.magnitude, **{**self.options, **options})

    def wrong(self, unwrapped: np.ndarray) -> np.ndarray:
        """Tissue on a wrong turn, forgiving one turn for the whole series."""
        tissue = np.broadcast_to(self.tissue, self.phase.shape)
        errors = np.rint((unwrapped - self.phase) / TURN) - np.rint(
            (self.truth - self.phase) / TURN
        )
        values, counts = np.unique(errors[tissue], return_counts=True)
        return tissue & (errors != values[counts.argmax()])

    def wrong_percent(self, unwrapped: np.ndarray) -> float:
        return float(100 * self.wrong(unwrapped).mean() / self.tissue.mean())

    def without_magnitude(self) -> Series:
        return replace(self, magnitude=None)

    def with_noise_frames(self, *frames: int) -> Series:
        assert self.magnitude is not None
        rng = np.random.default_rng(frames)
        phase, magnitude = self.phase.copy(), self.magnitude.copy()
        tissue = np.broadcast_to(self.tissue, phase.shape).copy()
        for t in frames:
            phase[t] = rng.uniform(-np.pi, np.pi, phase[t].shape)
            magnitude[t] = rng.rayleigh(0.1, phase[t].shape)
            tissue[t] = False
        return replace(self, phase=phase, magnitude=magnitude, tissue=tissue)


def acquire(
    rng: np.random.Generator,
    truth: np.ndarray,
    signal: np.ndarray,
    tissue: np.ndarray,
    snr_db: float,
    **options: Any,
) -> Series:
    """Add complex noise, `snr_db` below the median power of tissue in the first frame."""
    signal = np.broadcast_to(signal, truth.shape)
    level = np.median(signal[0][np.broadcast_to(tissue, truth.shape)[0]])
    deviation = np.float32(level * 10 ** (-snr_db / 20) / 2**0.5)
    truth = truth.astype(np.float32)
    real, imaginary = (
        (signal * part(truth)).astype(np.float32)
        + deviation * rng.standard_normal(truth.shape, np.float32)
        for part in (np.cos, np.sin)
    )
    return Series(np.arctan2(imaginary, real), np.hypot(real, imaginary), truth, tissue, options)


def by_frame(values: Sequence[float] | np.ndarray, shape: Shape) -> np.ndarray:
    return np.asarray(values, np.float32).reshape(-1, *[1] * len(shape))


def elastography(
    shape: Shape,
    seed: int,
    *,
    frames: int = 8,
    snr_db: float = 15,
    step: float = 2.0,
    bulk: float = 0.0,
    islands: bool = False,
    slice_offsets: float = 0.0,
) -> Series:
    """Shear waves whose steepest `step` is given, on a `bulk` motion of that amplitude.

    With `slice_offsets`, each slice of each frame has an offset of that deviation.
    """
    rng = np.random.default_rng(seed)
    subject = head(rng, shape)
    axes, radius, signal, tissue = subject.axes, subject.radius, subject.signal, subject.brain
    travel = TURN * rng.uniform(1.2, 2.4) * (radius + 0.05 * undulation(rng, axes, 2))
    across = along(axes, rng.uniform(6, 12) * direction(rng, axes))
    wave = np.exp(1j * travel) * (1 + 0.4 * undulation(rng, axes, 0.9)) + 0.5 * np.exp(1j * across)
    wave *= np.exp(1.3 * (np.minimum(radius, 1) - 1))
    turning = np.exp(1j * TURN * by_frame(np.arange(frames), shape) / frames)
    steepest = max(
        np.abs(np.diff(wave, axis=a, append=0))[ndimage.binary_erosion(tissue)].max()
        for a in range(len(shape))
    )
    wave = wave * (step / steepest) + bulk * np.exp(1j * rng.uniform(0, TURN))
    truth = (wave * turning).real + 0.5 * undulation(rng, axes, 0.6)
    if slice_offsets:
        truth += rng.normal(0, slice_offsets, (frames, shape[0], 1, 1))
    if islands:
        gaps = (np.abs(axes[-1] - 0.1) < 5 / shape[-1]) | (np.abs(axes[-2] + 0.2) < 5 / shape[-2])
        signal, tissue = signal * ~gaps, tissue & ~gaps
    return acquire(rng, truth, signal, tissue, snr_db, kind="periodic")


def jet(
    shape: Shape,
    seed: int,
    *,
    frames: int = 24,
    snr_db: float = 22,
    peak: float = 3.0,
    radius: float = 3.0,
    bluntness: float = 2.0,
    steady: float = 0.0,
    venc: float = 150.0,
) -> Series:
    """A pulsing jet of `radius` voxels, at `peak` times the VENC. Only the vessel is scored."""
    rng = np.random.default_rng(seed)
    axes = coordinates(shape)
    centre = rng.uniform(-0.3, 0.3, 2)
    off_axis = np.hypot(
        (axes[1] - centre[0] - 0.1 * axes[0]) * shape[-2] / 2, (axes[2] - centre[1]) * shape[-1] / 2
    )
    profile = np.clip(1 - (off_axis / radius) ** bluntness, 0, None)
    beat = (np.arange(frames) / frames - rng.uniform(0, 1)) % 1
    pulse = np.exp(-(((beat - 0.3) / 0.11) ** 2)) - 0.15 * np.exp(-(((beat - 0.55) / 0.06) ** 2))
    pulse = steady + (1 - steady) * pulse / pulse.max()
    truth = np.pi * peak * by_frame(pulse, shape) * profile + 0.2 * undulation(rng, axes, 0.5)
    body = np.broadcast_to(np.hypot(axes[1], axes[2]) < 0.85, shape)
    signal = body * np.where(profile > 0, 1.4, 1 + 0.1 * undulation(rng, axes, 3))
    series = acquire(rng, truth, signal, body, snr_db, kind="periodic", venc=venc)
    return replace(series, tissue=body & (off_axis < radius + 2))


def heating(
    shape: Shape,
    seed: int,
    *,
    frames: int = 20,
    snr_db: float = 20,
    drift: float = 0.8,
    wander: float = 0.0,
    tilt: float = 0.0,
    peak: float = 14.0,
    radius: float = 2.5,
    motion: float = 0.0,
    islands: bool = False,
) -> Series:
    """A focus of `radius` voxels that falls by `peak` radians, in a drifting field.

    Per frame, the field gains `drift`, up to `wander` at random, and up to `tilt` at its edges.
    The head moves to and fro by `motion` voxels.
    """
    rng = np.random.default_rng(seed)
    subject = head(rng, shape)
    axes, signal, tissue = subject.axes, subject.signal, subject.brain
    sizes = 2 * radius / np.array((shape[-1], *shape)[-3:])
    focus = np.exp(-(distance(axes, (0, *rng.uniform(0.15, 0.3, 2)), sizes) ** 2) / 2)
    heat = np.interp(np.arange(frames) / frames, (0.1, 0.6, 1), (0, 1, 0.7))
    static = with_steepest_step(undulation(rng, axes, 1.2), tissue, 0.5)
    if islands:
        gap = np.abs(axes[-1] + 0.2) < 5 / shape[-1]
        signal, tissue, static = signal * ~gap, tissue & ~gap, static / np.abs(static).max()
    truth = static - peak * by_frame(heat, shape) * focus
    truth += by_frame(np.cumsum([0, *(drift + rng.uniform(-wander, wander, frames - 1))]), shape)
    truth += tilt * by_frame(np.arange(frames), shape) * axes[-2]
    moves = np.rint(motion * np.sin(np.arange(frames) * 0.9)).astype(int)
    truth, signal, tissue = (
        np.array([np.roll(image, move, -2) for image, move in zip(images, moves)])
        for images in np.broadcast_arrays(truth, signal, tissue)
    )
    return acquire(rng, truth, signal, tissue, snr_db, kind="time")

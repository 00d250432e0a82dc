"""Scans on which a tissue mask is easily wrong."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from .anatomy import (
    Axes,
    Head,
    Shape,
    along,
    coordinates,
    dephasing,
    direction,
    distance,
    head,
    largest_part,
    undulation,
    with_steepest_step,
)
from .case import Case, acquire
from .elastography import wave_field
from .gradient_echo import dipoles

SHADING = 25


def _shim(rng: np.random.Generator, axes: Axes, tissue: np.ndarray, step: float) -> np.ndarray:
    field = along(axes, 2 * direction(rng, axes)) + 0.5 * undulation(rng, axes, 1.3)
    return with_steepest_step(field, tissue, step)


def _waves_on_shim(rng: np.random.Generator, subject: Head, step: float) -> np.ndarray:
    """The shim spans several turns, so that tissue left out of a mask is sure to be wrong."""
    return np.asarray(wave_field(rng, subject, step) + _shim(rng, subject.axes, subject.brain, 0.7))


def _texture(rng: np.random.Generator, axes: Axes) -> np.ndarray:
    return np.exp(0.15 * undulation(rng, axes, 5))


def no_background(shape: Shape, seed: int) -> Case:
    """A crop from inside an organ, with two kinds of tissue and dark veins."""
    rng = np.random.default_rng(seed)
    axes, tissue = coordinates(shape), np.ones(shape, bool)
    veins = np.exp(-((undulation(rng, axes, 2) / 0.07) ** 2)) * (undulation(rng, axes, 2) > 0.3)
    signal = np.where(undulation(rng, axes, 2.5) > 0, 1, 0.45) * (1 - 0.65 * veins)
    truth = _shim(rng, axes, tissue, 1.6) + 1.2 * veins
    return acquire(rng, truth, signal * _texture(rng, axes), tissue, 20)


def shading(shape: Shape, seed: int) -> Case:
    """A surface coil: the far side is 25 times darker than the near side, and at about 10 dB."""
    rng = np.random.default_rng(seed)
    subject = head(rng, shape)
    away = distance(subject.axes, 1.05 * direction(rng, subject.axes), (1, 1, 1))
    near, far = away[subject.brain].min(), away[subject.brain].max()
    sensitivity = (np.maximum(away, 0.8 * near) / near) ** (-np.log(SHADING) / np.log(far / near))
    truth = _waves_on_shim(rng, subject, 1.3)
    return acquire(rng, truth, subject.signal * sensitivity, subject.brain, 17)


def dark_tissue(shape: Shape, seed: int) -> Case:
    """A band across the brain and a lobe at its edge have 8% of the signal, at about 10 dB."""
    rng = np.random.default_rng(seed)
    subject = head(rng, shape)
    axes = subject.axes
    band = np.abs(along(axes, direction(rng, axes)) + 0.06 * undulation(rng, axes, 2)) < 0.1
    lobe = distance(axes, 0.6 * direction(rng, axes), (0.35,) * 3) < 1
    signal = subject.signal * np.where(band | lobe, 0.08, 1)
    return acquire(rng, _waves_on_shim(rng, subject, 1.3), signal, subject.brain, 32)


def thin_bridges(shape: Shape, seed: int) -> Case:
    """Four lobes in a chain, joined by dim strands one and two voxels wide."""
    rng = np.random.default_rng(seed)
    axes = coordinates(shape)
    corners = np.array([(0, -1, -1), (0, -1, 1), (0, 1, 1), (0, 1, -1)]) * 0.5
    lobes = np.any([distance(axes, c, rng.uniform(0.26, 0.38, 3)) < 1 for c in corners], axis=0)
    strands = np.zeros(shape, bool)
    voxels = ((corners[:, -len(shape) :] + 1) / 2 * shape).astype(int)
    for start, end, width in zip(voxels, voxels[1:], rng.permutation([1, 1, 2])):
        strands[tuple(slice(min(a, b), max(a, b) + width) for a, b in zip(start, end))] = True
    tissue = lobes | strands
    signal = np.where(lobes, 1, 0.5 * strands) * _texture(rng, axes)
    return acquire(rng, _shim(rng, axes, tissue, 1.4), signal, tissue, 22)


def open_ring(shape: Shape, seed: int) -> Case:
    """Phase climbs several turns around a ring whose ends are parted by 2 to 4 voxels of air."""
    rng = np.random.default_rng(seed)
    axes = z, y, x = coordinates(shape)
    plane = (x + 1j * y) * np.exp(1j * rng.uniform(0, 2 * np.pi))
    gap = (plane.real < 0) & (np.abs(plane.imag) < rng.uniform(2, 4) / shape[-1])
    tissue = (np.hypot((np.abs(plane) - 0.6) / 0.17, z / 0.6) < 1) & ~gap
    truth = rng.uniform(3, 9) * np.angle(plane) + _shim(rng, axes, tissue, 0.7)
    return acquire(rng, truth, tissue * _texture(rng, axes), tissue, 18)


def islands(shape: Shape, seed: int) -> Case:
    """Seven vials of unlike size and brightness. Each may take its own turn."""
    rng = np.random.default_rng(seed)
    axes = coordinates(shape)
    centres = [(0, 0, 0), *((0, 0.62 * np.sin(a), 0.62 * np.cos(a)) for a in np.arange(6) * 1.047)]
    sizes = rng.permutation(np.linspace(0.08, 0.28, 7))
    signal = np.zeros(shape)
    for centre, size, brightness in zip(centres, sizes, rng.permutation(np.geomspace(0.2, 1, 7))):
        signal[distance(axes, centre, (2.5 * size, size, size)) < 1] = brightness
    tissue = signal > 0
    case = acquire(rng, _shim(rng, axes, tissue, 1.8), signal * _texture(rng, axes), tissue, 22)
    return replace(case, islands=ndimage.label(tissue)[0])


def fat_water(shape: Shape, seed: int) -> Case:
    """A thigh: bright fat is 2 to 2.6 radians from muscle, and mixed voxels partly cancel."""
    rng = np.random.default_rng(seed)
    axes = z, y, x = coordinates(shape)
    radius = np.hypot(y / 0.82, x / 0.88) * (1 + 0.03 * undulation(rng, axes, 2))
    bone = distance((0 * z, y, x), (0, 0.1, -0.1), (1, 0.17, 0.17))
    streaks = np.abs(undulation(rng, axes, 2.2)) < 0.13
    fat = ndimage.gaussian_filter(((radius > 0.8) | streaks | (bone < 1)).astype(float), 0.45)
    mixture = 0.6 * (1 - fat) + fat * np.exp(1j * rng.choice([-1, 1]) * rng.uniform(2.0, 2.6))
    body = (radius < 1) & (bone > 1)
    signal = np.abs(mixture) * (body | (bone < 0.6)) * _texture(rng, axes)
    truth = _shim(rng, axes, body, 1.1) + np.angle(mixture)
    return acquire(rng, truth, signal, largest_part(body), 22)


def generous_mask(shape: Shape, seed: int) -> Case:
    """The user's mask takes in the scalp, the sinuses, a ghost and nearly all the air."""
    case = dipoles(shape, seed, echo_ms=20, snr_db=18, ghost=0.08)
    return replace(case, mask=distance(coordinates(shape), (0, 0, 0), (1.25,) * 3) < 1)


def no_magnitude(shape: Shape, seed: int) -> Case:
    rng = np.random.default_rng(seed)
    subject = head(rng, shape)
    truth = _waves_on_shim(rng, subject, 1.8)
    case = acquire(rng, truth, subject.signal * dephasing(truth), subject.brain, 15, ghost=0.03)
    return replace(case, magnitude=None)


def pure_noise(shape: Shape, seed: int) -> Case:
    """No object at all, so no answer either: for checking that it does not pass as good."""
    real, imaginary = np.random.default_rng(seed).standard_normal((2, *shape), np.float32)
    return Case(
        np.arctan2(imaginary, real), np.hypot(real, imaginary), 0 * real, np.ones(shape, bool)
    )

"""Shapes and smooth fields. Coordinates are (z, y, x), from -1 to 1 across the field of view."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

Shape = tuple[int, ...]
Axes = tuple[np.ndarray, ...]


def coordinates(shape: Shape) -> Axes:
    """Broadcastable z, y and x. A 2D image is the plane z = 0."""
    lines = [((2 * np.arange(side) + 1) / side - 1).astype(np.float32) for side in shape]
    axes = tuple(np.meshgrid(*lines, indexing="ij", sparse=True))
    return axes if len(shape) == 3 else (np.zeros((1, 1), np.float32), *axes)


def distance(axes: Axes, centre: Iterable[float], radii: Iterable[float]) -> np.ndarray:
    """Distance from `centre`, 1 on the ellipsoid of these radii."""
    return np.sqrt(sum(((a - float(c)) / float(r)) ** 2 for a, c, r in zip(axes, centre, radii)))


def along(axes: Axes, vector: np.ndarray) -> np.ndarray:
    return np.asarray(sum(a * float(component) for a, component in zip(axes, vector)))


def direction(rng: np.random.Generator, axes: Axes) -> np.ndarray:
    """A random unit vector, within the plane for a 2D image."""
    vector = rng.normal(size=3) * [a.size > 1 for a in axes]
    return np.asarray(vector / np.linalg.norm(vector))


def undulation(rng: np.random.Generator, axes: Axes, cycles: float) -> np.ndarray:
    """A smooth random field of unit variance, with about `cycles` across the field of view."""
    terms = 6
    wavenumbers = np.pi * cycles * rng.uniform(0.6, 1.4, terms)
    field = sum(
        np.cos(along(axes, k * direction(rng, axes)) + rng.uniform(0, 2 * np.pi))
        for k in wavenumbers
    )
    return np.asarray(field * (2 / terms) ** 0.5)


def with_steepest_step(field: np.ndarray, tissue: np.ndarray, radians: float) -> np.ndarray:
    """Scale `field` so that its steepest step between tissue voxels is `radians`."""
    inside = np.where(tissue, field, np.nan)
    steepest = max(np.nanmax(np.abs(np.diff(inside, axis=a))) for a in range(field.ndim))
    return field * float(radians / steepest)


def dephasing(phase: np.ndarray) -> np.ndarray:
    """The share of signal that survives the spread of `phase` across each voxel."""
    share = np.ones(phase.shape, np.float32)
    for axis in range(phase.ndim):
        steps = np.abs(np.diff(phase, axis=axis))
        before = np.concatenate([steps.take([0], axis), steps], axis)
        after = np.concatenate([steps, steps.take([-1], axis)], axis)
        share *= np.abs(np.sinc((before + after) / (4 * np.pi)))
    return share


def largest_part(region: np.ndarray) -> np.ndarray:
    labels = ndimage.label(region)[0]
    return np.asarray(labels == 1 + np.bincount(labels.ravel())[1:].argmax())


@dataclass(frozen=True, eq=False)
class Head:
    """A brain inside a dark skull and a scalp. Only the brain is scored."""

    axes: Axes
    radius: np.ndarray  # 1 at the brain's surface
    brain: np.ndarray
    signal: np.ndarray


def head(rng: np.random.Generator, shape: Shape) -> Head:
    axes = z, y, x = coordinates(shape)
    radii = np.array([0.76, 0.76, 0.62]) * rng.uniform(0.9, 1.04, 3)
    radius = distance(axes, rng.uniform(-0.02, 0.02, 3), radii)
    radius *= 1 + 0.02 * undulation(rng, axes, 2.5)
    brain = radius < 1
    sulci = np.exp(-((undulation(rng, axes, 7) / 0.25) ** 2)) * np.clip(3 * radius - 1.8, 0, 1)
    contrast = (1 - 0.55 * sulci) * (1 + 0.12 * undulation(rng, axes, 1.2))
    ventricles = distance((z, y, np.abs(x) - 0.9 * y**2), (0, 0, 0.08), (0.18, 0.26, 0.05)) < 1
    contrast[ventricles] *= rng.uniform(0.5, 1.5)
    scalp = (radius > 1.09) & (radius < 1.18)
    signal = np.where(brain, contrast, np.where(scalp, np.float32(0.45), np.float32(0)))
    return Head(axes, radius, brain, ndimage.gaussian_filter(signal, 0.45))

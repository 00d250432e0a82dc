"""One image: sensitivities are smooth, so the voxels of a small cell stand in for frames."""

from __future__ import annotations

import numpy as np

from .._progress import Progress
from .channels import Channels
from .common_phase import smoothest_phase
from .principal import noise_power, power, principal_component, unit

MOST_CELLS = 24  # along an axis; no coil element changes much over such a share of the image
# Voxels within a slice. In a small image, larger cells average more noise, and smaller ones follow
# steeper elements; those that agree better with their neighbours are taken.
SMALLEST_SIDES = (3, 2)
CELL_ROUNDS = 6  # of the principal component; cells are few, so faint ones can afford more
SMOOTHING = 0.7  # cells; the least with which their edges leave no ripple
FEW_SLICES = 12  # so few may lie far apart, and are not smoothed together
ABOVE_NOISE = 2.0  # times the largest component that noise alone would give a cell
FINDING_SHARE = 0.5  # of the progress bar


def combine_image(channels: Channels, progress: Progress) -> tuple[np.ndarray, np.ndarray]:
    """Phase and magnitude. The phase is the object's plus one smooth function."""
    shape = channels.image_shape
    usual = [-(-n // MOST_CELLS) for n in shape]
    choices = [(usual[0], *(max(side, least) for side in usual[1:])) for least in SMALLEST_SIDES]
    choices, finding = list(dict.fromkeys(choices)), progress.part(0, FINDING_SHARE)
    found = {
        sides: _cells(channels, sides, finding.part(n / len(choices), (n + 1) / len(choices)))
        for n, sides in enumerate(choices)
    }
    sides = max(found, key=lambda sides: _agreement(*found[sides][:2]))
    patterns, strength, has_signal = found[sides]
    patterns *= np.exp(1j * smoothest_phase(patterns, has_signal)) * strength
    through, down, across = map(_smooth_interpolation, shape, sides)
    if shape[0] <= FEW_SLICES:
        through = np.eye(shape[0], dtype=np.float32)
    phase, magnitude = np.empty((2, *shape), np.float32)
    for section, weights in enumerate(through):
        progress.part(FINDING_SHARE, 1).report(section / len(through), "Combining the channels")
        sensitivity = unit(down @ np.einsum("s,csrk->crk", weights, patterns) @ across.T)
        combined = (channels.read(np.s_[:, section]) * sensitivity.conj()).sum(axis=0)
        phase[section], magnitude[section] = np.angle(combined), np.abs(combined)
    return phase, magnitude


def _cells(
    channels: Channels, sides: tuple[int, ...], progress: Progress
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each cell's unit vector across the channels, its amplitude, and whether it is above noise."""
    count, cells = channels.count, [-(-n // side) for n, side in zip(channels.image_shape, sides)]
    patterns = np.empty((count, *cells), np.complex64)
    strength, has_signal = np.empty(cells, np.float32), np.empty(cells, bool)
    for layer, row in np.ndindex(cells[0], cells[1]):
        progress.report(layer / cells[0], "Finding the sensitivities")
        stretches = (slice(at * side, (at + 1) * side) for at, side in zip((layer, row), sides))
        signal = channels.read((slice(None), *stretches))
        signal = np.pad(signal, [(0, 0)] * 3 + [(0, -signal.shape[-1] % sides[2])])
        signal = signal.reshape(count, -1, cells[2], sides[2]).transpose(1, 3, 0, 2)
        signal = signal.reshape(-1, count, cells[2])
        patterns[:, layer, row], combined = principal_component(signal, CELL_ROUNDS)
        found, voxels = power(combined).sum(axis=0), len(signal)
        noise = noise_power(signal, combined)
        has_signal[layer, row] = found > ABOVE_NOISE * noise * (voxels**0.5 + count**0.5) ** 2
        strength[layer, row] = np.sqrt(found / voxels)
    return patterns, strength, has_signal


def _agreement(patterns: np.ndarray, strength: np.ndarray) -> float:
    overlap = power((patterns[..., 1:] * patterns[..., :-1].conj()).sum(axis=0))
    weights = strength[..., 1:].astype(float) * strength[..., :-1]
    return float((overlap * weights).sum() / (weights.sum() or 1))


def _smooth_interpolation(length: int, side: int) -> np.ndarray:
    """The weight of each cell along an axis in each voxel, as (voxel, cell)."""
    starts = np.arange(0, length, side)
    centres = (starts + np.minimum(starts + side, length) - 1) / 2
    distance = (np.arange(length)[:, np.newaxis] - centres) / (SMOOTHING * side)
    weights = np.exp(-0.5 * distance**2)
    # Denormal numbers are slow, and weigh nothing.
    return np.where(weights > np.finfo(np.float32).eps, weights, 0).astype(np.float32)

"""Echoes or frames: each voxel's channels differ by one factor each, the same in every frame.

The principal component finds those factors but for a common phase, which cancels in the difference
to one frame. No image stands in for the coil, so none can bring a singularity.
"""

from __future__ import annotations

import numpy as np

from .._arrays.wrapping import wrap
from .._progress import Progress
from .channels import Channels
from .principal import noise_power, power, principal_component, project, unit

PATCH = 3  # voxels along each side of the patches within a slice that pool their sensitivities
# A voxel keeps what sets it apart from its patch only beyond this many times the noise's share.
BEYOND_NOISE = 1.5
# Of the median frame's power. A frame with less is noise, and would spoil all that refer to it.
LEAST_REFERENCE_POWER = 0.25
# Length of the channels' mean phasor. Raw channels stay far below; their phase differences pass.
IN_PHASE = 0.9
SAMPLED_ROWS = 16  # per axis; enough to tell those two apart


def combine_frames(
    channels: Channels, length: int, progress: Progress, keep_phase: bool = False
) -> tuple[np.ndarray, np.ndarray, int]:
    """Phase, magnitude, and which of each `length` frames the phase is relative to.

    `keep_phase` is for channels that are in phase already, and refers to no frame.
    """
    frames, *further = channels.frame_shape
    phase, magnitude = np.empty((2, *channels.frame_shape, *channels.image_shape), np.float32)
    groups = [
        (slice(start, start + length), *place)
        for start in range(0, frames, length)
        for place in np.ndindex(*further)
    ]
    work = [(group, slab) for group in groups for slab in channels.slabs(length, PATCH)]
    for done, (group, slab) in enumerate(work):
        progress.report(done / len(work), "Combining the channels")
        signal = channels.read((*group, slice(None), *slab))
        rows, columns = signal.shape[2:]
        signal = signal.reshape(length, channels.count, -1)
        pattern = _sensitivities(signal, rows, columns)
        combined = project(signal, pattern)
        if keep_phase:
            combined *= np.exp(1j * np.angle((pattern * np.abs(pattern)).sum(axis=0)))
        combined = combined.reshape(length, rows, columns)
        phase[(*group, *slab)], magnitude[(*group, *slab)] = np.angle(combined), np.abs(combined)
    if keep_phase:
        return phase, magnitude, 0
    first = _first_with_signal([magnitude[group] for group in groups])
    for group in groups:
        reference, known = phase[group][first].copy(), magnitude[group][first] > 0
        for image, strength in zip(phase[group], magnitude[group]):
            image[...] = wrap(image - reference)
            strength *= known
    return phase, magnitude, first


def are_in_phase(channels: Channels) -> bool:
    """Whether the channels agree in phase, as those of a phase difference do."""
    sampled = [slice(None, None, max(n // SAMPLED_ROWS, 1)) for n in channels.image_shape[:2]]
    signal = channels.read((*(0 for _ in channels.frame_shape), slice(None), *sampled))
    signal = signal.astype(complex)
    strength = power(signal).sum(axis=0)
    together = np.abs((signal * np.abs(signal)).sum(axis=0))
    return bool((together * strength).sum() > IN_PHASE * np.square(strength).sum())


def _sensitivities(signal: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """Each voxel's principal component, shrunk towards its patch's as far as noise explains.

    Many faint channels need that. The choice only sets the weights, so no phase is smoothed.
    """
    pattern, combined = principal_component(signal, rounds=1)
    own = _patches(pattern * np.sqrt(power(combined).sum(axis=0)), rows, columns)
    noise = _patches(noise_power(signal, combined)[np.newaxis], rows, columns).mean(axis=0)
    pooled, share = principal_component(own)
    shared = share[:, np.newaxis] * pooled
    apart = power(own - shared).sum(axis=1, keepdims=True)
    beyond = np.maximum(apart - BEYOND_NOISE * (len(pattern) - 1) * noise, 0)
    kept = np.divide(beyond, apart, out=np.zeros_like(apart), where=apart > 0)
    return unit(_voxels(shared + kept * (own - shared), rows, columns))


def _patches(values: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """From (channel, voxel) to (voxel of the patch, channel, patch)."""
    padding = [(0, 0), (0, -rows % PATCH), (0, -columns % PATCH)]
    padded = np.pad(values.reshape(-1, rows, columns), padding, "edge")
    split = padded.reshape(len(values), -1, PATCH, padded.shape[2] // PATCH, PATCH)
    return split.transpose(2, 4, 0, 1, 3).reshape(PATCH**2, len(values), -1)


def _voxels(patches: np.ndarray, rows: int, columns: int) -> np.ndarray:
    count, across = patches.shape[1], -(-columns // PATCH)
    split = patches.reshape(PATCH, PATCH, count, -1, across).transpose(2, 3, 0, 4, 1)
    return split.reshape(count, -1, across * PATCH)[:, :rows, :columns].reshape(count, -1)


def _first_with_signal(groups: list[np.ndarray]) -> int:
    powers = np.array([[np.square(image).sum(dtype=float) for image in group] for group in groups])
    bright = powers >= LEAST_REFERENCE_POWER * np.median(powers, axis=1, keepdims=True)
    return int(bright.all(axis=0).argmax())

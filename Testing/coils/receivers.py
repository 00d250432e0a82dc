"""A ring of coil elements around a head, for known answers."""

import numpy as np


def coordinates(shape):
    return np.meshgrid(*(np.linspace(-1, 1, n) * (n > 1) for n in shape), indexing="ij")


def head(shape):
    z, y, x = coordinates(shape)
    return (z / 1.1) ** 2 + (y / 0.85) ** 2 + (x / 0.75) ** 2 < 1


def sensitivities(shape, count, seed=0, twist=3.0):
    """(channel, *shape). Each element has a null in the head, so each is singular somewhere."""
    rng = np.random.default_rng(seed)
    z, y, x = coordinates(shape)
    elements = []
    for angle in 2 * np.pi * np.arange(count) / count:
        away = (x - 1.2 * np.cos(angle)) + 1j * (y - 1.2 * np.sin(angle))
        distance = np.hypot(np.abs(away), z - rng.uniform(-0.6, 0.6))
        null = x + 1j * y + rng.uniform(0.1, 0.5) * np.exp(1j * angle)
        ramp = np.tensordot(rng.uniform(-twist, twist, 3), [z, y, x], 1)
        phase = np.angle(away) + ramp + rng.uniform(0, 2 * np.pi)
        elements.append(np.exp(1j * phase) * null / np.hypot(np.abs(null), 0.3) / distance**2)
    return np.array(elements)


def received(image, coils, snr, seed=0):
    """(*frames, channel, *shape), with this SNR after the best combination in a typical voxel."""
    signal = image[..., np.newaxis, :, :, :] * coils
    typical = np.median(np.linalg.norm(coils, axis=0)[head(coils.shape[1:])])
    noise = np.random.default_rng(seed).normal(0, typical / snr, (2, *signal.shape))
    return (signal + noise[0] + 1j * noise[1]).astype(np.complex64)


def echoes(shape, times_ms):
    """The complex echoes of a head, and its field in Hz."""
    z, y, x = coordinates(shape)
    field = 140 * np.exp(-4 * (x**2 + (y - 0.3) ** 2) - z**2 / 2) + 50 * x - 30
    times = np.reshape(times_ms, (-1, 1, 1, 1))
    return head(shape) * np.exp(-times / 40 + 1j * (2e-3 * np.pi * field * times + y)), field


def singularities(phase, inside):
    """How many loops of four voxels within `inside` do not close."""
    total = 0
    for pair in ((0, 1), (0, 2), (1, 2)):
        p, m = (np.moveaxis(array, pair, (0, 1)) for array in (phase, inside))
        corners = [np.s_[:-1, :-1], np.s_[1:, :-1], np.s_[1:, 1:], np.s_[:-1, 1:]]
        steps = [p[b] - p[a] for a, b in zip(corners, [*corners[1:], corners[0]])]
        loop = np.angle(np.exp(1j * np.array(steps))).sum(axis=0)
        total += np.sum((np.abs(loop) > 1) & np.all([m[corner] for corner in corners], axis=0))
    return total

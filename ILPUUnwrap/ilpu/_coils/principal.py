"""The one pattern across channels that several samples of the same place share."""

from __future__ import annotations

import numpy as np

# Each round divides the error by the signal's power over the noise's: by 8 at an SNR of 10.
ROUNDS = 2


def principal_component(signal: np.ndarray, rounds: int = ROUNDS) -> tuple[np.ndarray, np.ndarray]:
    """Split (sample, channel, place) into unit vectors (channel, place) and (sample, place).

    Their product is the best fit of rank one. How they share each place's phase is arbitrary.
    """
    strongest = power(signal).sum(axis=1).argmax(axis=0)
    pattern = unit(np.take_along_axis(signal, strongest[np.newaxis, np.newaxis], axis=0)[0])
    for _ in range(rounds):
        weights = unit(project(signal, pattern))
        pattern = unit(np.einsum("scp,sp->cp", signal, weights.conj()))
    return pattern, project(signal, pattern)


def noise_power(signal: np.ndarray, combined: np.ndarray) -> np.ndarray:
    """Per value, at each place: from what the principal component leaves of the signal."""
    samples, channels = signal.shape[:2]
    left = power(signal).sum(axis=(0, 1)) - power(combined).sum(axis=0)
    return np.maximum(left, 0) / max((samples - 1) * (channels - 1), 1)


def project(signal: np.ndarray, pattern: np.ndarray) -> np.ndarray:
    return np.einsum("scp,cp->sp", signal, pattern.conj())


def unit(vectors: np.ndarray) -> np.ndarray:
    """Scaled to length 1 along the first axis. Zero stays zero."""
    length = np.sqrt(power(vectors).sum(axis=0))
    return vectors * np.divide(1, length, out=np.zeros_like(length), where=length > 0)


def power(signal: np.ndarray) -> np.ndarray:
    return np.square(signal.real) + np.square(signal.imag)

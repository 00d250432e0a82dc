"""A simulated scan with its answer, and the one rule by which every method is scored."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

import ilpu

TURN = 2 * np.pi


@dataclass(frozen=True, eq=False)
class Case:
    """A method is given `phase`, `magnitude` and `mask`. The rest is for scoring."""

    phase: np.ndarray
    magnitude: np.ndarray | None
    truth: np.ndarray  # before noise and wrapping
    tissue: np.ndarray
    mask: np.ndarray | None = None
    islands: np.ndarray | None = None  # labels of the parts that may each take their own turn

    @property
    def reference(self) -> np.ndarray:
        """The best that adding whole turns can do: the measured phase, moved nearest the truth."""
        return self.phase + TURN * self._turns_to(self.truth)

    def turn_errors(self, unwrapped: np.ndarray) -> np.ndarray:
        """Turns between `unwrapped` and the reference, less the commonest; 0 outside tissue."""
        errors = np.where(self.tissue, self._turns_to(unwrapped) - self._turns_to(self.truth), 0)
        labels = self.tissue if self.islands is None else self.islands * self.tissue
        for label in range(1, int(labels.max()) + 1):
            part = labels == label
            lowest = errors[part].min()
            errors[part] -= lowest + np.bincount(errors[part] - lowest).argmax()
        return errors

    def wrong_percent(self, unwrapped: np.ndarray) -> float:
        return 100 * np.count_nonzero(self.turn_errors(unwrapped)) / int(self.tissue.sum())

    def residual_percent(self, unwrapped: np.ndarray) -> float:
        """The paper's residual error, from the turns alone: float32 rounding would reach 1e-6."""
        reference = self.reference
        found = reference + TURN * self.turn_errors(unwrapped)
        return ilpu.residual_error(found, reference, self.tissue)

    def _turns_to(self, target: np.ndarray) -> np.ndarray:
        return np.rint((target - self.phase) / TURN).astype(np.int32)


def acquire(
    rng: np.random.Generator,
    truth: np.ndarray,
    signal: np.ndarray,
    tissue: np.ndarray,
    snr_db: float,
    ghost: float = 0.0,
) -> Case:
    """Add complex noise, `snr_db` below the median power of tissue, and an echo-planar ghost."""
    image = (signal * np.exp(1j * truth.astype(np.float32))).astype(np.complex64)
    if ghost:
        image += ghost * np.roll(image, image.shape[-2] // 2, axis=-2)
    deviation = float(np.median(np.abs(signal[tissue]))) * 10 ** (-snr_db / 20) / 2**0.5
    for channel in (image.real, image.imag):
        channel += deviation * rng.standard_normal(image.shape, np.float32)
    return Case(np.angle(image), np.abs(image), truth.astype(np.float32), tissue)

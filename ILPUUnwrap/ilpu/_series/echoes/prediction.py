"""Choosing how to predict an echo from those already unwrapped."""

from __future__ import annotations

import numpy as np

ORIGIN = -1  # stands for the smoothed phase at TE = 0 among the echoes
ORIGIN_POWER = 2.0  # its weight, against the strongest echo's

Weights = dict[int, float]


def parities(times: np.ndarray) -> np.ndarray:
    """0 or 1 by echo: the direction in which a bipolar readout would have read it."""
    return np.argsort(np.argsort(times)) % 2


class Predictor:
    def __init__(self, times: np.ndarray, power: np.ndarray) -> None:
        self._times = np.append(times, 0.0)
        self._power = np.append(power, ORIGIN_POWER)
        self._parity = parities(times)

    def best(self, echo: int, phase: np.ndarray, known: dict[int, np.ndarray]) -> Weights:
        """The weights on the `known` echoes whose misses are smallest and most alike nearby.

        The images are samples, each of two rows: voxels, and their neighbours.
        """

        def merit(weights: Weights) -> float:
            misses = phase - sum(np.float32(w) * known[name] for name, w in weights.items())
            misses = misses[:, np.isfinite(misses).all(axis=0)]
            return float((np.cos(misses[0]) + np.cos(misses[0] - misses[1])).sum())

        echoes = [name for name in known if name != ORIGIN]
        nearest = sorted(echoes, key=lambda other: abs(self._times[other] - self._times[echo]))
        ways = [self._line(list(known), echo), self._line(echoes, echo)]
        if len(echoes) > 2:
            ways.append(self._line(nearest[:2], echo))  # follows a phase that bends
            if len(set(self._parity[echoes])) == 2:
                ways.append(self._line(echoes, echo, bipolar=True))
        return max(ways, key=merit)

    def _line(self, known: list[int], echo: int, bipolar: bool = False) -> Weights:
        chosen = [*known, echo]
        columns = [np.ones(len(chosen)), self._times[chosen]]
        basis = np.column_stack([*columns, self._parity[chosen]] if bipolar else columns)
        scale = np.sqrt(self._power[known])
        return dict(zip(known, basis[-1] @ np.linalg.pinv(basis[:-1] * scale[:, None]) * scale))

"""Timing rivals fairly on a machine whose speed wanders."""

from __future__ import annotations

import time
from collections.abc import Mapping
from typing import Callable

import numpy as np

ROUNDS = 7


def median_seconds(calls: Mapping[str, Callable[[], object]], quick: bool) -> dict[str, float]:
    """The calls take turns, so that a busy spell slows all of them."""
    seconds = np.empty((1 if quick else ROUNDS, len(calls)))
    for call in () if quick else calls.values():
        call()  # imports are not timed
    for lap in seconds:
        for column, call in enumerate(calls.values()):
            start = time.perf_counter()
            call()
            lap[column] = time.perf_counter() - start
    return dict(zip(calls, np.median(seconds, axis=0).tolist()))


def verdict(figure: float, aim: float) -> str:
    return f"at most {aim:g}, {'met' if figure <= aim else 'missed'}"

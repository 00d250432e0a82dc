"""One method's time and peak memory. It runs in a process of its own, and imports little."""

from __future__ import annotations

import math
import re
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import ilpu

from .experiments.speed import at_its_fastest, usual_scan
from .methods import Method, run_ilpu

ROUNDS = 3
ENOUGH_SECONDS = 2  # a measurement is not repeated once it has taken this long
MEMORY_STATUS = Path("/proc/self/status")


def _resident_bytes(field: str) -> float:
    """Linux alone tells a process's own peak; getrusage can report its parent's."""
    found = MEMORY_STATUS.exists() and re.search(rf"{field}:\s*(\d+)", MEMORY_STATUS.read_text())
    return 1024 * int(found[1]) if found else math.nan


def unwrap_everything(
    phase: np.ndarray, magnitude: np.ndarray | None, mask: np.ndarray | None
) -> np.ndarray:
    everything = np.ones(phase.shape, bool)
    return run_ilpu(phase, magnitude, everything, settings=ilpu.Settings())


def measure(method: Method, files: Sequence[Path]) -> list[tuple[float, float]]:
    """Nanoseconds and peak bytes per voxel. Sizes must rise, since a peak never falls."""
    small = usual_scan((8, 16, 16), 0)
    at_its_fastest(method, small.phase, small.magnitude, None)
    idle = _resident_bytes("VmRSS")
    measured = []
    for file in files:
        phase, magnitude = inputs = np.load(file)
        seconds: list[float] = []
        while len(seconds) < ROUNDS and sum(seconds) < ENOUGH_SECONDS:
            start = time.perf_counter()
            at_its_fastest(method, phase, magnitude, None)
            seconds.append(time.perf_counter() - start)
            if len(seconds) == 1:
                peak = max(_resident_bytes("VmHWM") - idle - inputs.nbytes, 0)
        measured.append((1e9 * float(np.median(seconds)) / phase.size, peak / phase.size))
    return measured

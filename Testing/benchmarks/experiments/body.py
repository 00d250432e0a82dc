"""A real train of evenly spaced echoes: is each voxel's field the slope of its own echoes?"""

from __future__ import annotations

import numpy as np

import ilpu

from ..job import Job
from ..markdown import literal, table
from ..methods import ROMEO, bright_voxels
from ..phantoms.case import TURN
from ..scan_files import read_echoes
from .echoes import romeo_train

STRAY = 0.5  # radians by which the steps of a voxel on a line may differ from their mean
OFF_HZ = 20


def run(job: Job) -> str:
    assert job.echo_scan is not None
    phase, magnitude, times_ms = read_echoes(job.echo_scan)
    spacing = float(np.diff(times_ms).mean())
    if len(times_ms) < 4 or np.ptp(np.diff(times_ms)) > 0.02 * spacing:
        raise ilpu.InputError(f"{job.echo_scan} must hold four or more evenly spaced echoes")
    steps = np.exp(1j * np.diff(phase, axis=0))
    step = steps.sum(axis=0)
    tissue = bright_voxels(magnitude[0])
    on_line = tissue & (np.abs(np.angle(steps * step.conj())).max(axis=0) < STRAY)
    radians_per_hz = TURN * spacing / 1000

    def off_percent(unwrapped: np.ndarray) -> float:
        weights = magnitude[:, on_line] ** 2
        times = np.arange(len(times_ms))[:, None]
        centred = times - (weights * times).sum(axis=0) / weights.sum(axis=0)
        slope = (weights * centred * unwrapped[:, on_line]).sum(axis=0) / (
            weights * centred**2
        ).sum(axis=0)
        miss = np.angle(np.exp(1j * slope) * step[on_line].conj())
        return 100 * float(np.mean(np.abs(miss) > OFF_HZ * radians_per_hz))

    def romeo(images: np.ndarray) -> str | float:
        runs = (romeo_train(images, magnitude, times_ms, mask) for mask in (None, tissue))
        return ROMEO.obstacle() or min(map(off_percent, runs))

    gained = ilpu.unwrap(np.angle(steps[0]), magnitude[1]).phase
    offset = phase[0] - gained * times_ms[0] / spacing
    corrected = np.angle(np.exp(1j * (phase - offset))).astype(np.float32)
    ours = ilpu.unwrap_series(phase, magnitude, kind="echoes", echo_times_ms=times_ms).phase
    name = f"{literal(job.echo_scan.resolve().name)}, {np.count_nonzero(on_line):,} voxels"
    row: list[str | float] = [name, off_percent(ours), romeo(phase), romeo(corrected)]
    return table(
        [f"Field over {OFF_HZ} Hz off, %", "Default", "ROMEO", "ROMEO, offset removed"], [row]
    )

"""The public call: check the arguments, split the series into groups, gather the results."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._numerics.wrapping import nearest_turns
from .._progress import CancelCheck, Progress, ProgressCallback
from .._settings import Settings, require_choice, with_shorthands
from .._unwrap import unwrap_image
from . import arguments
from .group import Findings, Frames
from .result import SeriesResult
from .thermometry import Thermometry, require_positive, temperature_change


def unwrap_series(
    phase: ArrayLike,
    magnitude: ArrayLike | None = None,
    *,
    kind: str,
    echo_times_ms: ArrayLike | None = None,
    mask: ArrayLike | None = None,
    frames_per_cycle: int | None = None,
    venc: float | None = None,
    thermometry: Thermometry | None = None,
    method: str = "ilpu",
    slicewise: bool = False,
    reference: ArrayLike | None = None,
    settings: Settings | None = None,
    progress: ProgressCallback | None = None,
    cancel: CancelCheck | None = None,
) -> SeriesResult:
    """Unwrap a series, so that its frames agree on their turns."""
    require_choice("kind", kind, arguments.KINDS)
    settings = with_shorthands(settings, method, slicewise)
    given = arguments.phase_series(phase)
    shape = given.shape
    arguments.only_for("periodic", kind, frames_per_cycle=frames_per_cycle)
    arguments.only_for("time", kind, thermometry=thermometry)
    arguments.check_thermometry(thermometry, len(given))
    length = arguments.cycle_length(frames_per_cycle, len(given))
    times = arguments.echo_times(echo_times_ms, len(given)) if kind == "echoes" else None
    if venc is not None:
        require_positive("venc", venc)
    leading = shape[: -arguments.image_axes(shape)]
    s = Frames(
        given,
        arguments.per_frame("magnitude", magnitude, shape),
        arguments.region_per_frame("mask", mask, shape),
        arguments.region_per_frame("reference", reference, shape),
        *(np.zeros(shape, dtype) for dtype in (np.float32, np.int16, bool, np.float32)),
        np.zeros(leading, np.float32),
        None,
    )
    found, bar = Findings(), Progress(progress, cancel)
    for further in np.ndindex(leading[1:]):
        g = s.select((slice(None), *further))
        for t in range(len(g)):
            bar.report(t / len(g), "Unwrapping frames")
            run = unwrap_image(
                g.wrapped(t), g.magnitude(t), g.wanted(t), g.reference(t), settings, bar.silent()
            )
            g.offsets[t], g.mask[t], g.quality[t] = run.offsets, run.mask, run.quality
            g.scores[t] = run.score
            found.note_run(run)
            found.warn(*run.warnings)
            if kind != "independent" and t % length:
                step = np.median((run.phase - g.phase[t - 1])[run.mask])
                g.offsets[t] -= int(nearest_turns(step))
            g.finish(t, settings)
    inside = s.mask.all(axis=0)
    harmonic = field = None
    if kind == "periodic" and venc is None and length > 2:
        cycles = s.phase.reshape(-1, length, *shape[1:])
        harmonic = (np.fft.fft(cycles, axis=1)[:, 1] * (2 / length) * inside).astype(np.complex64)
        harmonic = harmonic[0] if frames_per_cycle is None else harmonic
    if times is not None:
        lags = times - times.mean()
        slope = np.tensordot(lags / (lags @ lags), s.phase, 1)
        field = (slope * inside * 500 / math.pi).astype(np.float32)
    bar.report(1, "Done")
    return SeriesResult(
        s.phase,
        s.offsets,
        s.mask,
        s.quality,
        float(s.scores.mean()),
        0,
        0,
        tuple(found.warnings),
        found.stopped_by,
        found.history,
        found.slicewise,
        None,
        kind,
        s.scores,
        (),
        harmonic,
        field,
        None if venc is None else s.phase * s.mask * np.float32(venc / math.pi),
        None if thermometry is None else temperature_change(s.phase, s.mask, thermometry),
    )

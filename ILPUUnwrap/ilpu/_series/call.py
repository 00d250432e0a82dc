"""The public call: check the arguments, run the groups, gather the results."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._progress import CancelCheck, Progress, ProgressCallback
from .._settings import Settings, with_shorthands
from .._validation import require_choice
from . import arguments
from .echoes.acquisition import unwrap_echoes
from .echoes.verdict import Maps
from .frames.each_frame import in_one_mask
from .frames.summary import overall_score
from .group.arrays import Findings, Frames
from .groups import Job
from .maps.harmonic import FEWEST_FRAMES
from .maps.thermometry import Thermometry, temperature_change
from .result import SeriesResult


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
    remove_offset: bool = False,
) -> SeriesResult:
    """Unwrap a whole acquisition, so that its frames agree on their turns.

    Parameters
    ----------
    phase
        Wrapped radians: (frame, row, column), (frame, slice, row, column), or with further axes,
        such as directions, between the frame and the slice. Each place along those axes is a
        group of frames that is unwrapped by itself; for echoes, it is one volume of an
        acquisition that keeps one mask and one free turn.
    magnitude, mask, reference
        As for `unwrap`: in the shape of `phase`, or one image, or one image per frame.
    kind
        ``"periodic"`` for even steps through one cycle, ``"echoes"``, ``"time"`` for a phase
        that drifts by less than pi per frame, or ``"independent"``.
    echo_times_ms
        For echoes: one time per frame, in milliseconds.
    frames_per_cycle
        For a periodic series whose first axis holds several cycles, one after the other.
    venc
        The velocity that stands for pi, in cm/s. Static tissue is then put on turn zero.
    thermometry
        For a time series: also compute the change of temperature.
    remove_offset
        For echoes: also give `corrected`, the echoes less their phase at TE = 0.
    method, slicewise, settings, progress, cancel
        As for `unwrap`.

    Raises
    ------
    InputError
        If an argument cannot be used, or no frame holds a voxel to unwrap.
    Cancelled
        If `cancel` returned True.

    Examples
    --------
    >>> import numpy as np, ilpu
    >>> amplitude = np.linspace(0, 9, 32) * np.ones((32, 1))
    >>> truth = np.cos(np.arange(8) * np.pi / 4)[:, None, None] * amplitude
    >>> result = ilpu.unwrap_series(np.angle(np.exp(1j * truth)), kind="periodic")
    >>> bool(np.allclose(result.harmonic, amplitude, atol=1e-4))
    True
    """
    require_choice("kind", kind, arguments.KINDS)
    settings = with_shorthands(settings, method, slicewise)
    series = _allocate(phase, magnitude, mask, reference, settings)
    count, shape = len(series), series.phase.shape
    arguments.only_for(
        "echoes", kind, echo_times_ms=echo_times_ms, remove_offset=remove_offset or None
    )
    arguments.only_for("periodic", kind, frames_per_cycle=frames_per_cycle)
    arguments.only_for("time", kind, thermometry=thermometry)
    arguments.check_thermometry(thermometry, count)
    arguments.check_venc(venc, kind)
    length = 1 if kind == "independent" else arguments.cycle_length(frames_per_cycle, count)
    times = arguments.echo_times(echo_times_ms, count) if kind == "echoes" else None
    has_wave = kind == "periodic" and venc is None and length >= FEWEST_FRAMES
    job = Job(
        in_one_mask(series, settings) if kind in ("periodic", "time") else series,
        kind,
        length,
        flow=venc is not None,
        harmonic=np.zeros((count // length, *shape[1:]), np.complex64) if has_wave else None,
    )
    bar, found = Progress(progress, cancel), Findings()
    maps = None
    noise_volumes: list[int] = []
    if times is None:
        for findings in job.run(settings, bar):
            found.add(findings)
    else:
        maps = Maps.empty(shape, remove_offset)
        found, noise_volumes = unwrap_echoes(series, times, maps, settings, bar)
    if not series.mask.any():
        raise InputError(
            "no frame holds a voxel to unwrap: within the mask, phase must be finite and "
            "magnitude positive"
        )
    score = overall_score(series.scores, found)
    velocity = kelvin = None
    if venc is not None:
        velocity = series.phase * np.float32(venc / math.pi)
        velocity *= series.mask
    if thermometry is not None:
        kelvin = temperature_change(series.phase, series.mask, thermometry, found)
    bar.report(1, "Done")
    one_cycle = frames_per_cycle is None
    return SeriesResult(
        phase=series.phase,
        offsets=series.offsets,
        mask=series.mask,
        quality=series.quality,
        score=score,
        residues=found.residues,
        jumps=found.jumps,
        warnings=tuple(found.warnings),
        stopped_by=found.stopped_by,
        history=found.history,
        slicewise=found.slicewise,
        removed_steps=series.removed_steps,
        kind=kind,
        frame_scores=series.scores,
        noise_frames=tuple(sorted(found.noise_frames)),
        harmonic=job.harmonic[0] if job.harmonic is not None and one_cycle else job.harmonic,
        field_map_hz=None if maps is None else maps.field_hz,
        velocity=velocity,
        temperature_change=kelvin,
        field_error_hz=None if maps is None else maps.error_hz,
        corrected=None if maps is None else maps.corrected,
        noise_volumes=tuple(noise_volumes),
        doubtful_frames=tuple(sorted(found.doubtful_frames)),
    )


def _allocate(
    phase: ArrayLike,
    magnitude: ArrayLike | None,
    mask: ArrayLike | None,
    reference: ArrayLike | None,
    settings: Settings,
) -> Frames:
    given = arguments.phase_series(phase)
    shape = given.shape
    has_steps = settings.slices == "remove-steps" and len(shape) > 3 and shape[-3] > 1
    return Frames(
        given_phase=given,
        given_magnitude=arguments.per_frame("magnitude", magnitude, shape),
        given_mask=arguments.region_per_frame("mask", mask, shape),
        given_reference=arguments.region_per_frame("reference", reference, shape),
        phase=np.zeros(shape, np.float32),
        offsets=np.zeros(shape, np.int16),
        mask=np.zeros(shape, bool),
        quality=np.zeros(shape, np.float32),
        scores=np.zeros(shape[: -arguments.image_axes(shape)], np.float32),
        removed_steps=np.zeros((*shape[:-2], 1, 1), np.float32) if has_steps else None,
    )

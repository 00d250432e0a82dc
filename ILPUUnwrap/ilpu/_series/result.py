"""What a run on a series returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._result import Result


@dataclass(frozen=True, eq=False)
class SeriesResult(Result):
    """A `Result` whose arrays have the series' shape, and what its kind adds.

    `score` is that of the worst image with signal. `jumps` is summed over those images, and
    `residues` over those unwrapped in space: for echoes, one difference. `history` and
    `stopped_by` are those of the longest run. Maps are 0 outside the mask, and None where they
    were not made.

    Attributes
    ----------
    kind
        As given.
    frame_scores
        float32, one score per image, in the shape of the frame axis and any further axes.
    noise_frames
        Places along the first axis at which an image holds only noise, or nothing.
    doubtful_frames
        Cycles and time series: places along the first axis at which a whole image, or a whole
        slice, may be off by a turn. `quality` and `score` speak only of turns within an image.
    harmonic
        Periodic without a VENC: complex64 radians, such that frame t of N is the mean plus
        ``(harmonic * exp(2j * pi * t / N)).real``. It lacks the frame axis; with
        `frames_per_cycle` that axis counts the cycles instead.
    field_map_hz
        Echoes: float32 slope of the phase over the echo time, in Hz. It lacks the frame axis.
    field_error_hz
        Echoes: float32 standard error of `field_map_hz`, from the noise and the fit.
    corrected
        With `remove_offset`: float32 radians, `phase` less each voxel's phase at TE = 0 and what
        a bipolar readout adds.
    noise_volumes
        Echoes over time: places along the further axes, counted through, at which all echoes
        hold only noise. They do not count for `noise_frames`.
    velocity
        With a VENC: float32 cm/s.
    temperature_change
        With thermometry: float32 kelvin against the baseline frame.
    """

    kind: str
    frame_scores: np.ndarray
    noise_frames: tuple[int, ...]
    harmonic: np.ndarray | None
    field_map_hz: np.ndarray | None
    velocity: np.ndarray | None
    temperature_change: np.ndarray | None
    field_error_hz: np.ndarray | None = None
    corrected: np.ndarray | None = None
    noise_volumes: tuple[int, ...] = ()
    doubtful_frames: tuple[int, ...] = ()

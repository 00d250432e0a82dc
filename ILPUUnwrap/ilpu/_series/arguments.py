"""Checks on what `unwrap_series` is given. Arrays come back as views, never as copies."""

from __future__ import annotations

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._validation import is_set, real_array, require_positive
from .maps.thermometry import Thermometry

KINDS = ("independent", "time", "periodic", "echoes")


def phase_series(phase: ArrayLike) -> np.ndarray:
    series = real_array("phase", phase)
    if series.ndim < 3:
        raise InputError(
            f"phase must have a frame axis and 2 or more others; got shape {series.shape}. "
            "Use unwrap for one image"
        )
    if series.size == 0:
        raise InputError(f"phase has no voxels; got shape {series.shape}")
    return series


def image_axes(shape: tuple[int, ...]) -> int:
    """Three axes are frames of one slice; with more, the last three are a volume."""
    return min(len(shape) - 1, 3)


def per_frame(name: str, values: ArrayLike | None, shape: tuple[int, ...]) -> np.ndarray | None:
    """`values` in the series' shape, from one image, one per frame, or one per image."""
    if values is None:
        return None
    array = real_array(name, values)
    image = shape[-image_axes(shape) :]
    if array.shape not in (shape, image, shape[:1] + image):
        raise InputError(
            f"{name} has shape {array.shape}, but phase has shape {shape}; "
            f"give that, or one image of shape {image}"
        )
    missing = (1,) * (len(shape) - array.ndim)
    return np.broadcast_to(array.reshape(array.shape[: -len(image)] + missing + image), shape)


def region_per_frame(
    name: str, values: ArrayLike | None, shape: tuple[int, ...]
) -> np.ndarray | None:
    array = per_frame(name, values, shape)
    images = np.ndindex(shape[: -image_axes(shape)])
    if array is not None and not any(is_set(array[index]).any() for index in images):
        raise InputError(f"{name} is empty: none of its voxels is set")
    return array


def only_for(needed: str, kind: str, **arguments: object) -> None:
    for name, value in arguments.items():
        if value is not None and kind != needed:
            raise InputError(f"{name} is for a series of kind {needed}; got kind {kind}")


def echo_times(echo_times_ms: ArrayLike | None, frames: int) -> np.ndarray:
    if echo_times_ms is None:
        raise InputError(f"kind echoes needs echo_times_ms, one for each of the {frames} echoes")
    times = real_array("echo_times_ms", echo_times_ms).astype(float)
    if times.shape != (frames,):
        raise InputError(
            f"echo_times_ms must hold one time for each of the {frames} echoes along the first "
            f"axis of phase; got {times.tolist()}"
        )
    if frames < 2:
        raise InputError("kind echoes needs 2 or more echoes; use unwrap for one")
    if not (np.isfinite(times).all() and times.min() >= 0 and len(set(times)) == frames):
        raise InputError(
            f"echo_times_ms must be finite, not negative and all different; got {times.tolist()}"
        )
    return times


def cycle_length(frames_per_cycle: int | None, frames: int) -> int:
    if frames_per_cycle is None:
        return frames
    if not (isinstance(frames_per_cycle, Integral) and frames_per_cycle >= 2):
        raise InputError(
            f"frames_per_cycle must be a whole number, 2 or more; got {frames_per_cycle!r}"
        )
    if frames % frames_per_cycle:
        raise InputError(
            f"frames_per_cycle must divide the {frames} frames of phase; got {frames_per_cycle}"
        )
    return int(frames_per_cycle)


def check_thermometry(thermometry: Thermometry | None, frames: int) -> None:
    if thermometry is None:
        return
    if not isinstance(thermometry, Thermometry):
        raise InputError(
            f"thermometry must be an ilpu.Thermometry; got {type(thermometry).__name__}"
        )
    if thermometry.baseline_frame >= frames:
        raise InputError(
            f"baseline_frame must be from 0 to {frames - 1}; got {thermometry.baseline_frame}"
        )


def check_venc(venc: float | None, kind: str) -> None:
    if venc is None:
        return
    require_positive("venc", venc)
    if kind == "echoes":
        raise InputError("venc is for a periodic, time or independent series; got kind echoes")

"""Checks on the arguments that callers pass."""

from __future__ import annotations

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ._errors import InputError


def require_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; got {value!r}")


def require_positive(name: str, value: object) -> None:
    if not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise InputError(f"{name} must be a finite number above 0; got {value!r}")


def real_array(
    name: str, values: ArrayLike, shape: tuple[int, ...] | None = None, like: str = "phase"
) -> np.ndarray:
    """`values` as an array of real numbers, of the `shape` of the argument `like` if given."""
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}") from error
    if array.dtype.kind == "c":
        raise InputError(
            f"{name} must be real; got {array.dtype}. "
            "Pass numpy.angle(image) as phase and numpy.abs(image) as magnitude"
        )
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be an array of real numbers; got {array.dtype}")
    if shape is not None and array.shape != shape:
        raise InputError(f"{name} has shape {array.shape}, but {like} has shape {shape}")
    if np.ma.is_masked(values):
        return np.where(np.ma.getmaskarray(values), np.nan, array)
    return array


def float_array(name: str, values: ArrayLike, shape: tuple[int, ...] | None = None) -> np.ndarray:
    with np.errstate(over="ignore"):  # what float32 cannot hold turns infinite, and is masked
        return np.asarray(real_array(name, values, shape), np.float32, order="C")


def phase_image(phase: ArrayLike) -> np.ndarray:
    image = float_array("phase", phase)
    if image.ndim not in (2, 3):
        hint = "; use unwrap_series for a series" if image.ndim > 3 else ""
        raise InputError(
            f"phase must have 2 or 3 dimensions; got {image.ndim}, shape {image.shape}{hint}"
        )
    if image.size == 0:
        raise InputError(f"phase has no voxels; got shape {image.shape}")
    return image


def magnitude_image(magnitude: ArrayLike | None, shape: tuple[int, ...]) -> np.ndarray | None:
    return None if magnitude is None else float_array("magnitude", magnitude, shape)


def is_set(values: np.ndarray) -> np.ndarray:
    """The voxels of a mask or a reference that count: those that are neither 0 nor NaN."""
    return values if values.dtype == bool else (values != 0) & ~np.isnan(values)


def region(
    name: str, values: ArrayLike | None, shape: tuple[int, ...], like: str = "phase"
) -> np.ndarray | None:
    if values is None:
        return None
    inside = is_set(real_array(name, values, shape, like))
    if not inside.any():
        raise InputError(f"{name} is empty: none of its {inside.size} voxels is set")
    return inside

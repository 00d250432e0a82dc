"""The smooth phase that eddy currents add to flow, and that drift adds to temperature."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._progress import Progress
from .._series.arguments import cycle_length, image_axes, per_frame, region_per_frame
from .._validation import is_set, real_array
from .cells import tissue_cells
from .quiet_tissue import fit_quiet_tissue

HIGHEST_ORDER = 3
# Of the fullest frame's mask. A frame with less is noise, and has no say in which tissue is quiet.
LEAST_FILLED = 0.5


@dataclass(frozen=True, eq=False)
class Background:
    """The frames less their background. The lists have an entry for each group of frames."""

    corrected: np.ndarray
    orders: list[int]
    quiet_shares: list[float]
    largest: list[float]


def remove_background(
    values: ArrayLike,
    mask: ArrayLike,
    magnitude: ArrayLike | None = None,
    *,
    order: int | None = None,
    frames_per_cycle: int | None = None,
) -> np.ndarray:
    """Subtract a low-order polynomial, fitted robustly to static or unheated tissue.

    That tissue is found from the frames. It must be a third of the mask or more.

    Parameters
    ----------
    values
        Velocity or temperature change, in any unit, in the shape that `unwrap_series` returns:
        (frame, row, column), or (frame, ..., slice, row, column). Give one image a frame axis.
    mask, magnitude
        In the shape of `values`, or one image, or one image per frame.
    order
        From 0 to 3. By default 1, or 2 where the static tissue is clearly curved.
    frames_per_cycle
        If the first axis holds several directions, one after the other.

    Returns
    -------
    numpy.ndarray
        float32 in the unit and shape of `values`, and 0 outside the mask.

    Raises
    ------
    InputError
        If an argument cannot be used.

    Examples
    --------
    >>> import numpy as np, ilpu
    >>> jet = np.zeros((4, 32, 32))
    >>> jet[:, 10:16, 10:16] = 80
    >>> corrected = ilpu.remove_background(jet + 0.2 * np.arange(32), np.ones((32, 32)))
    >>> bool(np.allclose(corrected, jet, atol=1e-3))
    True
    """
    series = real_array("values", values)
    if series.ndim < 3 or series.size == 0:
        raise InputError(
            f"values must have a frame axis and 2 or more others; got shape {series.shape}"
        )
    check_order("order", order)
    inside = region_per_frame("mask", mask, series.shape)
    if inside is None:
        raise InputError("mask is needed, to tell tissue from air; use that of the result")
    signal = per_frame("magnitude", magnitude, series.shape)
    length = cycle_length(frames_per_cycle, len(series))
    return fit_background(series, inside, signal, length, order, Progress()).corrected


def check_order(name: str, order: object) -> None:
    if not (order is None or (isinstance(order, Integral) and 0 <= int(order) <= HIGHEST_ORDER)):
        raise InputError(f"{name} must be a whole number from 0 to {HIGHEST_ORDER}; got {order!r}")


def fit_background(
    series: np.ndarray,
    mask: np.ndarray,
    magnitude: np.ndarray | None,
    length: int,
    order: int | None,
    progress: Progress,
    skipped: tuple[int, ...] = (),
) -> Background:
    """All arrays have one shape. `skipped` frames hold noise; they are copied as they are."""
    found = Background(np.zeros(series.shape, np.float32), [], [], [])
    for start in range(0, len(series), length):
        for further in np.ndindex(series.shape[1 : -image_axes(series.shape)]):
            progress.check()
            places = [(t, *further) for t in range(start, start + length)]
            inside = {at: is_set(mask[at]) & np.isfinite(series[at]) for at in places}
            for at in places:
                np.copyto(found.corrected[at], series[at], "unsafe", inside[at])
            live = {at: region for at, region in inside.items() if at[0] not in skipped}
            _subtract(found, live, magnitude, order)
    return found


def _subtract(
    found: Background,
    inside: dict[tuple[int, ...], np.ndarray],
    magnitude: np.ndarray | None,
    order: int | None,
) -> None:
    """Correct one group of frames in place."""
    counts = {at: np.count_nonzero(region) for at, region in inside.items()}
    places = [at for at in inside if counts[at] > LEAST_FILLED * max(counts.values())]
    if not places:
        return
    tissue = np.logical_and.reduce([inside[at] for at in places])
    if not tissue.any():
        raise InputError("no background can be fitted: no voxel is within the mask in every frame")
    signal = None
    if magnitude is not None:
        signal = np.zeros(tissue.shape, np.float32)
        for at in places:
            signal += np.nan_to_num(magnitude[at])
    cells = tissue_cells([found.corrected[at] for at in places], tissue, signal)
    fit, largest = fit_quiet_tissue(cells, order), 0.0
    fitted_frames = np.array([at[0] for at in places])
    for at, region in inside.items():
        nearest = np.abs(fitted_frames - at[0]).argmin()
        background = fit.polynomials.image(fit.coefficients[:, nearest], tissue.shape) * region
        found.corrected[at] -= background
        largest = max(largest, float(np.abs(background).max()))
    found.orders.append(fit.order)
    found.quiet_shares.append(float(fit.quiet.mean()))
    found.largest.append(largest)

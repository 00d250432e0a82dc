"""Slices that are acquired in turn catch the wave at different moments. Take those lags out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._errors import InputError
from .._series.maps.slice_lag import slice_lag
from .._validation import is_set, real_array

ROUGHEST = 2.5  # times a slice's median roughness; beyond it lie noise, ghosts and wrong turns
FEWEST_VOXELS = 20  # that two slices share; fewer are alike by chance
LEAST_LIKENESS = 0.25  # of two slices' waves; with less, their lag is a guess
BRIDGED = 2  # spoilt slices in a row, across which waves are still compared
# Radians. Directions share their slices' timing, and differ by less; frequencies differ by more.
SAME_LAG = 0.5


@dataclass(frozen=True, eq=False)
class Alignment:
    """`lags` is (*cycles, slice) in radians. `doubtful` slices are unlike the one before."""

    wave: np.ndarray
    lags: np.ndarray
    doubtful: tuple[int, ...]


def align_slices(
    harmonic: ArrayLike, mask: ArrayLike | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Remove each slice's lag from a harmonic, so that its waves continue through the volume.

    Each slice is turned by the angle that makes its waves most like its neighbour's. A steady
    advance of the whole wave across the slices cannot be told from a lag, and goes with it.

    Parameters
    ----------
    harmonic
        Complex, as in `SeriesResult`: (slice, row, column), after any axes of cycles or
        directions. Those whose lags agree are given the same, so their relative phase stays.
    mask
        The tissue to go by, as one volume or in the shape of `harmonic`. By default, wherever the
        harmonic is not 0.

    Returns
    -------
    wave : numpy.ndarray
        complex64, ``harmonic * exp(-1j * lags[..., None, None])``.
    lags : numpy.ndarray
        Radians from -pi to pi against the first slice, in the shape of `harmonic` less its last
        two axes.

    Raises
    ------
    InputError
        If an argument cannot be used.

    Examples
    --------
    >>> import numpy as np, ilpu
    >>> lagged = np.exp(0.4j * np.arange(32) + 1.2j * np.arange(3)[:, None, None]) * np.ones((9, 1))
    >>> wave, lags = ilpu.align_slices(lagged)
    >>> lags.round(2).tolist()
    [0.0, 1.2, 2.4]
    """
    waves = np.asarray(harmonic)
    if waves.dtype.kind != "c" or waves.ndim < 3 or waves.size == 0:
        raise InputError(
            "harmonic must be complex, with axes for slice, row and column; got "
            f"{waves.dtype} of shape {waves.shape}"
        )
    inside = None if mask is None else is_set(real_array("mask", mask))
    if inside is not None and inside.shape not in (waves.shape, waves.shape[-3:]):
        raise InputError(f"mask has shape {inside.shape}, but harmonic has shape {waves.shape}")
    found = aligned(waves, inside)
    return found.wave, found.lags


def aligned(harmonic: np.ndarray, mask: np.ndarray | None = None) -> Alignment:
    tissue = np.isfinite(harmonic) & (harmonic != 0) & (True if mask is None else mask)
    cycles = list(np.ndindex(harmonic.shape[:-3]))
    steps = np.array([_steps(harmonic[cycle], tissue[cycle]) for cycle in cycles])
    steps = _pooled(steps)
    sure = np.abs(steps) >= LEAST_LIKENESS
    # A guess between two slices would turn all that follow against all that went before.
    lags = np.angle(np.exp(1j * np.cumsum(np.angle(steps) * sure, axis=1)))
    filled = tissue.sum(axis=(-2, -1)).reshape(steps.shape) >= FEWEST_VOXELS
    doubtful = (~sure & filled & (np.cumsum(filled, axis=1) > 1)).any(axis=0)
    lags = lags.reshape(harmonic.shape[:-2])
    turn = np.exp(-1j * lags).astype(np.complex64)[..., np.newaxis, np.newaxis]
    wave = (harmonic * turn).astype(np.complex64, copy=False)
    return Alignment(wave, lags, tuple(np.flatnonzero(doubtful).tolist()))


def _steps(volume: np.ndarray, tissue: np.ndarray) -> np.ndarray:
    """Each slice's lag behind the last good one, as a phasor as long as their likeness."""
    steps = np.zeros(len(volume), complex)
    earlier: list[tuple[np.ndarray, np.ndarray]] = []
    for section, image in enumerate(volume):
        if np.count_nonzero(tissue[section]) < FEWEST_VOXELS:
            continue
        smooth = _smooth_part(image, tissue[section])
        for other, its_smooth in earlier:
            both = smooth & its_smooth
            if np.count_nonzero(both) >= FEWEST_VOXELS:
                steps[section] = slice_lag(other[both], image[both])
            if abs(steps[section]) >= LEAST_LIKENESS:
                earlier = []
                break
        # A slice that is like none before it keeps their lag, so the next may go by any of them.
        earlier = [(image, smooth), *earlier[:BRIDGED]]
    return steps


def _smooth_part(image: np.ndarray, tissue: np.ndarray) -> np.ndarray:
    values, share = np.where(tissue, image, 0), scipy.ndimage.uniform_filter(tissue.astype(float))
    nearby = scipy.ndimage.uniform_filter(values)[tissue] / share[tissue]
    roughness = np.zeros(image.shape)
    roughness[tissue] = np.abs(values[tissue] - nearby)
    roughness = scipy.ndimage.uniform_filter(roughness)[tissue] / share[tissue]
    smooth = tissue.copy()
    smooth[tissue] = roughness <= ROUGHEST * np.median(roughness)
    return smooth


def _pooled(steps: np.ndarray) -> np.ndarray:
    """Give the cycles, along the first axis, one set of steps wherever they agree."""
    pooled, waiting = steps.copy(), np.ones(len(steps), bool)
    for clearest in np.argsort(-np.abs(steps).sum(axis=1), kind="stable"):
        if not waiting[clearest]:
            continue
        between = steps * steps[clearest].conj()
        weights = np.abs(between)
        apart = (weights * np.angle(between) ** 2).sum(axis=1)
        # A direction with hardly a wave has no opinion, and follows.
        faint = np.abs(steps).max(axis=1) < LEAST_LIKENESS
        alike = waiting & (faint | (apart <= SAME_LAG**2 * weights.sum(axis=1)))
        trust = np.abs(steps[alike]) ** 2
        total = trust.sum(axis=0)
        pooled[alike] = (steps[alike] * trust).sum(axis=0) / np.where(total > 0, total, 1)
        waiting &= ~alike
    return pooled

"""Where to look in a result, and over what range of values."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

# A few wrong voxels must not wash out the colours of all others.
ROBUST_PERCENTILE = 99.5
# Nor must a wild scalp or rim: the range ends at this multiple of the upper quartile.
MOST_QUARTILES = 4
# A wave is judged by its pattern, not by its peaks, which lie in the scalp or at the driver.
WAVE_QUARTILES = 2
# A jet or a hot spot is all that matters in its image, and may fill hardly any of it.
PEAK_PERCENTILE = 99.99
# Enough voxels for these percentiles; more only cost time.
SAMPLED_VOXELS = 1_000_000
# A doubtful patch of this width, in voxels, matters more than a lone doubtful voxel.
PATCH = 3
# Ghosts and the air that a generous mask takes in are darker than this share of bright tissue.
DARKEST_TISSUE = 0.3
BRIGHT_PERCENTILE = 90


def plainTissue(mask: np.ndarray, magnitude: np.ndarray | None, isSure: np.ndarray) -> np.ndarray:
    """The voxels that set the views' centre and colours; all three arrays are stacks of frames."""
    inside = mask.any(axis=0)
    plain = isSure.mean(axis=0, dtype=np.float32) >= 0.5
    if magnitude is not None and inside.any():
        brightness = np.nan_to_num(magnitude.mean(axis=0, dtype=np.float32))
        plain &= brightness >= DARKEST_TISSUE * np.percentile(brightness[inside], BRIGHT_PERCENTILE)
    return plain if plain.any() else inside


def robustLimit(
    values: np.ndarray, mask: np.ndarray, keepPeaks: bool, isWave: bool = False
) -> float:
    inside = values[np.broadcast_to(mask, values.shape)]
    sample = np.abs(inside[:: 1 + inside.size // SAMPLED_VOXELS])
    sample = sample[np.isfinite(sample)]
    if not sample.size:
        return 1.0
    quartile, robust, peak = np.percentile(sample, [75, ROBUST_PERCENTILE, PEAK_PERCENTILE])
    robust = min(robust, (WAVE_QUARTILES if isWave else MOST_QUARTILES) * quartile)
    return float((peak if keepPeaks else robust) or peak or 1.0)


def centre(tissue: np.ndarray) -> list[int]:
    """The voxel of `tissue` nearest to its centre of mass, so also on one of two limbs."""
    voxels = np.argwhere(tissue).astype(np.float32)
    if not len(voxels):
        return [side // 2 for side in tissue.shape]
    distances = np.square(voxels - voxels.mean(axis=0, dtype=np.float64)).sum(axis=1)
    return [int(x) for x in voxels[distances.argmin()]]


def bounds(tissue: np.ndarray) -> list[list[int]] | None:
    """The first and the last voxel along each axis."""
    boxes = ndimage.find_objects(tissue.view(np.uint8))
    return [[side.start, side.stop - 1] for side in boxes[0]] if boxes else None


def leastCertain(quality: np.ndarray, mask: np.ndarray, magnitude: np.ndarray | None) -> list[int]:
    """(frame, k, j, i) of the most doubtful patch; all three arrays are stacks of frames.

    Doubt counts by brightness: the mask is generous, and doubt in the air around it is no news.
    """
    worst, place = -1.0, [0, 0, 0, 0]
    for frame, inside in enumerate(mask):
        if not inside.any():
            continue
        doubt = (1 - quality[frame]) * inside
        if magnitude is not None:
            brightness = np.nan_to_num(magnitude[frame % len(magnitude)].astype(np.float32))
            doubt *= np.clip(brightness / (np.median(brightness[inside]) or 1), 0, 1) ** 2
        doubt = np.where(inside, doubt + ndimage.uniform_filter(doubt, PATCH), -1)
        if doubt.max() > worst:
            worst = float(doubt.max())
            place = [frame, *map(int, np.unravel_index(doubt.argmax(), doubt.shape))]
    return place

"""What can be told about an image from its values alone."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..._errors import InputError

# Enough voxels to see wraps in any scan, and few enough to survey on every click in a panel.
SAMPLED_VOXELS = 400_000
# Rounding takes stored phase this share of a turn beyond its range: 3142 for pi, say.
OVERSHOOT = 0.002
# Phase that wraps comes at least this near to both ends of its range, as a share of a turn...
NEAR_END = 0.006
# ...or, where few voxels sample the ends, within the spread of its outermost values, up to this.
NEAR_END_IF_SPARSE = 0.04
OUTERMOST_VALUES = 20
# A jump of one turn, measured against the slope on both sides, is this close to the turn.
WRAP_TOLERANCE = 0.04
# Fewer jumps of one size than this may be chance.
FEWEST_WRAPS = 5
# A value that this share of the voxels hold exactly is a blanked background.
BLANK_SHARE = 0.05
# On a circle the two ends of the range are neighbours: their outermost bands, this wide, hold
# equally many voxels, and neighbours straddle the seam as often as any level nearby...
END_BAND = 0.03
STRADDLE_BAND = 0.12
# ...to within this factor, which small images need.
SEAM_SLACK = 3


@dataclass(frozen=True, eq=False)
class Survey:
    """`sample` is sorted and leaves out a blanked background; `jumps` are sizes of sharp steps.

    `ends_meet` is the evidence of wraps that survives noise, which blunts every step. `fill` is
    a background value far from all others, such as -9999; `low` and `high` leave it out.
    """

    low: float
    high: float
    sample: np.ndarray
    jumps: np.ndarray
    ends_meet: bool
    fill: float | None = None

    @property
    def span(self) -> float:
        return self.high - self.low

    @property
    def range_text(self) -> str:
        return f"{self.low:.5g}..{self.high:.5g}"

    @property
    def whole_numbers(self) -> bool:
        return bool(np.all(self.sample == np.rint(self.sample)))

    @property
    def even_numbers(self) -> bool:
        return bool(np.all(self.sample % 2 == 0))

    def within(self, start: float, period: float) -> bool:
        slack = OVERSHOOT * period
        return start - slack <= self.low and self.high <= start + period + slack

    def fills(self, start: float, period: float) -> bool:
        """Whether the values reach both ends of this turn, and no further."""
        outer = min(OUTERMOST_VALUES, self.sample.size - 1)
        gaps = np.array([self.low - start, start + period - self.high])
        spreads = np.array([self.sample[outer] - self.low, self.high - self.sample[-1 - outer]])
        allowed = np.clip(spreads, NEAR_END * period, NEAR_END_IF_SPARSE * period)
        return self.within(start, period) and bool(np.all(gaps <= allowed))

    def wraps_at(self, period: float) -> bool:
        """Whether sharp steps of this size stand out from slightly smaller and larger ones."""

        def count_near(size: float) -> int:
            return int(np.count_nonzero(np.abs(self.jumps - size) <= WRAP_TOLERANCE * period))

        others = count_near(0.85 * period) + count_near(1.15 * period)
        if count_near(period) >= max(FEWEST_WRAPS, 4 * others):
            return True
        return self.ends_meet and abs(self.span - period) <= WRAP_TOLERANCE * period

    @property
    def wraps_at_own_span(self) -> bool:
        """Whether the values jump from their top to their bottom, and are not just two levels."""
        if not self.wraps_at(self.span):
            return False
        return bool(np.histogram(self.sample, 8, (self.low, self.high))[0].all())

    def unscaled(self, slope: float, intercept: float) -> Survey:
        low, high = sorted(((self.low - intercept) / slope, (self.high - intercept) / slope))
        sample = np.sort((self.sample - intercept) / slope)
        return Survey(low, high, sample, self.jumps / abs(slope), self.ends_meet)


def survey(values: np.ndarray, name: str) -> Survey:
    low, high = _finite_range(values, name)
    planes = _sampled_planes(values)
    if not np.isfinite(planes).any():
        planes = np.array([[[low, high]]])
    fill = None
    levels, counts = np.unique(planes[np.isfinite(planes)], return_counts=True)
    if levels.size > 1 and counts.max() >= BLANK_SHARE * counts.sum():
        blank, rest = levels[counts.argmax()], np.delete(levels, counts.argmax())
        planes[planes == blank] = np.nan
        if 0 < np.ptp(rest) < np.abs(rest - blank).min():
            fill = float(blank)
            low, high = _finite_range(values[values != blank], name)
    jumps = [_sharp_steps(planes), _sharp_steps(planes.swapaxes(1, 2))]
    ends_meet = high > low and _ends_meet((planes - low) / (high - low))
    sample = np.sort(planes[np.isfinite(planes)])
    return Survey(low, high, sample, np.concatenate(jumps), ends_meet, fill)


def _finite_range(values: np.ndarray, name: str) -> tuple[float, float]:
    if values.size == 0:
        raise InputError(f"`{name}` has no voxels; its shape is {values.shape}")
    low, high = float(values.min()), float(values.max())
    if math.isfinite(low) and math.isfinite(high):
        return low, high
    finite = np.isfinite(values)
    if not finite.any():
        raise InputError(f"`{name}` has no finite value: every voxel is NaN or infinite")
    return (
        float(values.min(where=finite, initial=np.inf)),
        float(values.max(where=finite, initial=-np.inf)),
    )


def _sampled_planes(values: np.ndarray) -> np.ndarray:
    """Evenly spread planes across the two longest spatial axes, with NaN for non-finite values."""
    values = values[(np.newaxis,) * max(0, 3 - values.ndim)]
    values = np.moveaxis(values, int(np.argmin(values.shape[-3:])) - 3, -3)
    count = math.prod(values.shape[:-2])
    wanted = min(count, max(3, SAMPLED_VOXELS * count // values.size))
    chosen = ((np.arange(wanted) + 0.5) * count / wanted).astype(int)
    planes = values[np.unravel_index(chosen, values.shape[:-2])].astype(np.float64)
    planes[np.isinf(planes)] = np.nan
    return planes


def _ends_meet(shares: np.ndarray) -> bool:
    """`shares` are the values, from 0 for the lowest to 1 for the highest."""
    ends = sorted((int(np.sum(shares < END_BAND)), int(np.sum(shares > 1 - END_BAND))))
    if ends[0] < max(FEWEST_WRAPS, ends[1] / SEAM_SLACK):
        return False

    def straddling(level: float) -> int:
        beyond = (shares - level) % 1
        above, below = beyond < STRADDLE_BAND, beyond > 1 - STRADDLE_BAND
        pairs = (np.s_[:, 1:], np.s_[:, :-1]), (np.s_[..., 1:], np.s_[..., :-1])
        return sum(int(np.sum(above[a] & below[b] | above[b] & below[a])) for a, b in pairs)

    nearby = math.sqrt(straddling(STRADDLE_BAND) * straddling(1 - STRADDLE_BAND))
    return straddling(0) >= max(FEWEST_WRAPS, nearby / SEAM_SLACK)


def _sharp_steps(planes: np.ndarray) -> np.ndarray:
    """Sizes of the steps along rows that dwarf the steps on both sides, less the local slope."""
    steps = np.diff(planes)
    before, middle, after = steps[..., :-2], steps[..., 1:-1], steps[..., 2:]
    size = np.abs(middle - (before + after) / 2)
    return size[(np.abs(before - after) < 0.05 * size) & (np.abs(before + after) < 0.5 * size)]

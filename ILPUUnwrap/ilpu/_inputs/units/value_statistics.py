"""What can be told about an image from its values alone."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._errors import InputError
from .wrap_signs import (
    END_BAND,
    FEWEST_WRAPS,
    SEAM_SLACK,
    STRADDLE_BAND,
    Steps,
    ends_meet,
    steps_of,
)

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
# A value that this share of the voxels hold exactly is a blanked background.
BLANK_SHARE = 0.05
# Values wrap at no less than their span. Noise makes the jumps look up to this much smaller.
LEAST_LEAP = 0.96
# Noise and curvature scatter their sizes and also shrink them, by less than this many scatters.
SURE_SCATTERS = 2
# A turn leaves a gap between the highest and the lowest value. The chance that it holds the
# room of more than this many values is about 1 in 1,000.
WIDEST_GAP_IN_VALUES = 9


@dataclass(frozen=True, eq=False)
class Survey:
    """`sample` is sorted and leaves out a blanked background, which is NaN in `planes`.

    `fill` is a background value far from all others, such as -9999; `low` and `high` leave it out.
    Signs of wraps are sought only when asked for: values that fill a known range need none.
    """

    low: float
    high: float
    sample: np.ndarray
    planes: np.ndarray
    fill: float | None = None

    @cached_property
    def steps(self) -> Steps:
        return steps_of(self.planes, float(np.ptp(self.sample)))

    @cached_property
    def ends_meet(self) -> bool:
        return self.span > 0 and ends_meet((self.planes - self.low) / self.span)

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
            return int(np.count_nonzero(np.abs(self.steps.jumps - size) <= WRAP_TOLERANCE * period))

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

    @cached_property
    def own_turn(self) -> float | None:
        """The size of the values' jumps from their top to their bottom, if they make any."""
        if self.steps.leaps.size < FEWEST_WRAPS:
            return None
        size, span = float(np.median(self.steps.leaps)), float(np.ptp(self.sample))
        return size if size >= LEAST_LEAP * span and self._is_continuous else None

    @cached_property
    def shows_wraps(self) -> bool:
        """By any sign. A true step joins two peaks of the histogram; a wrap, two cut edges."""
        if self.own_turn or self.wraps_at_own_span:
            return True
        if self.steps.end_to_end < FEWEST_WRAPS or not self._is_continuous:
            return False
        shares = (self.sample - self.sample[0]) / np.ptp(self.sample)
        even = END_BAND / STRADDLE_BAND
        crowding = [np.sum(s < END_BAND) / np.sum(s < STRADDLE_BAND) for s in (shares, 1 - shares)]
        return all(even / SEAM_SLACK < each < even * SEAM_SLACK for each in crowding)

    @property
    def _is_continuous(self) -> bool:
        return bool(np.count_nonzero(np.histogram(self.sample, 8)[0]) > 4)

    def falls_short_of(self, period: float) -> bool:
        """Whether the values, if they wrap, wrap at plainly less than this."""
        gap = period - self.span
        if gap <= NEAR_END * period:
            return False
        if self.own_turn is not None:
            shortfall = period - self.own_turn
            if shortfall < gap / 2:
                return False
            if shortfall > max(SURE_SCATTERS * float(np.std(self.steps.leaps)), NEAR_END * period):
                return True
        levels, band = np.unique(self.sample), STRADDLE_BAND * self.span
        ends = np.sum(levels < levels[0] + band), np.sum(levels > levels[-1] - band)
        return bool(gap * min(ends) > WIDEST_GAP_IN_VALUES * band)

    def unscaled(self, slope: float, intercept: float) -> Survey:
        low, high = sorted(((self.low - intercept) / slope, (self.high - intercept) / slope))
        sample = np.sort((self.sample - intercept) / slope)
        return Survey(low, high, sample, (self.planes - intercept) / slope)


def survey(values: np.ndarray, name: str) -> Survey:
    low, high = _finite_range(values, name)
    planes = _sampled_planes(values)
    if not np.isfinite(planes).any():
        planes = np.array([[[low, high]]])
    fill = None
    sample = np.sort(planes[np.isfinite(planes)])
    if (blank := _blank(sample)) is not None:
        sample = sample[sample != blank]
        planes[planes == blank] = np.nan
        if 0 < sample[-1] - sample[0] < np.abs(sample - blank).min():
            fill = blank
            low, high = _finite_range(values[values != blank], name)
    return Survey(low, high, sample, planes, fill)


def _blank(sample: np.ndarray) -> float | None:
    """The commonest of the sorted values, if it is a blanked background."""
    starts = np.flatnonzero(np.r_[True, sample[1:] != sample[:-1]])
    counts = np.diff(starts, append=sample.size)
    is_blank = starts.size > 1 and counts.max() >= BLANK_SHARE * sample.size
    return float(sample[starts[counts.argmax()]]) if is_blank else None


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

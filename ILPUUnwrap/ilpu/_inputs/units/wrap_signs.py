"""The marks that wraps leave among neighbouring voxels."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

# Fewer jumps of one size than this may be chance.
FEWEST_WRAPS = 5
# A wrap is no smaller than the span of the values, so it is sought above this share of it.
LEAST_LEAP_SOUGHT = 0.8
# Neighbours this far apart, as a share of the span, lie at its two ends.
END_TO_END = 0.88
# On a circle the two ends of the range are neighbours: their outermost bands, this wide, hold
# equally many voxels, and neighbours straddle the seam as often as any level nearby...
END_BAND = 0.03
STRADDLE_BAND = 0.12
# ...to within this factor, which small images need.
SEAM_SLACK = 3


@dataclass(frozen=True, eq=False)
class Steps:
    """Sizes of the steps that dwarf those on both sides, less the local slope.

    `jumps` are of any size, in smooth phase. `leaps` are of nearly the whole span, also in curved
    phase. `end_to_end` counts neighbours at the span's two ends, also at the rim of the tissue.
    """

    jumps: np.ndarray
    leaps: np.ndarray
    end_to_end: int


def steps_of(planes: np.ndarray, span: float) -> Steps:
    jumps, leaps, end_to_end = [], [], 0
    for steps in (np.diff(planes), np.diff(planes.swapaxes(1, 2))):
        before, middle, after = steps[..., :-2], steps[..., 1:-1], steps[..., 2:]
        slope, bend = (before + after) / 2, np.abs(before - after)
        size = np.abs(middle - slope)
        jumps.append(size[(bend < 0.05 * size) & (np.abs(slope) < 0.25 * size)])
        leaps.append(size[(size > LEAST_LEAP_SOUGHT * span) & (bend < 0.3 * size)])
        end_to_end += int(np.count_nonzero(np.abs(steps) > END_TO_END * span))
    return Steps(np.concatenate(jumps), np.concatenate(leaps), end_to_end)


def ends_meet(shares: np.ndarray) -> bool:
    """The sign that survives noise, which blunts every step.

    `shares` are the values, from 0 for the lowest to 1 for the highest.
    """
    ends = sorted((int(np.sum(shares < END_BAND)), int(np.sum(shares > 1 - END_BAND))))
    if ends[0] < max(FEWEST_WRAPS, ends[1] / SEAM_SLACK):
        return False

    def straddling(level: float) -> int:
        beyond = shares - level
        beyond += beyond < 0
        beyond[beyond == 1] = 0
        above, below = beyond < STRADDLE_BAND, beyond > 1 - STRADDLE_BAND
        pairs = (np.s_[:, 1:], np.s_[:, :-1]), (np.s_[..., 1:], np.s_[..., :-1])
        return sum(int(np.sum(above[a] & below[b] | above[b] & below[a])) for a, b in pairs)

    nearby = math.sqrt(straddling(STRADDLE_BAND) * straddling(1 - STRADDLE_BAND))
    return straddling(0) >= max(FEWEST_WRAPS, nearby / SEAM_SLACK)

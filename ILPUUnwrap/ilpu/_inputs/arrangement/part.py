"""Some frames of a stack, and what a sample of them looks like."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..units.encodings import KNOWN_RANGES
from ..units.value_statistics import Survey, survey

# Enough frames of a component to tell that all of them are alike.
SAMPLED_FRAMES = 3
# Enough voxels to see wraps and a background; every series without a magnitude pays for them.
SAMPLED_VOXELS = 30_000


@dataclass(frozen=True, eq=False)
class Part:
    """The frames that would be one component, if the stack is laid out as supposed."""

    values: np.ndarray

    @cached_property
    def sample(self) -> np.ndarray:
        volumes = self.values.shape[:-3]
        count = int(np.prod(volumes))
        chosen = np.unique(np.linspace(0, count - 1, SAMPLED_FRAMES).astype(int))
        return np.concatenate(
            [_middle(self.values[np.unravel_index(index, volumes)]) for index in chosen]
        )

    @cached_property
    def survey(self) -> Survey:
        return survey(self.sample, "phase")

    @property
    def is_signed(self) -> bool:
        return bool(self.sample.min() < 0 < self.sample.max())

    @property
    def wraps(self) -> bool:
        return self.survey.wraps_at_own_span or self.is_coded_phase

    @property
    def is_coded_phase(self) -> bool:
        values = self.survey
        return any(
            values.within(start, known.period) and values.wraps_at(known.period)
            for known, start in KNOWN_RANGES
        )

    @property
    def could_be_magnitude(self) -> bool:
        return bool(self.sample.min() >= 0 and np.ptp(self.sample) > 0) and not self.wraps


def _middle(volume: np.ndarray) -> np.ndarray:
    """The middle planes across the two longest axes, with 0 for what is not finite."""
    volume = np.moveaxis(volume, int(np.argmin(volume.shape)), 0)
    count = min(len(volume), max(1, SAMPLED_VOXELS // max(1, volume[0].size)))
    first = (len(volume) - count) // 2
    return np.nan_to_num(volume[first : first + count].astype(np.float64), posinf=0, neginf=0)

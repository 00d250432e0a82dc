"""A scan as it was read, before anything is made of its values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .._errors import InputError
from .sidecars import Sidecar


@dataclass(frozen=True)
class Source:
    """What the phase's file says. The header's slope and intercept are already in the values."""

    slope: float = 1.0
    intercept: float = 0.0
    sidecars: tuple[Sidecar, ...] = ()

    @property
    def sidecar(self) -> Sidecar:
        return self.sidecars[0] if self.sidecars else Sidecar()

    @staticmethod
    def of_frames(sources: Sequence[Source]) -> Source:
        """The source of a series that came as one file per frame."""
        scalings = {(source.slope, source.intercept) for source in sources}
        slope, intercept = scalings.pop() if len(scalings) == 1 else (1.0, 0.0)
        return Source(slope, intercept, tuple(source.sidecar for source in sources))


@dataclass(frozen=True, eq=False)
class Scan:
    """Arrays on one grid: (row, column), (slice, row, column), or with frame axes before those.

    A series always has a slice axis, so four or more axes mean a series. `phase` is in any
    encoding, or complex, or the real part when `imaginary` is given. In a series, `magnitude`,
    `mask` and `reference` may be one volume for all frames.
    """

    phase: np.ndarray
    magnitude: np.ndarray | None = None
    imaginary: np.ndarray | None = None
    mask: np.ndarray | None = None
    reference: np.ndarray | None = None
    source: Source = field(default_factory=Source)

    @property
    def is_series(self) -> bool:
        return self.phase.ndim > 3


def stack_frames(frames: Sequence[np.ndarray], name: str) -> np.ndarray:
    """One array from one volume per frame; a single volume stays as it is."""
    shapes = sorted({frame.shape for frame in frames})
    if len(shapes) != 1:
        raise InputError(f"the volumes of `{name}` differ in shape: {', '.join(map(str, shapes))}")
    if len(frames) == 1:
        return frames[0]
    return np.stack([frame[np.newaxis] if frame.ndim == 2 else frame for frame in frames])

"""Channels as they were stored, made complex a slab at a time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

SLAB_VALUES = 1 << 19  # complex numbers; with their temporaries, they stay near the cache


@dataclass(frozen=True, eq=False)
class Channels:
    """Arrays of one shape: (*frames, channel, slice, row, column).

    `values` is complex, or the real part beside `imaginary`, or phase for `to_radians`.
    """

    values: np.ndarray
    magnitude: np.ndarray | None = None
    imaginary: np.ndarray | None = None
    to_radians: Callable[[np.ndarray], np.ndarray] = np.asarray

    @property
    def frame_shape(self) -> tuple[int, ...]:
        return self.values.shape[:-4]

    @property
    def count(self) -> int:
        return self.values.shape[-4]

    @property
    def image_shape(self) -> tuple[int, ...]:
        return self.values.shape[-3:]

    def frame(self, place: tuple[int, ...]) -> Channels:
        return self._viewed(lambda array: array[place])

    def with_frames_first(self, axis: int) -> Channels:
        return self._viewed(lambda array: np.moveaxis(array, axis, 0))

    def read(self, index: Any) -> np.ndarray:
        """A complex64 copy of one part. What is not finite becomes 0, and so has no weight."""
        values = self.values[index]
        signal = np.empty(values.shape, np.complex64)
        with np.errstate(over="ignore", invalid="ignore"):
            if np.iscomplexobj(values):
                signal[...] = values
            elif self.imaginary is not None:
                signal.real, signal.imag = values, self.imaginary[index]
            else:
                radians = self.to_radians(values)
                signal.real, signal.imag = np.cos(radians), np.sin(radians)
                if self.magnitude is not None:
                    signal *= np.maximum(self.magnitude[index], 0)
        signal[~np.isfinite(signal)] = 0
        return signal

    def slabs(self, frames: int, multiple: int) -> Iterator[tuple[int, slice]]:
        """A slice and a `multiple` of rows, of which so many frames are to be read at once."""
        slices, rows, columns = self.image_shape
        step = multiple * max(SLAB_VALUES // (multiple * frames * self.count * columns), 1)
        for section in range(slices):
            for start in range(0, rows, step):
                yield section, slice(start, start + step)

    def _viewed(self, view: Callable[[np.ndarray], np.ndarray]) -> Channels:
        magnitude, imaginary = (
            a if a is None else view(a) for a in (self.magnitude, self.imaginary)
        )
        return Channels(view(self.values), magnitude, imaginary, self.to_radians)

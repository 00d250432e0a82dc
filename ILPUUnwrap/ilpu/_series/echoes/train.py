"""The echoes of one volume, as a table with one row per echo and one column per voxel."""

from __future__ import annotations

import functools
import math
from typing import Callable

import numpy as np

from ..._arrays.flat_grid import bounding_box
from ..._arrays.threads import in_threads
from ..._arrays.wrapping import add_turns
from ..._progress import Progress
from ..._settings import Settings
from ..group.arrays import Frames

COLUMNS = 1 << 15  # voxels at a time: their temporaries stay in the cache
WORTH_THREADS = 200_000  # voxels; with fewer, threads mostly wait for the interpreter
MUCH_CLOSER = 0.6  # of the first spacing; a later pair that close is worth its weaker signal
STRONG_ECHO = 0.1  # of the strongest echo's power, for such a pair
SURE = 0.5  # the trust of a gain that needs no help
AUDIBLE = 1.5  # weight of a phase whose deviation is 0.8 rad; below it, a miss means nothing
SURPRISE = 1.2  # radians from what was expected; beyond this, a turn is checked again


class Train:
    """The echoes `live`, which hold signal and are in order of time.

    `tissue` covers the `box` around the masks, and `places` are its voxels' flat indices in the
    whole image. `times` are in ms, and `odd` is 1 for the echoes that a bipolar readout reads
    backwards. `pair` are the rows whose difference is unwrapped in space.

    `weights` are 0 where an echo is not `measured`. Given the noise, they are inverse variances,
    and `strength` is each voxel's signal against typical tissue's, which makes it `bright` or not.
    `trust` is from 0 to 1.
    `opposed` says that fat gains half a turn on water between the pair.
    """

    def __init__(
        self,
        frames: Frames,
        live: list[int],
        times: np.ndarray,
        settings: Settings,
        progress: Progress,
    ) -> None:
        self.frames, self.live, self.settings, self.progress = frames, live, settings, progress
        self.times = times[live].astype(np.float32)
        self.noise_times = {e: float(time) for e, time in enumerate(times) if e not in live}
        self.odd = np.argsort(np.argsort(times))[live] % 2
        tissue = functools.reduce(np.logical_or, (frames.mask[echo] for echo in live))
        self.box = bounding_box(tissue)
        self.tissue, self.places = tissue[self.box].copy(), np.flatnonzero(tissue)
        self.threads = settings.threads if len(self.places) >= WORTH_THREADS else 1
        self.wrapped, self.weights = np.empty((2, len(live), len(self.places)), np.float32)
        self.measured = np.empty(self.wrapped.shape, bool)
        list(in_threads(self._read, range(len(live)), self.threads))
        self.weights /= self.weights.max()
        np.square(self.weights, out=self.weights)
        self.turns = np.zeros(self.wrapped.shape, np.int16)
        self.strength, self.trust = np.zeros((2, len(self.places)), np.float32)
        self.bright = np.zeros(len(self.places), bool)
        self.gain_noise = 0.0  # radians, in typical tissue
        self.slicewise = self.opposed = False
        some = self.weights[:, :: len(self.places) // COLUMNS + 1]
        self.pair = _closest_pair(self.times, some.mean(axis=1))
        self.spacing = float(self.times[self.pair[1]] - self.times[self.pair[0]])

    def _read(self, row: int) -> None:
        echo, box, tissue = self.live[row], self.box, self.tissue
        self.wrapped[row] = self.frames.phase[echo][box][tissue]
        magnitude = self.frames.magnitude(echo)
        self.weights[row] = 1 if magnitude is None else magnitude[box][tissue]
        mask = self.frames.mask[echo][box]
        self.measured[row] = True
        if (tissue > mask).any():
            self.measured[row] = mask[tissue]
            self.weights[row, ~self.measured[row]] = 0

    def phase(self, columns: slice | np.ndarray) -> np.ndarray:
        return add_turns(of_columns(self.wrapped, columns), of_columns(self.turns, columns))

    def image(self, values: np.ndarray) -> np.ndarray:
        """One value per voxel as an image, with 0 outside the tissue."""
        image = np.zeros(self.tissue.shape, values.dtype)
        image[self.tissue] = values
        return image

    def whole(self, values: np.ndarray) -> np.ndarray:
        """Likewise, but in the shape of the whole image and not of the box."""
        image = np.zeros(self.frames.mask.shape[1:], values.dtype)
        image.put(self.places, values)
        return image

    def in_stretches(self, work: Callable[[slice], None]) -> None:
        """Do `work` on every stretch of columns. The cuts do not depend on the thread count."""
        stretches = [slice(n, n + COLUMNS) for n in range(0, len(self.trust), COLUMNS)]
        for _ in in_threads(work, stretches, self.threads):
            self.progress.check()


class Neighbours:
    """Finds the columns beside columns. Where there is no tissue, the answer is -1."""

    def __init__(self, tissue: np.ndarray) -> None:
        padded = np.pad(tissue, 1)
        self._shape = padded.shape
        self._places = np.flatnonzero(padded)
        self._columns = np.full(padded.size, -1, np.int32)
        self._columns[self._places] = np.arange(len(self._places), dtype=np.int32)
        strides = [math.prod(padded.shape[a + 1 :]) for a in range(padded.ndim)]
        self._moves = np.array([*strides, *(-stride for stride in strides)])[:, None]
        self.in_plane = np.arange(len(self._moves)).reshape(2, -1)[:, -2:].ravel()

    def keep_to_slices(self) -> None:
        self._moves, self.in_plane = self._moves[self.in_plane], np.arange(4)

    def of(self, columns: np.ndarray) -> np.ndarray:
        """As (move, voxel): forward along each axis, then backward along each."""
        return self._columns.take(self._places.take(columns) + self._moves)

    def beyond(self, beside: np.ndarray) -> np.ndarray:
        """One more of the same move from the columns that `of` gave."""
        return self._columns.take(self._places.take(beside) + self._moves)

    def coordinates(self, columns: np.ndarray | slice) -> np.ndarray:
        return np.array(np.unravel_index(self._places[columns], self._shape), np.float32)


def of_columns(table: np.ndarray, columns: slice | np.ndarray) -> np.ndarray:
    """table[:, columns], which for indices would be slow, and leave its rows scattered."""
    return table[:, columns] if isinstance(columns, slice) else table.take(columns, axis=1)


def _closest_pair(times: np.ndarray, power: np.ndarray) -> tuple[int, int]:
    """The rows whose difference steps least from voxel to voxel."""
    first, spacings = 0, np.diff(times)
    for row, spacing in enumerate(spacings):
        strong = power[row : row + 2].min() > STRONG_ECHO * power.max()
        if strong and spacing < MUCH_CLOSER * spacings[first]:
            first = row
    return first, first + 1


def evenly(where: np.ndarray, count: int) -> np.ndarray:
    """About `count` of the places `where`, spread by the golden ratio, which no image's width
    can resonate with."""
    places = np.flatnonzero(where)
    if len(places) <= count:
        return places
    return places[np.sort((np.modf(np.arange(count) * 0.6180339887)[0] * len(places)).astype(int))]


def closeness(miss: np.ndarray) -> np.ndarray:
    """1 for a miss that is no surprise, falling to 0 where the next turn is as near."""
    sure = np.abs(miss)
    sure -= np.pi
    sure *= 1 / (SURPRISE - np.pi)
    return sure.clip(0, 1, out=sure)

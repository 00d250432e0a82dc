"""Cutting images into slabs, which bound the temporary memory and are shared among threads."""

from __future__ import annotations

import math
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from typing import Callable, TypeVar

from .._progress import Progress
from .flat_grid import Grid
from .threads import in_threads, thread_count

Outcome = TypeVar("Outcome")

WANTED_SLABS = 8
SMALLEST, LARGEST = 100_000, 220_000  # voxels; below, calls cost more than their work
WORTH_THREADS = 200_000  # voxels; with fewer, threads mostly wait for the interpreter
FEWEST_PLANES = 4  # or the halo would be most of the slab
SLABS_PER_THREAD = 4  # only a quarter of the image has temporaries at any time
PLAIN_SLAB = 1 << 17  # voxels that stay in the cache


@dataclass(frozen=True)
class Slab:
    """Whole planes of the first axis that has a stride, or whole slices if slice-wise.

    `core` and `wide`, the core with a halo, index the grid. `kept` is the core within `wide`.
    `filled` is the core less the grid's empty border at either end, so that a 3-wide box fits.
    """

    number: int
    core: slice
    wide: slice
    kept: slice
    filled: slice


class Slabs:
    """The slabs of one grid. They depend on its shape alone."""

    def __init__(self, grid: Grid, threads: int, progress: Progress) -> None:
        self.grid = grid
        self.strides = grid.strides
        self.check = progress.check
        plane = grid.size // next(n for n in grid.shape if n > 1)
        voxels = min(max(grid.size // WANTED_SLABS, SMALLEST, FEWEST_PLANES * plane), LARGEST)
        planes = grid.size // plane
        count = (
            min(max(round(grid.size / voxels), 1), max(planes // 2, 1))
            if len(grid.strides) > 1
            else 1
        )
        cuts = [plane * (planes * i // count) for i in range(count + 1)]
        halo = 2 * sum(grid.strides)  # a 3-wide box of edges reads up to two voxels away
        self.all = []
        for number, (start, stop) in enumerate(zip(cuts, cuts[1:])):
            first, last = max(start - halo, 0), min(stop + halo, grid.size)
            kept = slice(start - first, stop - first)
            filled = slice(max(start, halo // 2), min(stop, grid.size - halo // 2))
            self.all.append(Slab(number, slice(start, stop), slice(first, last), kept, filled))
        most = max(count // SLABS_PER_THREAD, 2) if grid.size >= WORTH_THREADS else 1
        self.threads = min(thread_count(threads), most)

    def map(self, function: Callable[[Slab], Outcome]) -> list[Outcome]:
        return list(self._each(function))

    def keep(self, function: Callable[[Slab], Outcome]) -> list[Outcome]:
        """`map`, for large outcomes. Each is copied as it comes, since memory that a worker has
        held is of no use to this thread once it is freed."""
        return list(map(deepcopy, self._each(function))) if self.threads > 1 else self.map(function)

    def _each(self, function: Callable[[Slab], Outcome]) -> Iterator[Outcome]:
        for outcome in in_threads(function, self.all, self.threads):
            self.check()
            yield outcome


def plain_slabs(shape: tuple[int, ...]) -> list[slice]:
    """Stretches of an image's first axis, for passes too light to gain from threads."""
    planes = max(PLAIN_SLAB // math.prod(shape[1:]), 1)
    return [slice(start, start + planes) for start in range(0, shape[0], planes)]

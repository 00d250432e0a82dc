"""Work on each voxel by itself, cut into slabs that stay in the cache."""

from __future__ import annotations

import math
from typing import Callable, TypeVar

from .._numerics.threads import in_threads

Outcome = TypeVar("Outcome")

SLAB = 1 << 16  # voxels
SLABS_PER_THREAD = 8  # with fewer, starting threads costs more than it saves


def for_slabs(
    function: Callable[[slice], Outcome], shape: tuple[int, ...], threads: int
) -> list[Outcome]:
    """`function` of each stretch of an image's first axis."""
    planes = max(SLAB // math.prod(shape[1:]), 1)
    slabs = [slice(start, start + planes) for start in range(0, shape[0], planes)]
    return list(in_threads(function, slabs, threads if len(slabs) >= 2 * SLABS_PER_THREAD else 1))

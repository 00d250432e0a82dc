"""Parts of the image whose voxels take their turns together."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..._spatial.free_turn import label_islands

SMALLEST_PART = 30  # voxels; a smaller one is settled voxel by voxel
PART_SAMPLE = 2000  # voxels that stand for a part


@dataclass(frozen=True, eq=False)
class Parts:
    """Islands of the mask, split where only weak voxels join them.

    `islands` and `labels` number the voxels from 1. By part, counted from 0, `samples` holds flat
    indices of solid voxels, `sizes` their full number, and `leaders` the largest part of the same
    island.
    """

    islands: np.ndarray
    labels: np.ndarray
    samples: list[np.ndarray]
    sizes: list[int]
    leaders: list[int]


def find_parts(mask: np.ndarray, solid: np.ndarray, slicewise: bool) -> Parts:
    """`mask` holds the voxels of any frame, and `solid` those with good signal in all."""
    islands, cores = label_islands(mask, slicewise), label_islands(solid, slicewise)
    cores[np.bincount(cores.ravel())[cores] < SMALLEST_PART] = 0
    labels = np.zeros(mask.shape, np.int32)
    samples: list[np.ndarray] = []
    sizes: list[int] = []
    leaders: list[int] = []
    for number, box in enumerate(ndimage.find_objects(islands), 1):
        island = islands[box] == number
        core = cores[box] * island
        core = core if core.any() else island.astype(np.int32)
        names, counts = np.unique(core[core > 0], return_counts=True)
        owner = np.searchsorted(names, filled(core, core > 0) if len(names) > 1 else names[0])
        np.copyto(labels[box], owner + len(samples) + 1, where=island, casting="unsafe")
        leaders += [len(samples) + int(counts.argmax())] * len(names)
        sizes += counts.tolist()
        corner = np.array([side.start for side in box])[:, None]
        for places in members(core, names):
            chosen = places[:: max(len(places) // PART_SAMPLE, 1)]
            coordinates = np.array(np.unravel_index(chosen, core.shape)) + corner
            samples.append(np.ravel_multi_index(tuple(coordinates), mask.shape))
    return Parts(islands, labels, samples, sizes, leaders)


def members(labels: np.ndarray, names: np.ndarray) -> list[np.ndarray]:
    """The flat indices of each of the ascending `names`, which are all the labels above 0."""
    places = np.flatnonzero(labels)
    found = labels.ravel()[places]
    order = np.argsort(found, kind="stable")
    return np.split(places[order], np.searchsorted(found[order], names[1:]))


def probes(mask: np.ndarray, count: int) -> np.ndarray:
    """The flat indices of about `count` voxels, spread over the mask."""
    step = max(int(np.count_nonzero(mask)) // count, 1)
    while math.gcd(step, mask.shape[-1]) > 1:  # or they would all lie in a few columns
        step -= 1
    return np.flatnonzero(mask.ravel()[::step]) * step


def filled(image: np.ndarray, known: np.ndarray) -> np.ndarray:
    """`image` with the value of the nearest `known` voxel everywhere."""
    places = ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True)
    return image[tuple(places)]

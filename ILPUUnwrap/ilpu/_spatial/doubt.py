"""Large regions whose turn is in doubt, and words for where they are."""

from __future__ import annotations

import numpy as np
import scipy

from .._arrays.flat_grid import Grid, bounding_box, over_box
from .._arrays.labelling import label_rows, label_stretches
from .._arrays.stretches import lengths_from
from .quality import SURE_QUALITY

LARGE = 0.05  # of the bright tissue; smaller doubts are left to the quality map
FEWEST_VOXELS = 100  # less is no region, even in a tiny image
WHOLLY = 0.9  # share of a body of tissue that is unsure if all of it hangs on one merge
NEAR_TIE = "A large region may be off by a turn against the rest"


def large_regions(grid: Grid, unsure: np.ndarray, tissue_voxels: float) -> np.ndarray | None:
    """The parts of a flat mask that are large and solid; a rim or a speckle is no region."""
    least = max(LARGE * tissue_voxels, FEWEST_VOXELS)
    if np.count_nonzero(unsure) < least:
        return None
    plane = grid.strides[-2:]
    solid = over_box(np.logical_or, over_box(np.logical_and, unsure, plane), plane)
    starts, labels = label_stretches(solid, grid.strides)
    lengths = lengths_from(starts, grid.size)
    large = np.bincount(labels, lengths) >= least
    large[0] = False
    return large[labels].repeat(lengths) if large.any() else None


def cast_off(
    grid: Grid, trust: np.ndarray, tied: np.ndarray, tissue: np.ndarray, islands: np.ndarray
) -> None:
    """Make an island of each `tied` region that no `tissue` joins to the rest. In place.

    Air or a ghost gave it its turn, so that turn is free, as any island's is, and not in doubt.
    """
    cores = label_rows(tissue, grid.strides)
    unsure = trust <= SURE_QUALITY
    sizes = np.bincount(cores)
    sizes[0] = 0
    bodies = sizes >= FEWEST_VOXELS
    alone = bodies & (np.bincount(cores, unsure) > WHOLLY * sizes)
    if not len(loose := np.unique(cores[tied & alone[cores]])):
        return
    spacing = [1 if axis in grid.axes else grid.size for axis in range(len(grid.shape))]
    places = scipy.ndimage.distance_transform_edt(
        ~bodies[cores].reshape(grid.shape), spacing, return_distances=False, return_indices=True
    )
    nearest = cores.reshape(grid.shape)[tuple(places)].ravel()
    for core in loose:
        own = (nearest == core) & (islands == islands[np.argmax(cores == core)])
        islands[own], trust[own] = islands.max() + 1, 1


def describe_region(region: np.ndarray) -> str:
    names = ("slices", "rows", "columns")[-region.ndim :]
    box = bounding_box(region)
    return ", ".join(f"{name} {side.start} to {side.stop - 1}" for name, side in zip(names, box))


def near_tie_warning(region: np.ndarray) -> str:
    return f"{NEAR_TIE}: {describe_region(region)}."

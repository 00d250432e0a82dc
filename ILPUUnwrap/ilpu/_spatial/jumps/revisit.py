"""A second look at the merged turns, where they tear the tissue.

Merging never takes a decision back. Here the image is cut into small regions along its tears and
its weak edges, and jump moves among those find the least discontinuity. The same moves, with the
tears counted heavier, show what hangs on a near tie.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._arrays.flat_grid import Grid
from ..._arrays.slabs import Slab, Slabs
from ..doubt import LARGE
from ..free_turn import medians
from ..start.edges import LIGHTEST, Edges, SlabEdges
from ..start.integrate import integrate
from ..start.strain import Strain
from .cuts import Links, least_discontinuity
from .regions import Regions, regions_along_tears

LEAST_TEAR = 0.04  # of a cross-section, in perfect edges; less does not move anything large
SMALL_GAIN = 0.02  # likewise; after such a move only specks are left to move
WEIGHT_STEPS, MISFIT_STEPS = 64, 16  # finer steps make the flow slower, and no better
ALL_NOISE = 0.5  # share of strained voxels; with more there are no regions to move
PASSES = 3  # each draws new regions along the tears that the last one left
# A region hangs on a near tie if it moves once a tear counts three times as much, and every misfit
# is this much larger. More would take fat, 2.6 radians from water, for a tie.
TIE_GAIN, TIE_STRETCH = 2.0, 1.15
TIED_TRUST = 0.25


def torn_images(grid: Grid, strain: Strain, inside: np.ndarray) -> np.ndarray | None:
    """`inside`, in the images where moves could gain enough to shift a large region."""
    if len(grid.strides) < 2 or not strain.gain.any():
        return None
    images = inside.reshape(grid.images, -1)
    voxels, strained = (
        np.array([np.count_nonzero(image) for image in flat.reshape(images.shape)])
        for flat in (inside, strain.voxels)
    )
    torn = strain.gain > LEAST_TEAR * np.maximum(voxels, 1) ** (1 - 1 / len(grid.strides))
    torn &= strained < ALL_NOISE * voxels
    return (images & torn[:, None]).ravel() if torn.any() else None


def revisit(
    slabs: Slabs,
    edges: Edges,
    turns: np.ndarray,
    trust: np.ndarray,
    islands: np.ndarray,
    strength: np.ndarray,
) -> np.ndarray:
    """Improve `turns` and `edges` in place where there is `strength`, and return the new trust."""
    images = np.count_nonzero(strength.reshape(slabs.grid.images, -1).any(axis=1))
    voxels, moved = np.count_nonzero(strength) / images, 0
    enough = SMALL_GAIN * voxels ** (1 - 1 / len(slabs.strides)) * WEIGHT_STEPS

    def best_moves(links: Links, regions: Regions) -> np.ndarray:
        misfit = np.rint(links.misfit * MISFIT_STEPS) / MISFIT_STEPS
        weight = np.rint(links.weight * WEIGHT_STEPS)
        kept = np.flatnonzero(weight)
        rounded = Links(links.first[kept], links.second[kept], misfit[kept], weight[kept])
        return least_discontinuity(rounded, regions.count, slabs.check, enough, regions.image[kept])

    for _ in range(PASSES):
        regions = regions_along_tears(slabs, edges, turns, strength, int(images))
        moves = best_moves(regions.links, regions)
        turns += moves[regions.region]
        count = int(np.count_nonzero(_apart(moves, regions, islands)))
        moved += count
        if count < LARGE * voxels * images:
            break
    if moved >= LARGE * voxels * images:  # the merges' doubts were about other turns
        mended = integrate(slabs, islands > 0, lambda slab: _untorn(slabs, edges, turns, slab))
        np.copyto(trust, mended.trust(), where=strength > 0)
    misfit = regions.links.misfit_after(moves)
    weight = regions.links.weight * (1 + TIE_GAIN * np.minimum(np.abs(misfit), 1))
    biased = replace(regions.links, misfit=misfit * TIE_STRETCH, weight=weight)
    tied = _apart(best_moves(biased, regions), regions, islands)
    _lighten_tears(slabs, edges, turns)
    return np.minimum(trust, TIED_TRUST, out=trust, where=tied)


def _lighten_tears(slabs: Slabs, edges: Edges, turns: np.ndarray) -> None:
    """A tear that the moves left is a true jump. Least squares would smear it over three voxels."""

    def lighten(slab: Slab) -> None:
        for axis, stride in enumerate(slabs.strides):
            misfit = np.abs(edges.misfits(turns, slab.core, axis, stride))
            edges.weights[axis, slab.core] /= np.square(np.maximum(misfit, 1))

    slabs.map(lighten)


def _untorn(slabs: Slabs, edges: Edges, turns: np.ndarray, slab: Slab) -> SlabEdges:
    """A slab's edges, less the weight of those that `turns` tears."""
    weights = edges.weights[:, slab.core].copy()
    for axis, stride in enumerate(slabs.strides):
        torn = np.abs(edges.misfits(turns, slab.core, axis, stride)) > 0.5
        weights[axis, torn] *= LIGHTEST
    return SlabEdges(edges.within(slab).gaps, list(weights))


def _apart(moves: np.ndarray, regions: Regions, islands: np.ndarray) -> np.ndarray:
    """The voxels that move against the greater part of their island."""
    if not moves.any():
        return np.zeros(islands.shape, bool)
    moved = moves.astype(np.int32)[regions.region]
    return (moved != medians(moved, islands)[islands]) & (islands > 0)

"""A second look at the merged turns, where they tear the tissue.

Merging never takes a decision back. Here the image is cut into small regions along its tears and
its weak edges, and jump moves among those find the least discontinuity. The same moves, with the
tears counted heavier, show what hangs on a near tie.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._arrays.slabs import Slab, Slabs
from ..doubt import LARGE
from ..free_turn import medians
from ..start.edges import LIGHTEST, Edges, SlabEdges
from ..start.integrate import Integral, integrate
from ..start.runs import discount
from ..start.strain import Strain
from .cuts import least_discontinuity
from .regions import Regions, regions_along_tears

LEAST_TEAR = 0.04  # of a cross-section, in perfect edges; less does not move anything large
PASSES = 3  # each draws new regions along the tears that the last one left
# A region hangs on a near tie if it moves once a tear counts three times as much, and every misfit
# is this much larger. More would take fat, 2.6 radians from water, for a tie.
TIE_GAIN, TIE_STRETCH = 2.0, 1.15
TIED_TRUST = 0.25


def is_torn(strain: Strain, voxels: int, dimensions: int) -> bool:
    """Whether moves could gain enough to shift a large region."""
    gains = strain.weight * discount(strain.weight) * np.clip(2 * strain.misfit - 1, 0, 1)
    return dimensions > 1 and gains.sum() >= LEAST_TEAR * voxels ** (1 - 1 / dimensions)


def revisit(slabs: Slabs, edges: Edges, merged: Integral, inside: np.ndarray) -> np.ndarray:
    """Improve `merged.turns` and `edges` in place, and return the trust in each voxel's region."""
    turns = merged.turns
    islands, moved = merged.islands(inside), 0
    for _ in range(PASSES):
        regions = regions_along_tears(slabs, edges, turns, inside)
        moves = least_discontinuity(regions.links, regions.count, slabs.check)
        turns += moves[regions.region]
        count = int(np.count_nonzero(_apart(moves, regions, islands)))
        moved += count
        if count < LARGE * np.count_nonzero(inside):
            break
    if moved >= LARGE * np.count_nonzero(inside):  # the merges' doubts were about other turns
        merged = integrate(slabs, inside, lambda slab: _untorn(slabs, edges, turns, slab))
    misfit = regions.links.misfit_after(moves)
    weight = regions.links.weight * (1 + TIE_GAIN * np.minimum(np.abs(misfit), 1))
    biased = replace(regions.links, misfit=misfit * TIE_STRETCH, weight=weight)
    tied = _apart(least_discontinuity(biased, regions.count, slabs.check), regions, islands)
    _lighten_tears(slabs, edges, turns)
    trust = merged.trust_of_voxels()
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

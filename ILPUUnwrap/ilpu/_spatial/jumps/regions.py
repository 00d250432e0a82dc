"""The graph that jump moves work on: single voxels along the tears, and tiles elsewhere."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays.flat_grid import Grid, on_voxels
from ..._arrays.labelling import label_rows
from ..._arrays.slabs import Slab, Slabs
from ..start.edges import Edges
from ..start.runs import FAINT, discount
from .cuts import Links

MOST_SINGLES = 8000  # voxels of one image; the time of a cut grows faster than their number
SHEETS, MOST_LOOSE = 10, 60_000  # cross-sections and voxels in which cuts may leave the tiles
TILES = 150  # about so many cover the tissue
OFF_SLOPE = 1.0  # weights are means of three edges; this tells which of them holds the jump
SMALLEST_TILE = 5  # voxels wide


@dataclass(frozen=True)
class Regions:
    """Each voxel's `region`, of `count`, and the edges between regions, each with its `image`."""

    region: np.ndarray
    count: int
    links: Links
    image: np.ndarray


def regions_along_tears(
    slabs: Slabs, edges: Edges, turns: np.ndarray, strength: np.ndarray, images: int
) -> Regions:
    """Of the voxels with `strength`, which lie in so many `images`."""
    inside = strength > 0
    grid, dimensions = slabs.grid, len(slabs.strides)
    per_image = np.count_nonzero(inside) / images
    side = max(round((per_image / TILES) ** (1 / dimensions)), SMALLEST_TILE)
    hold, facing = np.full(grid.size, np.inf, np.float32), np.zeros(grid.size, np.uint8)
    firm = np.zeros(grid.size, bool)

    def assess(slab: Slab) -> None:
        least = hold[slab.core]
        for axis, stride in enumerate(slabs.strides):
            misfit = np.abs(edges.misfits(turns, slab.wide, axis, stride))
            weights = edges.weights[axis, slab.wide]
            ahead = np.where(weights > FAINT / 2, weights * (1 - 2 * misfit), np.float32(np.inf))
            for way, cost in enumerate((ahead[slab.kept], np.roll(ahead, stride)[slab.kept])):
                np.copyto(facing[slab.core], 2 * axis + way, where=cost < least)
                np.minimum(least, cost, out=least)
            firm[slab.core] |= on_voxels(np.maximum, weights, stride)[slab.kept] > 2 * FAINT

    slabs.map(assess)
    # Weak voxels get regions of their own, so that a dark fissure parts the tissue beside it.
    kind = inside.view(np.uint8) + (firm & inside & (hold > 0))
    wanted = min(int(SHEETS * per_image ** (1 - 1 / dimensions)), MOST_LOOSE)
    loose = _loosest(hold / np.maximum(strength, FAINT), inside, max(wanted, MOST_SINGLES) * images)
    singles = loose if wanted <= MOST_SINGLES else loose[:0]
    # Too many to stand alone, they form sheets: one on each side of a surface that is cheap to cut.
    kind[loose], kind[singles] = 3 + facing[loose], 0
    region = _parts_of_tiles(grid, kind, side)
    count = int(region.max()) + 1
    region[singles] = np.arange(count, count + len(singles))
    links = []
    for gaps, weights, stride in zip(edges.gaps, edges.weights, slabs.strides):
        near = np.flatnonzero(
            (region[stride:] != region[:-stride]) & (weights[:-stride] > FAINT / 4)
        )
        far, weight = near + stride, weights[near]
        misfit = turns[far] - turns[near] - gaps[near]
        weight *= discount(weight) * (1 - OFF_SLOPE * np.abs(misfit - np.rint(misfit)))
        links.append((region[near], region[far], misfit, weight, near))
    *joined, places = map(np.concatenate, zip(*links))
    return Regions(
        region, count + len(singles), Links(*joined), places // (grid.size // grid.images)
    )


def _loosest(hold: np.ndarray, inside: np.ndarray, most: int) -> np.ndarray:
    """The voxels beside the edges that are cheapest to cut, for tissue of their strength."""
    voxels = np.flatnonzero(inside & (hold < np.inf))
    if len(voxels) <= most:
        return voxels
    return voxels[hold[voxels] < np.partition(hold[voxels], most)[most]]


def _parts_of_tiles(grid: Grid, kind: np.ndarray, side: int) -> np.ndarray:
    """Number the connected parts of each `kind` above 0, within each tile."""
    colour = kind.reshape(grid.shape)
    for axis in grid.axes:  # as on a chessboard, so that neighbouring tiles differ
        parity = (np.arange(grid.shape[axis]) // side % 2).astype(np.uint8)
        colour = 2 * colour + parity.reshape(-1, *[1] * len(grid.shape[axis + 1 :]))
    return label_rows(colour.ravel() * (kind > 0), grid.strides)

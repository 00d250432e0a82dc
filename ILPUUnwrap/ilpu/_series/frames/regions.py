"""Regions that hold together in every frame, and the turns that join them.

Where one frame has a hemisphere on another turn, the differences across its border leave their
course. So do those between islands, which space centres one by one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, sparse

from ..._arrays.wrapping import TWO_PI
from ..._progress import Progress
from ..._spatial.free_turn import label_islands
from ..courses.expected import seams
from ..group.parts import members, probes, strongest_links
from .sheets import Sheet

SMALLEST_REGION = 30  # voxels; a smaller one is settled voxel by voxel
SAMPLE = 2000  # voxels that stand for a region
CONTACT = 3.0  # voxels beyond the narrowest gap, within which two regions are compared


@dataclass(frozen=True, eq=False)
class Regions:
    """By voxel: is it `whole` with a region, in the `main` one, and joined to that by a near tie?

    `sample` holds the flat indices of voxels that stand for the sheet.
    """

    whole: np.ndarray
    main: np.ndarray
    tied: np.ndarray
    sample: np.ndarray


def join_regions(sheet: Sheet, progress: Progress) -> Regions:
    """Give each region its turn in every frame. Other voxels go with the nearest region."""
    tissue = np.zeros(sheet.followed.shape, bool)
    for t in sheet.live:
        tissue |= sheet.frames.mask[t]
    whole = sheet.followed & ~seams(sheet.course, sheet.images, sheet.followed)
    labels = label_islands(whole)
    whole &= (np.bincount(labels.ravel()) >= SMALLEST_REGION)[labels]
    islands = label_islands(tissue)
    bare = tissue & (np.bincount(islands[whole], minlength=islands.max() + 1) == 0)[islands]
    labels = label_islands(whole | bare)  # an island without a region stands in for one
    sizes = np.bincount(labels[labels > 0], 1 + SAMPLE * (sheet.bright & whole)[labels > 0])
    main, tied = labels == sizes.argmax(), np.zeros(len(sizes), bool)
    sample = probes(main & sheet.bright if (main & sheet.bright).any() else main, SAMPLE)
    if len(sizes) == 2:
        return Regions(whole, main, np.zeros_like(main), sample)

    nearest = _nearest(labels)
    owners = labels.take(nearest)
    ends, gaps = _facing(nearest, owners)
    ends = np.hstack([ends, ends[::-1]])
    pairs, gaps = labels.take(ends), np.tile(gaps, 2)
    # A gap in the mask is crossed last, as the tissue on its two sides may move apart.
    weights = np.where(np.subtract(*islands.take(ends)), 1e-6, 1) / np.square(gaps)
    keys = pairs[0].astype(np.int64) * len(sizes) + pairs[1]
    names = np.unique(keys)
    contacts = dict(zip(names.tolist(), members(keys, names)))
    bodies = dict(
        zip(np.unique(labels[bare]).tolist(), members(labels * bare, np.unique(labels[bare])))
    )
    turns = np.zeros((len(sheet.live), len(sizes)))
    links = sparse.csr_matrix((weights, tuple(pairs)), (len(sizes),) * 2)
    for parent, child in strongest_links(links, sizes):
        progress.check()
        contact = contacts[parent * len(sizes) + child]
        contact = contact[gaps[contact] <= gaps[contact].min() + CONTACT]
        around, own = (
            sheet.level(bodies.get(label, side[contact]))
            for label, side in zip((parent, child), ends)
        )
        around += TWO_PI * turns[:, parent]
        turns[:, child], sure = sheet.course.join(own - around, around)
        tied[child] = tied[parent] or not sure
    sheet.shift(turns, owners)
    return Regions(whole, main, tied[owners], sample)


def _nearest(labels: np.ndarray) -> np.ndarray:
    """By voxel, the flat index of the nearest one with a label."""
    places = ndimage.distance_transform_edt(
        labels == 0, return_distances=False, return_indices=True
    )
    return np.ravel_multi_index(tuple(places), labels.shape)


def _facing(nearest: np.ndarray, owners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of voxels of two regions that face each other, as (end, pair), and their distances."""
    found = []
    for axis in range(owners.ndim):
        owner, voxel = owners.swapaxes(axis, 0), nearest.swapaxes(axis, 0)
        border = owner[1:] != owner[:-1]
        found.append([voxel[1:][border], voxel[:-1][border]])
    ends = np.hstack(found)
    places = np.array(np.unravel_index(ends, owners.shape))
    return ends, np.linalg.norm(places[:, 0] - places[:, 1], axis=0)

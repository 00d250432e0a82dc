"""Regions that hold together in every frame, and the turns that join them.

Where one frame has a hemisphere on another turn, the differences across its border leave their
course. So do those between islands, which space centres one by one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from ..._arrays.wrapping import TWO_PI
from ..._progress import Progress
from ..._spatial.free_turn import label_islands
from ..courses.expected import seams
from ..group.parts import by_label, probes, strongest_links
from .sheets import Sheet

SMALLEST_REGION = 30  # voxels; a smaller one is settled voxel by voxel
SAMPLE = 2000  # voxels that stand for a region
CONTINUOUS = 2.0  # radians across a border, on average over the frames; pi would be a tie
CONTACT = 3.0  # voxels beyond the narrowest gap, within which two regions are compared


@dataclass(frozen=True, eq=False)
class Regions:
    """Voxels that are `whole` with a region, and whose region is joined by a near tie or firmly.

    The `main` voxels stand for the sheet, and `sample` holds the flat indices of some.
    """

    whole: np.ndarray
    tied: np.ndarray
    firm: np.ndarray
    main: np.ndarray
    sample: np.ndarray


def join_regions(sheet: Sheet, progress: Progress) -> Regions:
    """Give each region its turn in every frame. Other voxels go with the nearest region."""
    tissue = np.zeros(sheet.followed.shape, bool)
    for t in sheet.live:
        tissue |= sheet.frames.mask[t]
    whole = sheet.followed & ~seams(sheet.course, sheet.images, sheet.followed)
    labels, islands = label_islands(whole), label_islands(tissue)
    whole &= (np.bincount(labels.ravel()) >= SMALLEST_REGION)[labels]
    # An island without a region stands in for one.
    bare = tissue & (np.bincount(islands[whole], minlength=islands.max() + 1) == 0)[islands]
    labels = label_islands(whole | bare)
    tied = firm = np.zeros(whole.shape, bool)
    if labels.max() > 1:
        tied, firm = _join(sheet, labels, islands, progress)
    main = next(
        voxels for voxels in (whole & ~tied & sheet.bright, (labels > 0) & ~tied) if voxels.any()
    )
    return Regions(whole, tied, firm & whole, main, probes(main, SAMPLE))


def _join(
    sheet: Sheet, labels: np.ndarray, islands: np.ndarray, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Return the voxels that hang on a near tie, and those that a border holds firmly.

    Within an island, each region is joined along its longest border. The largest region of each
    island is compared with the largest of all as a whole, as their rims say less.
    """
    count, nearest = int(labels.max()) + 1, _nearest(labels)
    owners = labels.take(nearest)
    ends, gaps = _facing(nearest, owners, islands)
    pairs = labels.take(ends).astype(np.int64)
    links = scipy.sparse.csr_matrix((1 / np.square(gaps), tuple(pairs)), (count, count))
    contacts, bodies = by_label(pairs[0] * count + pairs[1]), by_label(labels)
    sizes = np.bincount(labels[sheet.bright], sheet.quality[sheet.bright], count) + 1
    sizes[0], largest = 0, int(sizes[1:].argmax()) + 1
    turns, (tied, firm) = np.zeros((len(sheet.live), count)), np.zeros((2, count), bool)
    whole = sheet.level(_some(bodies[largest]))
    for parent, child in strongest_links(links, sizes):
        progress.check()
        if parent >= 0:
            contact = contacts[parent * count + child]
            near, far = ends[:, contact[gaps[contact] <= gaps[contact].min() + CONTACT]]
            around = sheet.level(near) + TWO_PI * turns[:, parent]
        elif child in (0, largest):
            continue
        else:
            parent, around, far = largest, whole, _some(bodies[child])
        lead = sheet.level(far) - around
        turns[:, child], sure = sheet.course.join(lead, around)
        firm[child] = abs(np.mean(lead + TWO_PI * turns[:, child])) < CONTINUOUS
        tied[child] = tied[parent] or not sure
    owners = np.where(islands.take(nearest) == islands, owners, _largest_of(islands, labels, sizes))
    sheet.shift(turns, owners)
    return tied[owners], (firm & ~tied)[owners]


def _some(voxels: np.ndarray) -> np.ndarray:
    return voxels[:: max(len(voxels) // SAMPLE, 1)]


def _largest_of(islands: np.ndarray, labels: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """By voxel, the label of the largest region of its island."""
    home, largest = np.zeros(len(sizes), int), np.zeros(islands.max() + 1, labels.dtype)
    home[labels] = islands
    order = np.argsort(sizes[1:], kind="stable") + 1
    largest[home[order]] = order
    return largest[islands]


def _nearest(labels: np.ndarray) -> np.ndarray:
    """By voxel, the flat index of the nearest one with a label."""
    places = scipy.ndimage.distance_transform_edt(
        labels == 0, return_distances=False, return_indices=True
    )
    return np.ravel_multi_index(tuple(places), labels.shape)


def _facing(
    nearest: np.ndarray, owners: np.ndarray, islands: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Voxels of two regions that face each other in an island, as (end, pair), and how far."""
    found = []
    for axis in range(owners.ndim):
        owner, voxel = owners.swapaxes(axis, 0), nearest.swapaxes(axis, 0)
        border = owner[1:] != owner[:-1]
        found.append([voxel[1:][border], voxel[:-1][border]])
    ends = np.hstack(found)
    ends = ends[:, np.equal(*islands.take(ends))]
    ends = np.hstack([ends, ends[::-1]])
    places = np.array(np.unravel_index(ends, owners.shape))
    return ends, np.linalg.norm(places[:, 0] - places[:, 1], axis=0)

"""Islands: the parts of the tissue with no trustworthy path between them."""

from __future__ import annotations

import numpy as np
import scipy

from ..._arrays.sampling import sample
from ..._arrays.threads import in_threads
from ..._arrays.wrapping import nearest_turns
from ..._spatial.free_turn import label_islands, medians

FEWEST_VOXELS, LEAST_SHARE = 30, 0.002  # of the solid tissue; a smaller part goes with its path
SHORE = 1.5  # of the narrowest width of a gap; it is judged where it is no wider than this


def find_islands(
    gain: np.ndarray, tissue: np.ndarray, solid: np.ndarray, threads: int
) -> np.ndarray:
    """Number the islands from 1, in an image. `solid` is too bright to be a ghost or noise.

    The phase of a ghost runs smoothly but means nothing. So a faint path between two solid parts
    counts only if it gives them the turns that their own shores suggest.
    """
    islands, parts = in_threads(label_islands, [tissue, solid], threads)
    if not solid.any():
        return islands
    labels = parts[solid]
    sizes = np.bincount(labels)
    large = sizes >= max(FEWEST_VOXELS, LEAST_SHARE * len(labels))
    if np.count_nonzero(large) < 2:
        return islands
    levels = medians(nearest_turns(gain[solid]).astype(np.int32), labels)
    homes = np.zeros(len(sizes), int)
    homes[labels] = islands[solid]
    if len(set(zip(homes[large], levels[large]))) == len(set(homes[large])):
        return islands  # the parts would take the same turns, joined or not
    parts *= large[parts]
    nearest = scipy.ndimage.distance_transform_edt(
        parts == 0, return_distances=False, return_indices=True
    )
    joined = _joined(gain, parts, nearest, tissue, len(sizes))[parts[tuple(nearest)]]
    names = islands[tissue].astype(np.int64) * len(sizes) + joined[tissue]
    islands[tissue] = np.unique(names, return_inverse=True)[1] + 1
    return islands


def centring_turns(phase: np.ndarray, islands: np.ndarray, bright: np.ndarray) -> np.ndarray:
    """By voxel: the turns that bring its island's median nearest zero, in bright tissue if any."""
    if islands.min() == islands.max():
        return np.full_like(phase, -nearest_turns(np.median(sample(phase, bright))))
    lit = np.zeros(islands.max() + 1, bool)
    lit[islands[bright]] = True
    chosen = bright | ~lit[islands]
    turns = medians(nearest_turns(phase[chosen]).astype(np.int32), islands[chosen])
    return -turns.astype(np.float32)[islands]


def _joined(
    gain: np.ndarray, parts: np.ndarray, nearest: np.ndarray, tissue: np.ndarray, count: int
) -> np.ndarray:
    """A number for each part, the same for those whose shores continue each other."""
    owners, shores = parts[tuple(nearest)], []
    for axis, move in enumerate(np.eye(gain.ndim, dtype=int)):
        meet = np.diff(owners, axis=axis) != 0
        at = np.array(np.nonzero(meet & np.delete(tissue, 0, axis) & np.delete(tissue, -1, axis)))
        shores.append([nearest[(slice(None), *side)] for side in (at, at + move[:, None])])
    here, there = np.concatenate(shores, axis=-1)
    last = np.array(gain.shape)[:, None] - 1

    def rise_towards(shore: np.ndarray, other: np.ndarray) -> np.ndarray:
        inland = tuple((2 * shore - other).clip(0, last))
        return (gain[tuple(shore)] - gain[inland]) * (parts[inland] == parts[tuple(shore)])

    step = gain[tuple(there)] - gain[tuple(here)]
    expected = (rise_towards(here, there) - rise_towards(there, here)) / 2
    agrees = np.minimum(np.abs(step), np.abs(step - expected)) < np.pi
    ends = np.sort([parts[tuple(here)], parts[tuple(there)]], axis=0)
    gaps, which = np.unique(ends, axis=1, return_inverse=True)
    which, widths = which.ravel(), np.linalg.norm(there - here, axis=0)
    narrowest = np.full(gaps.shape[1], np.inf)
    np.minimum.at(narrowest, which, widths)
    votes = np.bincount(which, np.where(agrees, 1, -1) * (widths <= SHORE * narrowest[which]))
    links = scipy.sparse.coo_matrix((votes[votes > 0], tuple(gaps[:, votes > 0])), (count, count))
    return scipy.sparse.csgraph.connected_components(links, directed=False)[1]

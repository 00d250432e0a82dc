"""The turn that a whole group leaves free: one per island, the same in every frame."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..._arrays.wrapping import TWO_PI, nearest_turns
from ..._errors import InputError
from ..._spatial.free_turn import centre_islands, label_islands, medians
from .arrays import Frames
from .parts import members

STILLEST = 30  # percent of an island that is taken for static tissue; a vessel has its rim


def stacking_turns(level: np.ndarray, pieces: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Turns by voxel that join the pieces of slices, by their strongest overlaps first."""
    count = int(pieces.max()) + 1
    both = (pieces[1:] > 0) & (pieces[:-1] > 0)
    pairs = pieces[:-1][both], pieces[1:][both]
    weight = np.minimum(weights[1:], weights[:-1])[both].astype(float) + 1e-6
    overlap = sparse.csr_matrix((weight, pairs), (count, count))
    rise = sparse.csr_matrix((weight * np.diff(level, axis=0)[both], pairs), (count, count))
    overlap, rise = overlap + overlap.T, rise - rise.T
    tree = csgraph.minimum_spanning_tree(-overlap)
    turns = np.zeros(count)
    families = csgraph.connected_components(tree, directed=False)[1]
    _, roots, sizes = np.unique(families, return_index=True, return_counts=True)
    for root in roots[sizes > 1]:
        order, parents = csgraph.breadth_first_order(tree, root, directed=False)
        for piece in order[1:]:
            link = parents[piece], piece
            turns[piece] = turns[link[0]] - round(rise[link] / overlap[link] / TWO_PI)
    return turns.astype(np.int32)[pieces]


def centring_turns(level: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """Turns by voxel that bring the median level of each island nearest zero."""
    turns = np.zeros(mask.shape, np.int32)
    centre_islands(level, turns, label_islands(mask))
    return turns


def static_turns(level: np.ndarray, swing: np.ndarray, islands: np.ndarray) -> np.ndarray:
    """Turns by voxel that bring the level of each island's stillest voxels nearest zero."""
    turns = [0]
    for voxels in members(islands, np.arange(1, islands.max() + 1)):
        swings = swing.ravel()[voxels]
        still = voxels[swings <= np.percentile(swings, STILLEST)]
        turns.append(-int(nearest_turns(np.median(level.ravel()[still]))))
    return np.array(turns, np.int32)[islands]


def reference_turns(
    frames: Frames, live: np.ndarray, pending: np.ndarray | int, mask: np.ndarray, every_frame: bool
) -> np.ndarray:
    """Turns by voxel that make the median offset 0 in each island's share of the reference.

    The offsets, plus those `pending`, are read in every frame or in the first with a reference.
    """
    islands, labels, offsets = label_islands(mask), [], []
    for t in live:
        reference = frames.reference(t)
        if reference is not None and (chosen := reference & frames.mask[t]).any():
            labels.append(islands[chosen])
            offsets.append((frames.offsets[t] + pending)[chosen].astype(np.int32))
            if not every_frame:
                break
    if not labels:
        raise InputError("reference lies wholly outside the mask; choose a place in the tissue")
    found = medians(np.concatenate(offsets), np.concatenate(labels))
    return -np.pad(found, (0, islands.max() + 1 - len(found))).astype(np.int32)[islands]

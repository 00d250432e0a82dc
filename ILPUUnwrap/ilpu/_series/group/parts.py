"""Picking voxels out of an image, and the tree that ties its parts together."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph


def strongest_links(weights: sparse.csr_matrix, sizes: np.ndarray) -> Iterator[tuple[int, int]]:
    """(parent, child) along the maximum spanning forest, from each tree's largest part outward."""
    tree = csgraph.minimum_spanning_tree(-weights)
    reached = np.diff((tree + tree.T).indptr) == 0
    for root in np.argsort(-sizes, kind="stable"):
        if not reached[root]:
            order, parents = csgraph.breadth_first_order(tree, root, directed=False)
            reached[order] = True
            yield from zip(parents[order[1:]].tolist(), order[1:].tolist())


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

"""Picking voxels out of an image, and the tree that ties its parts together."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import scipy


def strongest_links(
    weights: scipy.sparse.csr_matrix, sizes: np.ndarray
) -> Iterator[tuple[int, int]]:
    """(parent, child) along the maximum spanning forest. A tree's largest part has parent -1."""
    tree = scipy.sparse.csgraph.minimum_spanning_tree(-weights)
    alone, reached = np.diff((tree + tree.T).indptr) == 0, np.zeros(len(sizes), bool)
    for root in np.argsort(-sizes, kind="stable").tolist():
        if reached[root]:
            continue
        yield -1, root
        if not alone[root]:
            order, parents = scipy.sparse.csgraph.breadth_first_order(tree, root, directed=False)
            reached[order] = True
            yield from zip(parents[order[1:]].tolist(), order[1:].tolist())


def by_label(labels: np.ndarray) -> dict[int, np.ndarray]:
    """The flat indices of each label above 0, in ascending order of the labels."""
    places = np.flatnonzero(labels)
    places = places[np.argsort(labels.take(places), kind="stable")]
    names, starts = np.unique(labels.take(places), return_index=True)
    return dict(zip(names.tolist(), np.split(places, starts[1:])))


def probes(mask: np.ndarray, count: int) -> np.ndarray:
    """The flat indices of about `count` voxels, spread over the mask."""
    step = max(int(np.count_nonzero(mask)) // count, 1)
    while math.gcd(step, mask.shape[-1]) > 1:  # or they would all lie in a few columns
        step -= 1
    return np.flatnonzero(mask.ravel()[::step]) * step

"""Connected parts of a flat image, found on the stretches of its rows and not on its voxels.

Unlike scipy's labelling, it keeps different values apart, and saves the command a slow import.
"""

from __future__ import annotations

import numpy as np

from .stretches import lengths_from, starts_of_equal


def label_rows(values: np.ndarray, strides: tuple[int, ...]) -> np.ndarray:
    """Number the parts of equal value that share no face, from 1 in order of appearance.

    Where `values` is 0 so is the label. The layout is a Grid's, with the same value all round.
    """
    starts, labels = label_stretches(values, strides)
    return labels.astype(np.int32).repeat(lengths_from(starts, len(values)))


def label_stretches(values: np.ndarray, strides: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Where each stretch of equal values starts, and its label."""
    starts = starts_of_equal(values)
    levels = values[starts]
    own = np.flatnonzero(levels)
    # Of two stretches that overlap, one starts within the other.
    moves = np.array([step for stride in strides[:-1] for step in (stride, -stride)], np.intp)
    beside = (starts[own] + moves[:, None]).ravel()
    first = np.tile(own, len(moves))
    touching = (
        (values.take(beside, mode="clip") == levels[first]) & (beside >= 0) & (beside < len(values))
    )
    first, second = first[touching], starts.searchsorted(beside[touching], "right") - 1
    root = np.arange(len(starts))
    while len(first):
        np.minimum.at(root, np.maximum(first, second), np.minimum(first, second))
        while not ((above := root[root]) == root).all():
            root = above
        first, second = root[first], root[second]
        apart = first != second
        first, second = first[apart], second[apart]
    is_root = (root == np.arange(len(root))) & (levels != 0)
    return starts, (is_root.cumsum() * is_root)[root]

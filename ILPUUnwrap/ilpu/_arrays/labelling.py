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
    if labels.max() == 1:  # as is usual, and much the faster
        return (values != 0).astype(np.int32)
    return labels.astype(np.int32).repeat(lengths_from(starts, len(values)))


def label_stretches(values: np.ndarray, strides: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Where each stretch of equal values starts, and its label."""
    starts = starts_of_equal(values)
    levels = values[starts]
    own = (levels != 0).nonzero()[0]
    begins, levels = starts.take(own), levels.take(own)
    # Of two stretches that overlap, one starts within the other.
    moves = np.array([step for stride in strides[:-1] for step in (stride, -stride)], np.intp)
    beside = begins + moves[:, None]
    touching = (values.take(beside, mode="clip") == levels) & (beside >= 0) & (beside < len(values))
    first = touching.nonzero()[1]
    second = begins.searchsorted(beside.compress(touching.ravel()), "right") - 1
    root = np.arange(len(own))
    while len(first):
        np.minimum.at(root, np.maximum(first, second), np.minimum(first, second))
        while not ((above := root.take(root)) == root).all():
            root = above.take(above)
        first, second = root.take(first), root.take(second)
        apart = (first != second).nonzero()[0]
        first, second = first.take(apart), second.take(apart)
    labels = np.zeros(len(starts), np.intp)
    labels[own] = (root == np.arange(len(root))).cumsum().take(root)
    return starts, labels

"""Stretches of a flat array."""

from __future__ import annotations

import numpy as np


def starts_of_equal(values: np.ndarray, *further: np.ndarray) -> np.ndarray:
    """Where each stretch begins that is equal in all the arrays."""
    differs = np.empty(len(values), bool)
    differs[:1] = True
    np.not_equal(values[1:], values[:-1], out=differs[1:])
    for other in further:
        differs[1:] |= other[1:] != other[:-1]
    return differs.nonzero()[0]


def distinct(values: np.ndarray) -> np.ndarray:
    """As numpy.unique, whose hashing is several times slower than a sort."""
    ordered = np.sort(values, axis=None)
    return ordered[starts_of_equal(ordered)]


def stable_order(keys: np.ndarray) -> np.ndarray:
    """A stable argsort of whole numbers from 0. Sorting them with their places is much faster."""
    bits = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + bits > 63:
        return keys.argsort(kind="stable")
    packed = np.left_shift(keys, bits, dtype=np.int64)
    packed |= np.arange(len(keys))
    packed.sort()
    packed &= (1 << bits) - 1
    return packed


def ranked(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The `distinct` whole numbers from 0, and each key's place among them."""
    order = stable_order(keys)
    starts = starts_of_equal(keys.take(order))
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(starts)).repeat(lengths_from(starts, len(keys)))
    return keys.take(order.take(starts)), ranks


def lengths_from(starts: np.ndarray, end: int) -> np.ndarray:
    """As numpy.diff with `append`, whose overhead would be felt on one slice."""
    lengths = np.empty_like(starts)
    np.subtract(starts[1:], starts[:-1], out=lengths[:-1])
    lengths[-1:] = end - starts[-1:]
    return lengths


def sums_from(starts: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Of each stretch. They are taken in double, so that the order of adding is of no account."""
    return np.add.reduceat(values, starts, dtype=np.float64).astype(values.dtype)

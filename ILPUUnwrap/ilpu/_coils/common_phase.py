"""The phase that all channels of a cell share is free. Choose it so that nothing is singular.

Taking it from one channel, or from a sum of channels, fails wherever that has no signal. Here each
cell is turned towards its neighbours instead, along a front that spreads from the middle of the
tissue. Neighbours on a front have come nearly the same way, so they cannot differ by a turn.
"""

from __future__ import annotations

import numpy as np
import scipy

from .principal import power

# Squared. The phase between cells with less in common, such as distant slices, says little.
LEAST_OVERLAP = 0.4
SMALLEST_ISLAND = 4  # cells; a smaller one follows whatever reaches it
# The weight of a link through air. It keeps islands in step, and is too weak to bend tissue.
THROUGH_AIR = 1e-3


def smoothest_phase(patterns: np.ndarray, has_signal: np.ndarray) -> np.ndarray:
    """The angle by which to turn each of the unit vectors (channel, *cells)."""
    vectors, tissue = patterns.reshape(len(patterns), -1), has_signal.ravel()
    first, second = _neighbours(has_signal.shape)
    overlap = (vectors[:, first] * vectors[:, second].conj()).sum(axis=0)
    firm = tissue[first] & tissue[second] & (power(overlap) > LEAST_OVERLAP)
    turn = np.zeros(tissue.size, complex)
    seeds = _middles(first[firm], second[firm], has_signal)
    turn[seeds] = np.exp(-1j * np.angle(vectors[:, seeds].sum(axis=0)))
    for used in (firm, slice(None)):  # through each island, and only then through the air
        _spread(turn, first[used], second[used], overlap[used])
    turn[turn == 0] = 1
    misfit = np.angle(overlap * turn[first] * turn[second].conj())
    weights = np.where(firm, 1, THROUGH_AIR) * power(overlap)
    angle = np.angle(turn) + _evened_out(first, second, misfit, weights, tissue.size)
    # Channels that are in phase already, as in a phase difference, then keep that phase.
    turned = (vectors * np.exp(1j * angle) * tissue).sum(axis=1)
    return (angle - np.angle(turned[np.abs(turned).argmax()])).reshape(has_signal.shape)


def _neighbours(shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    cells = np.arange(np.prod(shape)).reshape(shape)
    lines = [np.moveaxis(cells, axis, 0) for axis in range(len(shape))]
    first, second = zip(*((line[:-1].ravel(), line[1:].ravel()) for line in lines))
    return np.concatenate(first), np.concatenate(second)


def _middles(first: np.ndarray, second: np.ndarray, has_signal: np.ndarray) -> np.ndarray:
    """The deepest cell of each island that these links hold together."""
    links = scipy.sparse.csr_matrix((np.ones(len(first)), (first, second)), (has_signal.size,) * 2)
    islands = scipy.sparse.csgraph.connected_components(links, directed=False)[1]
    depth = scipy.ndimage.distance_transform_edt(np.pad(has_signal, ((0, 0), (1, 1), (1, 1))))
    depth = scipy.ndimage.uniform_filter(depth[:, 1:-1, 1:-1], mode="constant").ravel()
    deepest_first = np.argsort(-depth, kind="stable")
    _, middles, sizes = np.unique(islands[deepest_first], return_index=True, return_counts=True)
    return deepest_first[middles[sizes >= min(SMALLEST_ISLAND, int(sizes.max()))]]


def _spread(turn: np.ndarray, first: np.ndarray, second: np.ndarray, overlap: np.ndarray) -> None:
    """Give unit phasors to the cells that have none yet, a layer at a time."""
    links = scipy.sparse.csr_matrix((overlap, (second, first)), (turn.size,) * 2)
    links = links + links.conj().T
    while (front := ((pull := links @ turn) != 0) & (turn == 0)).any():
        turn[front] = np.exp(1j * np.angle(pull[front]))


def _evened_out(
    first: np.ndarray, second: np.ndarray, misfit: np.ndarray, weights: np.ndarray, cells: int
) -> np.ndarray:
    """Further angles that take the creases out of the front's: a weighted Poisson solve."""
    steps = scipy.sparse.identity(cells, format="csr")
    steps = steps[second] - steps[first]
    laplacian = steps.T @ scipy.sparse.diags(weights) @ steps
    scale = scipy.sparse.diags(1 / np.maximum(laplacian.diagonal(), THROUGH_AIR**2))
    return scipy.sparse.linalg.cg(laplacian, steps.T @ (weights * misfit), M=scale, maxiter=cells)[
        0
    ]

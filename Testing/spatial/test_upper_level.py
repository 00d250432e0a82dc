import itertools

import numpy as np
import pytest

from ilpu._arrays.flat_grid import Grid
from ilpu._spatial.bilevel.upper_level import Coupling, search


def plain_search(ideal, offsets, weights, regularisation, expects_jumps):
    """The paper's cost, one voxel and one neighbour at a time."""
    chosen = {}
    for here in zip(*np.nonzero(weights)):
        nearest = round(float(ideal[here]))
        costs = {}
        for k in (nearest, nearest - 1, nearest + 1):
            costs[k] = (2 * np.pi * (ideal[here] - k)) ** 2
            for move in itertools.product((-1, 0, 1), repeat=ideal.ndim):
                there = tuple(np.add(here, move))
                if any(move) and all(0 <= i < n for i, n in zip(there, ideal.shape)):
                    predicted = (ideal[here] - ideal[there]) * expects_jumps
                    weight = min(weights[here], weights[there])
                    costs[k] += regularisation * weight * abs(k - offsets[there] - predicted)
        chosen[here] = min(costs, key=costs.get)
    return np.array(list(chosen.values()))


@pytest.mark.parametrize("expects_jumps", [False, True])
@pytest.mark.parametrize(("shape", "neighbours"), [((9, 11), 8), ((5, 6, 7), 26)])
def test_the_search_matches_a_plain_loop_over_all_neighbours(shape, neighbours, expects_jumps):
    rng = np.random.default_rng(0)
    ideal = rng.uniform(-2, 2, shape).astype("f4")
    offsets = rng.integers(-3, 4, shape).astype("f4")
    weights = (rng.uniform(0.1, 1, shape) * (rng.random(shape) < 0.85)).astype("f4")
    grid = Grid(np.ones(shape, bool))
    assert len(set(grid.neighbours())) == neighbours

    flat = grid.embed(ideal)
    expected = (lambda here, around: flat[around] - flat[here]) if expects_jumps else None
    coupling = Coupling(grid.neighbours(), grid.embed(weights), expected=expected)
    voxels = np.flatnonzero(coupling.weights)
    found = search(voxels, grid.embed(ideal), grid.embed(offsets), coupling, 20.0)
    np.testing.assert_array_equal(found, plain_search(ideal, offsets, weights, 20, expects_jumps))
    assert (found != np.rint(ideal[weights > 0])).mean() > 0.1, "the neighbours had no say"

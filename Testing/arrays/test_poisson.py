import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ilpu._arrays.flat_grid import Grid
from ilpu._arrays.poisson import PoissonSolver, complex_source


def differences(shape, axes):
    """The paper's D, as a sparse matrix."""
    index = np.arange(np.prod(shape)).reshape(shape)
    identity = sparse.identity(index.size, format="csr")
    ends = [(np.delete(index, 0, a).ravel(), np.delete(index, -1, a).ravel()) for a in axes]
    return sparse.vstack([identity[far] - identity[near] for far, near in ends])


def direct_solution(laplacian, source):
    """With the first voxel held at 0, since the constant is free."""
    return np.concatenate([[0], spsolve(laplacian.tocsc()[1:, 1:], source.ravel()[1:])])


@pytest.mark.parametrize("shape", [(9, 14), (5, 8, 7), (1, 6, 11), (2, 2, 2)])
def test_the_dct_solver_matches_a_sparse_direct_solve(shape):
    source = np.random.default_rng(0).normal(size=shape)
    source -= source.mean()
    axes = tuple(range(len(shape)))
    d = differences(shape, axes)
    expected = direct_solution(d.T @ d, source)
    found = PoissonSolver(shape, axes).solve(source.astype("f4"))
    np.testing.assert_allclose(found.ravel(), expected - expected.mean(), atol=1e-4)


def test_a_slicewise_solve_is_each_slice_solved_alone():
    source = np.random.default_rng(1).normal(size=(3, 8, 9)).astype("f4")
    alone = [PoissonSolver((8, 9), (0, 1)).solve(plane) for plane in source]
    np.testing.assert_allclose(PoissonSolver((3, 8, 9), (1, 2)).solve(source), alone, atol=1e-5)


def test_the_complex_source_is_the_papers_formula():
    phase = np.random.default_rng(2).uniform(-3, 3, (4, 5, 6)).astype("f4")
    d, phasor = differences(phase.shape, range(3)), np.exp(1j * phase.ravel())
    expected = (phasor.conj() * (d.T @ d @ phasor)).imag
    everywhere = np.ones(phase.shape, bool)
    grid = Grid(everywhere)
    found = complex_source(grid.embed(phase), grid.embed(everywhere), grid.strides)
    np.testing.assert_allclose(grid.inner(found).ravel(), expected, atol=1e-5)

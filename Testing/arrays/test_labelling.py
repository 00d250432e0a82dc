import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from ilpu._arrays.flat_grid import Grid
from ilpu._arrays.labelling import label_rows


@given(
    st.integers(0, 10_000), st.lists(st.integers(1, 14), min_size=1, max_size=3), st.floats(0, 1)
)
def test_the_parts_are_scipys(seed, shape, share):
    mask = np.random.default_rng(seed).random(shape) < share
    grid = Grid(np.ones(shape, bool))
    found = grid.inner(label_rows(grid.embed(mask), grid.strides))
    assert np.array_equal(found, ndimage.label(mask)[0])

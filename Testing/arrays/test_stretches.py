import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ilpu._arrays.stretches import distinct, ranked, stable_order, sums_from

seeds = st.integers(0, 2**31)


@given(seeds, st.integers(0, 300), st.sampled_from([0, 30, 53, 59]))
def test_sorting_agrees_with_numpy_up_to_the_largest_keys(seed, count, shift):
    keys = np.random.default_rng(seed).integers(0, 9, count) << shift
    np.testing.assert_array_equal(stable_order(keys), keys.argsort(kind="stable"))
    np.testing.assert_array_equal(distinct(keys), np.unique(keys))
    for found, wanted in zip(ranked(keys), np.unique(keys, return_inverse=True)):
        np.testing.assert_array_equal(found, wanted)


@given(seeds)
def test_sums_do_not_depend_on_the_order_of_adding(seed):
    rng = np.random.default_rng(seed)
    values = (10 ** rng.uniform(-4, 0, (20, 200))).astype("f4")
    starts = np.arange(0, values.size, 200)
    shuffled = rng.permuted(values, axis=1)
    np.testing.assert_array_equal(
        sums_from(starts, values.ravel()), sums_from(starts, shuffled.ravel())
    )

from unittest import mock

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ilpu._arrays import slabs
from ilpu._series.group.jumps import count_jumps


@given(st.integers(0, 2**31), st.lists(st.integers(1, 12), min_size=2, max_size=3), st.booleans())
def test_jumps_are_counted_once_across_slabs_and_never_round_the_end_of_a_line(seed, shape, apart):
    rng, slicewise = np.random.default_rng(seed), apart and len(shape) == 3
    phase, where = rng.normal(0, 3, shape).astype("f4"), rng.random(shape) < 0.8
    known = np.where(where, phase, np.nan)
    steps = (np.abs(np.diff(known, axis=axis)) for axis in range(slicewise, len(shape)))
    with mock.patch.object(slabs, "PLAIN_SLAB", 40):
        assert count_jumps(phase, where, slicewise) == sum((step > np.pi).sum() for step in steps)

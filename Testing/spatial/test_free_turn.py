import numpy as np
import pytest

import ilpu

TWO_PI = 2 * np.pi


def wrap(radians):
    return np.angle(np.exp(1j * radians))


@pytest.fixture
def two_islands():
    mask = np.zeros((20, 60), bool)
    mask[2:18, 2:26] = mask[2:18, 34:58] = True
    return np.add.outer(0.1 * np.arange(20), 0.9 * np.arange(60)), mask


@pytest.fixture(scope="module")
def head():
    return ilpu.phantom((12, 64, 64))


def with_steps(head, steps):
    return wrap(head.phase + steps[:, None, None])


@pytest.mark.parametrize("method", ["ilpu", "paper", "laplace"])
def test_each_island_has_its_median_nearest_zero(two_islands, method):
    truth, mask = two_islands
    result = ilpu.unwrap(wrap(truth), mask=mask, method=method)
    for island in (np.s_[2:18, 2:26], np.s_[2:18, 34:58]):
        assert abs(np.median(result.phase[island])) <= np.pi
        assert np.ptp(result.phase[island] - truth[island]) < 1e-4


def test_a_reference_sets_the_turn_of_its_own_island_only(two_islands):
    truth, mask = two_islands
    reference = np.zeros_like(mask)
    reference[3, 3] = True
    free = ilpu.unwrap(wrap(truth), mask=mask)
    tied = ilpu.unwrap(wrap(truth), mask=mask, reference=reference)
    assert tied.offsets[3, 3] == 0 != free.offsets[3, 3]
    np.testing.assert_allclose(tied.phase[2:18, 2:26], truth[2:18, 2:26], atol=1e-4)
    np.testing.assert_array_equal(tied.offsets[:, 30:], free.offsets[:, 30:])


@pytest.mark.parametrize("method", ["ilpu", "paper", "laplace"])
def test_slicewise_turns_are_aligned_island_by_island(two_islands, method):
    plane, mask = two_islands
    truth = plane + np.arange(9)[:, None, None] * np.where(np.arange(60) < 30, 1.9, -1.4)
    result = ilpu.unwrap(wrap(truth), mask=[mask] * 9, slicewise=True, method=method)
    assert result.slicewise
    for island in (np.s_[:, 2:18, 2:26], np.s_[:, 2:18, 34:58]):
        assert np.ptp(result.phase[island] - truth[island]) < 1e-4


@pytest.mark.parametrize(
    "steps", [np.random.default_rng(0).uniform(-3, 3, 12), 3.0 * (np.arange(12) % 2)]
)
def test_an_offset_per_slice_is_noticed_and_handled(head, steps):
    result = ilpu.unwrap(with_steps(head, steps), head.magnitude)
    assert result.slicewise
    assert "one by one" in result.warnings[0]
    for found, truth, step, tissue in zip(result.phase, head.truth, steps, head.tissue):
        assert ilpu.wrong_turn_percent(found, truth + step, tissue) == 0

    forced = ilpu.unwrap(
        with_steps(head, steps), head.magnitude, settings=ilpu.Settings(slices="3d")
    )
    assert not forced.slicewise
    assert "Slice-wise unwrapping is safer" in forced.warnings[0]


def test_removed_steps_are_reported_and_leave_a_continuous_volume(head):
    phase = with_steps(head, np.random.default_rng(1).uniform(-3, 3, 12))
    result = ilpu.unwrap(phase, head.magnitude, settings=ilpu.Settings(slices="remove-steps"))
    np.testing.assert_allclose(
        result.phase + result.removed_steps, phase + TWO_PI * result.offsets, atol=1e-4
    )
    assert np.abs(np.diff(result.phase, axis=0))[head.tissue[1:] & head.tissue[:-1]].max() < 1.5


def test_a_continuous_volume_is_unwrapped_in_3d(head):
    assert not ilpu.unwrap(head.phase, head.magnitude).slicewise

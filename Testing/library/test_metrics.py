import numpy as np
import pytest

import ilpu

TRUTH = np.full((10, 10), 2.0)


def with_one_wrong_voxel(global_turns):
    found = TRUTH + 2 * np.pi * global_turns
    found[0, 0] += 2 * np.pi
    return found


@pytest.mark.parametrize("global_turns", [0, -3])
def test_one_wrong_voxel_is_measured_and_a_global_turn_forgiven(global_turns):
    found = with_one_wrong_voxel(global_turns)
    assert ilpu.wrong_turn_percent(found, TRUTH) == pytest.approx(1)
    assert ilpu.residual_error(found, TRUTH) == pytest.approx(100 * 2 * np.pi / 20)
    assert ilpu.rewrap_error(found, TRUTH) == pytest.approx(0, abs=1e-12)


def test_rewrap_error_is_the_norm_of_what_is_not_whole_turns():
    assert ilpu.rewrap_error(with_one_wrong_voxel(1) + 0.3, TRUTH) == pytest.approx(3)


def test_only_the_mask_is_scored():
    assert ilpu.wrong_turn_percent(with_one_wrong_voxel(0), TRUTH, 1 - np.eye(10)) == 0


def test_a_mismatched_truth_is_named():
    with pytest.raises(ilpu.InputError, match=r"truth has shape \(9, 10\), but unwrapped has"):
        ilpu.residual_error(TRUTH, TRUTH[1:])

import numpy as np
import pytest
from scipy import ndimage

from benchmarks.phantoms import FAMILIES, KINDS
from benchmarks.phantoms.case import TURN
from benchmarks.phantoms.elastography import study_image


def steps(case):
    inside = np.where(case.tissue, case.truth, np.nan)
    return np.concatenate([np.abs(np.diff(inside, axis=a)).ravel() for a in range(inside.ndim)])


@pytest.mark.parametrize("name", FAMILIES)
def test_the_phase_is_the_truth_wrapped_and_the_tissue_can_be_unwrapped_as_one(name):
    case = FAMILIES[name](3)
    assert case.phase.dtype == np.float32
    assert np.abs(case.phase).max() <= np.float32(np.pi)
    assert np.cos(case.phase - case.truth)[case.tissue].mean() > 0.85
    assert case.wrong_percent(case.phase) > 2
    assert ndimage.label(case.tissue)[1] == (7 if name.startswith("islands") else 1)


@pytest.mark.parametrize("kind", KINDS)
def test_the_seed_alone_decides_the_case(kind):
    first, again, other = (KINDS[kind]((48, 48), seed).phase for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_steep_waves_step_by_more_than_pi_and_easy_ones_do_not():
    assert np.nanmax(steps(FAMILIES["waves-steep-2d"](0))) == pytest.approx(5.2, abs=1e-3)
    assert np.nanmax(steps(FAMILIES["waves-easy-3d"](0))) == pytest.approx(1.2, abs=1e-3)


def test_noise_has_the_stated_ratio_to_the_signal():
    case = study_image(0, snr_db=10)
    noise_power = np.mean(case.magnitude[:, :12] ** 2)
    signal_power = np.median(study_image(0, snr_db=np.inf).magnitude[case.tissue]) ** 2
    assert 10 * np.log10(signal_power / noise_power) == pytest.approx(10, abs=0.4)


def test_one_global_turn_is_forgiven_and_every_other_is_counted():
    case = FAMILIES["waves-easy-2d"](0)
    found = (case.reference - 3 * TURN).astype(np.float32)
    found[~case.tissue] = 100
    assert case.wrong_percent(found) == case.residual_percent(found) == 0
    found[56, 50:54] += TURN
    assert case.wrong_percent(found) == pytest.approx(400 / case.tissue.sum())
    norm = np.linalg.norm(case.reference[case.tissue])
    assert case.residual_percent(found) == pytest.approx(100 * 2 * TURN / norm, rel=1e-4)


def test_only_islands_are_forgiven_a_turn_each():
    vials = FAMILIES["islands-2d"](0)
    assert vials.wrong_percent(vials.reference + TURN * vials.islands) == 0
    lobes = FAMILIES["thin-bridges-2d"](0)
    assert lobes.wrong_percent(lobes.reference + TURN * (np.arange(112) < 56)) > 25

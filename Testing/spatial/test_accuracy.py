import numpy as np
import pytest

import ilpu
from benchmarks.phantoms import FAMILIES
from benchmarks.phantoms.case import acquire
from benchmarks.phantoms.hard_masks import pure_noise

# Percent. These families have voxels whose noise is near pi, which no method can place.
ALLOWED = {"waves-noisy": 0.08, "waves-steep": 0.1, "dipoles": 0.25, "thick-slices": 0.06}
ALLOWED |= {"blanked": 0.2, "generous-mask": 0.2, "shear": 0.08}
DISC = np.hypot(*np.ogrid[-40:40, -40:40]) < 36


def solved(case, **options):
    return ilpu.unwrap(case.phase, case.magnitude, mask=case.mask, **options)


def stepped_disc(steps):
    """A disc whose phase rises by `steps` along a line through its middle."""
    rise = np.zeros(80)
    rise[40 : 40 + len(steps)] = steps
    truth = np.add.outer(0.2 * np.arange(80), rise.cumsum())
    return acquire(np.random.default_rng(0), truth, DISC * 1.0, DISC, 30)


@pytest.mark.parametrize("name", FAMILIES)
def test_the_default_keeps_the_tissue_and_unwraps_it(name):
    case = FAMILIES[name](1)
    result = solved(case)
    assert result.mask[case.tissue].mean() >= 0.9995
    assert case.wrong_percent(result.phase) <= ALLOWED.get(name[:-3], 0.002)


def test_the_mask_leaves_out_the_background():
    head = ilpu.phantom()
    for method in ("ilpu", "paper"):
        mask = ilpu.tissue_mask(head.phase, head.magnitude, method=method)
        assert mask[head.tissue].all()
        assert mask[~head.tissue].mean() < 0.25
        np.testing.assert_array_equal(
            mask, ilpu.unwrap(head.phase, head.magnitude, method=method).mask
        )


def test_a_sharp_step_does_not_tilt_all_that_lies_beyond_it():
    case = stepped_disc([1, 2, 3, 4, 5])  # its slope seems to run on to 2 pi
    assert np.abs(solved(case).offsets[DISC]).max() <= 3


def test_quality_points_at_the_wrong_voxels():
    wrong = found = 0
    for name in ("waves-noisy-2d", "dipoles-2d", "blanked-2d", "dipoles-3d", "thick-slices-3d"):
        for seed in range(10 if "2d" in name else 1):
            case = FAMILIES[name](seed)
            result = solved(case)
            errors = (case.turn_errors(result.phase) != 0) & case.tissue
            wrong += errors.sum()
            found += (
                result.quality[errors] <= np.quantile(result.quality[case.tissue], 0.05)
            ).sum()
    assert wrong > 20
    assert found >= 0.9 * wrong


def test_quality_marks_a_whole_area_that_hangs_on_a_doubtful_step():
    result = solved(stepped_disc([3.1]))
    left, right = (np.median(result.quality[20:60, side]) for side in (np.s_[15:35], np.s_[45:65]))
    assert min(left, right) < 0.3 < 0.9 < max(left, right)
    assert "Poor result" in result.warnings[0]


@pytest.mark.parametrize("method", ["paper", "laplace"])
def test_quality_marks_the_areas_that_the_other_methods_misplace(method):
    case = FAMILIES["slip-2d"](0)
    result = solved(case, method=method)
    errors = (case.turn_errors(result.phase) != 0) & case.tissue
    assert errors.sum() > 100
    assert result.quality[errors].max() < 0.3


@pytest.mark.parametrize("shape", [(64, 64), (3, 64, 64), (24, 40, 40)])
@pytest.mark.parametrize("with_magnitude", [False, True])
def test_pure_noise_does_not_pass_as_good(shape, with_magnitude):
    noise = pure_noise(shape, 0)
    result = ilpu.unwrap(noise.phase, noise.magnitude if with_magnitude else None)
    assert result.score < 0.2
    assert "Poor result" in result.warnings[-1]


def test_a_good_scan_scores_high_and_has_no_defects():
    head = ilpu.phantom()
    result = ilpu.unwrap(head.phase, head.magnitude)
    assert result.score > 0.99
    assert (result.residues, result.jumps, result.warnings) == (0, 0, ())


@pytest.mark.parametrize("slices", [1, 4])
def test_two_vortices_count_as_two_residues_joined_by_a_line_of_jumps(slices):
    y, x = np.mgrid[:30, :40]
    phase = np.angle((x - 14.5 + 1j * (y - 14.5)) / (x - 20.5 + 1j * (y - 14.5)))
    result = ilpu.unwrap(np.tile(phase, (slices, 1, 1)), np.ones((slices, 30, 40)))
    jumps = sum((np.abs(np.diff(result.phase, axis=axis)) > np.pi).sum() for axis in range(3))
    assert (result.residues, result.jumps) == (2 * slices, jumps)
    assert 6 * slices <= jumps <= 8 * slices  # the straight line, or one a row beside it


def test_noise_cannot_put_a_distant_islands_slope_on_another_turn():
    y, x = np.mgrid[:96, :96]
    far = np.hypot(y - 48, x - 76) < 13
    tissue = far | (np.hypot(y - 48, x - 28) < 22)
    for seed in range(40):
        rng = np.random.default_rng(seed)
        case = acquire(rng, np.where(x > 56, 2.3, 0.3) * x, tissue * 1.0, tissue, 10)
        assert ilpu.wrong_turn_percent(ilpu.unwrap(case.phase).phase, case.truth, far) < 1


@pytest.mark.parametrize(("name", "seeds"), [("thin-bridges-2d", 30), ("thin-bridges-3d", 3)])
def test_thin_bridges_hold_in_a_mask_that_is_nearly_all_air(name, seeds):
    for case in map(FAMILIES[name], range(seeds)):
        result = ilpu.unwrap(case.phase, case.magnitude, mask=np.ones_like(case.tissue))
        assert case.wrong_percent(result.phase) == 0


def test_the_air_in_a_generous_mask_does_not_lower_the_tissues_score():
    for case in map(FAMILIES["waves-steep-2d"], range(10)):
        result = ilpu.unwrap(case.phase, case.magnitude, mask=np.ones_like(case.tissue))
        assert result.warnings == ()

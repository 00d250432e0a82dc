import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ilpu
from benchmarks.phantoms.series import acquire, elastography, jet

TURN = 2 * np.pi
SLICE = (72, 72)


def wrapped(phase):
    return np.angle(np.exp(1j * phase))


@pytest.mark.parametrize(
    ("shape", "case"),
    [
        (SLICE, {}),
        ((20, 40, 40), {}),
        (SLICE, {"step": 6}),
        (SLICE, {"bulk": 9, "islands": True}),
        (SLICE, {"frames": 3, "bulk": 1}),
        (SLICE, {"frames": 4, "bulk": 1}),
        (SLICE, {"frames": 16, "bulk": 8, "step": 5}),
        ((6, 64, 64), {"bulk": 3, "slice_offsets": 0.3}),
    ],
)
def test_elastography_at_15_db_has_under_two_wrong_voxels_in_ten_thousand(shape, case):
    series = elastography(shape, 11, **case)
    assert series.wrong_percent(series.unwrap().phase) <= 0.02


def test_a_cycle_needs_no_magnitude():
    series = elastography(SLICE, 12, bulk=5).without_magnitude()
    assert series.wrong_percent(series.unwrap().phase) <= 0.02


@given(st.floats(0, 14), st.floats(0, TURN), st.sampled_from([7, 8, 9, 12]))
def test_any_bulk_motion_comes_back_in_the_harmonic(amplitude, angle, frames):
    wave = amplitude * np.exp(1j * angle) + np.exp(0.4j * np.arange(16)) * np.ones((16, 1))
    truth = (wave * np.exp(1j * TURN * np.arange(frames) / frames)[:, None, None]).real + 0.3
    result = ilpu.unwrap_series(wrapped(truth), kind="periodic")
    np.testing.assert_allclose(result.harmonic, wave, atol=1e-3)


def test_a_noise_frame_is_left_out_of_the_harmonic():
    clean = elastography(SLICE, 13, bulk=3, snr_db=30)
    result = clean.with_noise_frames(2).unwrap()
    assert result.noise_frames == (2,)
    assert np.abs(result.harmonic - clean.unwrap().harmonic)[clean.tissue].max() < 0.2


def test_cycles_may_be_folded_into_the_first_axis_or_lie_along_another():
    cycles = [elastography((40, 40), seed, bulk=2).phase[:, None] for seed in (1, 2)]
    folded = ilpu.unwrap_series(np.concatenate(cycles), kind="periodic", frames_per_cycle=8)
    beside = ilpu.unwrap_series(np.stack(cycles, axis=1), kind="periodic")
    assert folded.harmonic.shape == (2, 1, 40, 40)
    assert beside.frame_scores.shape == (8, 2)
    np.testing.assert_array_equal(folded.harmonic, beside.harmonic)
    np.testing.assert_array_equal(folded.offsets[8:], beside.offsets[:, 1])


def test_frames_that_jump_about_are_said_to_be_in_doubt():
    levels = np.array([0, 2.9, 0.1, 0.4, 3.0, 1.5, -1.4, 1.2])[:, None, None]
    ramp = np.linspace(0, 2, 24) * np.ones((24, 1))
    result = ilpu.unwrap_series(wrapped(levels + ramp), kind="periodic")
    assert any("off by a turn" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "case",
    [{}, {"radius": 1.2}, {"frames": 16, "bluntness": 6}, {"steady": 0.3}, {"peak": -3}],
)
def test_a_narrow_jet_at_three_times_the_venc_comes_back_in_cm_per_s(case):
    series = jet((48, 48), 14, **case)
    result = series.unwrap()
    error = (result.velocity - series.truth * 150 / np.pi)[:, series.tissue]
    assert np.abs(error).max() < 25
    assert result.harmonic is None


def test_static_tissue_is_on_turn_zero_even_where_most_of_the_image_flows():
    pulse = 0.7 + 0.3 * np.cos(TURN * np.arange(12) / 12)[:, None, None]
    truth = 8 * pulse * np.clip(np.linspace(-1, 3, 48), 0, 1) * np.ones((16, 1)) + 0.1
    result = ilpu.unwrap_series(wrapped(truth), kind="periodic", venc=100)
    np.testing.assert_allclose(result.phase, truth, atol=1e-4)


def test_noise_in_the_mask_does_not_pass_for_a_jet():
    series = jet((48, 48), 15)
    velocity = series.unwrap(mask=np.ones((48, 48))).velocity
    air = series.magnitude.mean(axis=0) < 0.3
    assert (np.abs(velocity[:, air]) > 150.01).mean() < 0.002
    assert np.abs(velocity - series.truth * 150 / np.pi)[:, series.tissue].max() < 25


def test_islands_may_move_apart():
    rows, columns = np.mgrid[:32, :64]
    legs = np.hypot(rows - 16, columns % 32 - 16) < 13
    wave = np.exp(0.4j * rows) + np.where(columns < 32, 8, -5j)
    truth = (wave * np.exp(1j * TURN * np.arange(8) / 8)[:, None, None]).real
    result = acquire(np.random.default_rng(0), truth, legs, legs, 25, kind="periodic").unwrap()
    assert np.abs(result.harmonic - wave)[legs].max() < 0.2
    assert not result.warnings


def test_all_cycles_of_a_series_share_one_mask():
    cycles = [elastography((40, 40), 3, snr_db=snr_db) for snr_db in (8, 25)]
    result = ilpu.unwrap_series(
        np.concatenate([cycle.phase for cycle in cycles]),
        np.concatenate([cycle.magnitude for cycle in cycles]),
        kind="periodic",
        frames_per_cycle=8,
    )
    assert (result.mask == result.mask[0]).all()
    assert result.mask[0][cycles[0].tissue].all()
    assert not result.mask[0].all()

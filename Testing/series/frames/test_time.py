import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ilpu
from benchmarks.phantoms.series import heating

SLICE = (64, 64)
RAMP = np.linspace(-4, 4, 16) * np.ones((16, 1))


def wrapped(phase):
    return np.angle(np.exp(1j * phase))


@given(st.lists(st.floats(-3.1, 3.1), min_size=1, max_size=8))
def test_any_drift_below_pi_per_frame_is_followed(steps):
    truth = np.cumsum([0.2, *steps])[:, None, None] + RAMP
    np.testing.assert_allclose(
        ilpu.unwrap_series(wrapped(truth), kind="time").phase, truth, atol=1e-4
    )


@pytest.mark.parametrize(
    "case",
    [
        {"radius": 1, "peak": 25, "drift": 0.2},
        {"drift": 3.05, "islands": True},
        {"drift": 0, "wander": 3, "islands": True},
        {"drift": 0, "tilt": 3},
        {"motion": 3, "peak": 5},
    ],
)
def test_heating_in_a_drifting_field_has_no_turn_jumps(case):
    series = heating(SLICE, 31, **case)
    assert series.wrong_percent(series.unwrap().phase) < 0.01


@pytest.mark.parametrize("with_magnitude", [True, False])
def test_noise_frames_are_named_and_a_steady_drift_is_carried_across_them(with_magnitude):
    series = heating(SLICE, 32, drift=2.8).with_noise_frames(0, 7, 12, 13)
    result = (series if with_magnitude else series.without_magnitude()).unwrap()
    assert result.noise_frames == (0, 7, 12, 13)
    assert "frames 0, 7, 12, 13" in " ".join(result.warnings)
    assert not result.quality[7].any()
    assert series.wrong_percent(result.phase) < 0.01


def test_an_erratic_drift_across_noise_frames_is_said_to_be_in_doubt():
    series = heating(SLICE, 33, drift=0, wander=3).with_noise_frames(8, 9, 10)
    assert any("irregular" in warning for warning in series.unwrap().warnings)


def test_temperature_follows_the_proton_resonance_shift():
    kelvin = np.arange(-2, 10)[:, None, None] * np.linspace(0, 5, 16) * np.ones((16, 1))
    truth = RAMP / 4 - 0.080257 * kelvin  # radians per kelvin at 3 T and 10 ms
    thermometry = ilpu.Thermometry(3, 10, baseline_frame=2)
    result = ilpu.unwrap_series(wrapped(truth), kind="time", thermometry=thermometry)
    np.testing.assert_allclose(result.temperature_change, kelvin, atol=0.01)


def test_a_baseline_of_noise_is_warned_of():
    result = heating(SLICE, 34).with_noise_frames(0).unwrap(thermometry=ilpu.Thermometry(3, 10))
    assert any("baseline" in warning for warning in result.warnings)


def test_each_frame_keeps_its_own_mask():
    series = heating(SLICE, 35, motion=3, peak=5)
    result = series.unwrap(mask=series.tissue)
    np.testing.assert_array_equal(result.mask, series.tissue)
    assert series.wrong_percent(result.phase) == 0


def test_a_lone_step_of_nearly_pi_puts_the_frames_after_it_in_doubt_but_a_steady_one_does_not():
    lone, steady = (
        ilpu.unwrap_series(wrapped(np.cumsum(steps)[:, None, None] + RAMP), kind="time")
        for steps in ([0, 0.1, 0, 0.1, 3.05, 0.1, 0], [3.05] * 7)
    )
    assert (lone.doubtful_frames, lone.score) == ((4, 5, 6), 1)
    assert (steady.doubtful_frames, steady.warnings) == ((), ())

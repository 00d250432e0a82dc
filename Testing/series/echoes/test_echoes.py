import numpy as np
import pytest

import ilpu
from benchmarks.phantoms.echoes import echoes

VOLUME = (32, 56, 56)
ROWS, COLUMNS = np.mgrid[-1:1:48j, -1:1:48j]
FIELD_HZ = 260 * COLUMNS**3 + 40 * ROWS


def exact(times_ms, field_hz=FIELD_HZ, zigzag=0.0):
    times = np.array(times_ms, float)[:, None, None]
    odd = np.argsort(np.argsort(times_ms))[:, None, None] % 2
    truth = 2 * np.pi * field_hz * times / 1000 + 0.4 + 5 * ROWS + odd * zigzag
    return np.angle(np.exp(1j * truth)), truth


@pytest.mark.parametrize(
    "case",
    [
        {},
        {"tesla": 7},
        {"times_ms": (3, 5.5, 11, 19, 30)},
        {"times_ms": (20, 22, 24, 26, 28)},
        {"bipolar": 3},
    ],
)
def test_five_echoes_are_right_and_raise_no_warning(case):
    series = echoes(VOLUME, 21, **case)
    result = series.unwrap()
    assert series.wrong_percent(result.phase) < 0.06
    assert result.warnings == ()


@pytest.mark.parametrize(("first_ms", "allowed"), [(8, 0.008), (40, 0.02)])
def test_a_late_first_echo_does_not_multiply_the_errors(first_ms, allowed):
    times_ms = first_ms + 4 * np.arange(5)
    cases = [echoes(VOLUME, seed, times_ms=times_ms, offset=0) for seed in range(2)]
    assert np.mean([case.wrong_percent(case.unwrap().phase) for case in cases]) < allowed


@pytest.mark.parametrize(
    ("times", "zigzag"),
    [
        ((3, 6), 0),
        ((4, 8, 30, 45, 70), 0),
        ((30, 4, 45, 8), 0),
        ((4, 8, 12), 0.5 + 3 * COLUMNS),
        ((4, 8, 12, 16, 20, 24), 1.8 + 4 * COLUMNS),
    ],
)
def test_the_field_map_is_exact_whatever_the_spacing_order_and_readout(times, zigzag):
    phase, truth = exact(times, zigzag=zigzag)
    result = ilpu.unwrap_series(phase, kind="echoes", echo_times_ms=times)
    np.testing.assert_allclose(result.phase, truth, atol=1e-3)
    np.testing.assert_allclose(result.field_map_hz, FIELD_HZ, atol=0.01)


def test_unequal_spacing_tells_a_field_beyond_the_first_pairs_range():
    times = (3, 7, 13, 20, 30)
    result = ilpu.unwrap_series(exact(times, FIELD_HZ + 170)[0], kind="echoes", echo_times_ms=times)
    np.testing.assert_allclose(result.field_map_hz, FIELD_HZ + 170, atol=0.01)


def test_the_field_map_is_weighted_by_the_squared_magnitude():
    series = echoes((48, 48), 22)
    result = series.unwrap()
    at = (slice(None), 24, 20)
    times = np.array(series.options["echo_times_ms"]) / 1000
    slope = np.polyfit(times, result.phase[at], 1, w=series.magnitude[at])[0]
    assert result.field_map_hz[at[1:]] == pytest.approx(slope / (2 * np.pi), abs=0.01)


@pytest.mark.parametrize("case", [{"bend": 40}, {"fat": 0.45, "times_ms": (1.2, 2.4, 3.6, 6, 9)}])
def test_phase_that_is_not_linear_is_unwrapped_in_space_with_a_warning(case):
    series = echoes(VOLUME, 23, **case)
    result = series.unwrap()
    assert series.wrong_percent(result.phase) < 0.2
    assert any("not linear in TE" in warning for warning in result.warnings)


@pytest.mark.parametrize("echo", [0, 2, 4])
def test_an_echo_of_noise_is_named_and_spoils_no_other(echo):
    series = echoes(VOLUME, 24).with_noise_frames(echo)
    result = series.unwrap()
    assert result.noise_frames == (echo,)
    assert series.wrong_percent(result.phase) < 0.15


def test_slice_offsets_do_not_reach_the_field_map():
    times = (4, 8, 12, 16)
    offsets = np.random.default_rng(0).uniform(-3, 3, (6, 1, 1))
    phase = np.angle(np.exp(1j * (exact(times)[1][:, None] + offsets)))
    result = ilpu.unwrap_series(phase, kind="echoes", echo_times_ms=times)
    assert np.abs(result.field_map_hz - FIELD_HZ).max() < 0.01


def test_a_far_echo_is_reached_from_two_close_ones():
    series = echoes((24, 48, 48), 25, times_ms=(2, 3, 25))
    assert series.wrong_percent(series.unwrap().phase) < 0.2


def test_three_noisy_bipolar_echoes_are_seen_as_such():
    series = echoes((24, 48, 48), 26, times_ms=(4, 8, 12), bipolar=1)
    result = series.unwrap()
    assert series.wrong_percent(result.phase) < 0.05
    assert ["bipolar" in warning for warning in result.warnings] == [True]


def test_echoes_without_a_magnitude_are_right_and_raise_no_warning():
    series = echoes((24, 48, 48), 27).without_magnitude()
    result = series.unwrap()
    assert series.wrong_percent(result.phase) < 0.06
    assert result.warnings == ()


def test_a_voxel_that_one_echo_lacks_takes_its_field_from_the_others():
    times = (4, 8, 12, 16)
    phase = exact(times)[0]
    phase[1, 20:23, 40:43] = np.nan
    result = ilpu.unwrap_series(phase, kind="echoes", echo_times_ms=times)
    np.testing.assert_allclose(result.field_map_hz, FIELD_HZ, atol=0.01)


def test_a_well_behaved_head_is_unwrapped_in_space_only_once(monkeypatch):
    monkeypatch.setattr("ilpu._series.echoes.first_echo.unwrap_image", None)
    series = echoes(VOLUME, 28)
    assert series.wrong_percent(series.unwrap().phase) < 0.06


def test_echoes_with_nothing_measured_are_refused_by_name():
    with pytest.raises(ilpu.InputError, match="no frame holds a voxel"):
        ilpu.unwrap_series(np.full((2, 8, 8), np.nan), kind="echoes", echo_times_ms=(2, 4))

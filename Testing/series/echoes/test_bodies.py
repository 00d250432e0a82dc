import numpy as np
import pytest

import ilpu
from benchmarks.phantoms.echoes import abdomen

SLAB = (3, 80, 80)
ROWS, COLUMNS = np.mgrid[:40, :96]


def jumps(image, inside):
    steep = [np.abs(np.diff(np.where(inside, image, np.nan), axis=a)) > np.pi for a in (-1, -2)]
    return sum(map(np.count_nonzero, steep))


def two_parts(gain, link):
    """A trunk and an arm, with a gap of 12 voxels whose signal is `link`."""
    times = np.array([2.0, 4.0, 6.0])
    gap = (COLUMNS >= 54) & (COLUMNS < 66)
    magnitude = np.where(gap, link, 1.0) * np.ones((3, 1, 1))
    phase = np.angle(np.exp(1j * gain * times[:, None, None] / 2))
    mask = magnitude[0] > 0
    result = ilpu.unwrap_series(phase, magnitude, kind="echoes", echo_times_ms=times, mask=mask)
    return result, result.field_map_hz * 2 * np.pi * 2 / 1000


@pytest.mark.parametrize(
    "case",
    [
        {"times_ms": 4.6 * np.arange(1, 13)},
        {"times_ms": 3 + 3.3 * np.arange(8)},
        {"times_ms": (2, 4.5, 9, 15)},
        {"times_ms": (4, 7.45)},
        {"times_ms": 1.15 * np.arange(1, 7)},
        {"times_ms": 1.2 + 1.3 * np.arange(6), "bipolar": 1},
        {"times_ms": 2.4 * np.arange(1, 7), "tesla": 1.5},
        {"times_ms": 2.3 * np.arange(1, 5), "ghost": 0.05, "snr_db": 45},
    ],
)
def test_water_gets_its_field_whatever_the_fat_around_it_does(case):
    series = abdomen(SLAB, 3, **case)
    result = series.unwrap()
    assert (np.abs(result.field_map_hz - series.field_hz)[series.tissue] > 30).mean() < 0.005
    assert series.wrong_percent(result.phase) < 0.1
    assert result.score > 0.9


@pytest.mark.parametrize("times_ms", [(4, 6.46), (4, 7), (4, 7.45), (6, 9)])
def test_a_second_echo_does_not_tear_the_first(times_ms):
    series = abdomen(SLAB, 4, times_ms=times_ms)
    bright = series.magnitude[0] > 0.4
    alone = ilpu.unwrap(series.phase[0], series.magnitude[0])
    assert jumps(series.unwrap().phase[0], bright) <= 1.2 * jumps(alone.phase, bright) + 5


def test_fat_half_a_turn_from_water_is_named_with_what_its_field_may_be_off_by():
    warnings = abdomen(SLAB, 5, times_ms=(2.3, 3.5)).unwrap().warnings
    assert len(warnings) == 1
    assert "its field may be off by 833 Hz: slices 0 to 2, rows" in warnings[0]


@pytest.mark.parametrize("turns", [-1, 1])
def test_an_arm_does_not_take_its_turn_through_a_ghost(turns):
    result, gain = two_parts(0.5 + 2 * np.pi * turns * np.clip((COLUMNS - 53) / 13, 0, 1), 0.08)
    np.testing.assert_allclose(gain[:, 66:], 0.5, atol=1e-3)
    np.testing.assert_allclose(result.phase[0, :, 66:], 0.5, atol=1e-3)


def test_a_steep_field_still_runs_through_dark_tissue():
    truth = 0.3 * (COLUMNS - 40)
    np.testing.assert_allclose(two_parts(truth, 0.08)[1], truth, atol=1e-3)


@pytest.mark.parametrize(("level", "sure"), [(1.0, True), (3.0, False)])
def test_an_island_whose_field_is_near_half_a_turn_is_unsure_and_named(level, sure):
    result, _ = two_parts(np.where(COLUMNS > 60, level, 0.3) + 0.001 * ROWS, 0)
    assert (result.quality[:, :, :54] > 0.9).all()
    assert ((result.quality[:, :, 66:] > 0.3) == sure).all()
    assert any("rows 0 to 39, columns 66 to 95" in warning for warning in result.warnings) != sure


@pytest.mark.parametrize(("times", "decided"), [((4, 8, 12), False), ((4, 8, 14), True)])
def test_a_step_of_half_a_turn_is_named_unless_unequal_spacing_decides_it(times, decided):
    field_hz = np.where(COLUMNS >= 64, 128.0, 0.0)
    truth = 2e-3 * np.pi * field_hz * np.reshape(times, (3, 1, 1))
    signal = np.exp(1j * (truth + np.random.default_rng(0).normal(0, 0.05, truth.shape)))
    result = ilpu.unwrap_series(np.angle(signal), abs(signal), kind="echoes", echo_times_ms=times)
    assert (np.abs(result.field_map_hz - field_hz).max() < 10) == decided
    assert ["columns 64 to 95" in text for text in result.warnings] == ([] if decided else [True])

import numpy as np
import pytest

import ilpu
from benchmarks.phantoms.echoes import echoes
from ilpu._series import phase_noise

VOLUME = (20, 44, 44)


@pytest.mark.parametrize(
    "case",
    [
        {},
        {"snr_db": 14},
        {"times_ms": (4.9, 7.4)},
        {"times_ms": (3, 5.5, 11)},
        {"bipolar": 1},
    ],
)
def test_the_standard_error_predicts_the_real_error_in_quiet_and_noisy_voxels(case):
    series = echoes(VOLUME, 31, **case)
    result = series.unwrap()
    tissue = series.tissue.all(axis=0)
    errors, expected = (
        (result.field_map_hz - series.field_hz)[tissue],
        result.field_error_hz[tissue],
    )
    for third in np.array_split(np.argsort(expected), 3):
        assert np.std(errors[third] / expected[third]) == pytest.approx(1, abs=0.15)
    assert not result.field_error_hz[~result.mask.any(axis=0)].any()


def test_the_standard_error_grows_where_the_phase_leaves_its_line():
    straight, bent = (echoes(VOLUME, 32, bend=bend) for bend in (0, 10))
    moved = (np.abs(bent.truth - straight.truth)[-1] > 4) & straight.tissue[-1]
    errors = [np.median(series.unwrap().field_error_hz[moved]) for series in (straight, bent)]
    assert errors[1] > 5 * errors[0]


@pytest.mark.parametrize("with_magnitude", [True, False])
def test_the_noise_of_one_image_is_read_from_its_neighbours(with_magnitude):
    rows, columns = np.mgrid[-1:1:80j, -1:1:80j]
    magnitude = np.where(columns < 0, 1.0, 0.25)
    phase = 9 * rows**2 + np.random.default_rng(0).normal(0, 0.03 / magnitude)
    mask = np.hypot(rows, columns) < 0.9
    noise = phase_noise(phase, magnitude if with_magnitude else None, mask)
    assert np.median(noise[mask & (columns < 0)]) == pytest.approx(0.03, rel=0.15)
    assert np.median(noise[mask & (columns > 0)]) == pytest.approx(0.12, rel=0.15)
    assert not noise[~mask].any()


@pytest.mark.parametrize(
    "case", [{}, {"times_ms": (5, 8)}, {"bipolar": 1.5}, {"bipolar": 1, "times_ms": (4, 8, 12)}]
)
def test_without_their_offset_the_echoes_are_the_field_times_the_echo_time(case):
    series = echoes(VOLUME, 33, snr_db=60, offset=3, **case)
    result = series.unwrap(remove_offset=True)
    misses = result.corrected - (series.truth - series.offset)
    assert np.percentile(np.abs(misses[series.tissue]), 99.5) < 0.03
    assert not result.corrected[~result.mask].any()
    np.testing.assert_array_equal(result.phase, series.unwrap().phase)


def test_the_offset_is_removed_only_on_request_and_only_from_echoes():
    series = echoes((32, 32), 34)
    assert series.unwrap().corrected is None
    with pytest.raises(ilpu.InputError, match="remove_offset is for a series of kind echoes"):
        ilpu.unwrap_series(series.phase, kind="time", remove_offset=True)

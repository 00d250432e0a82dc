import numpy as np
import pytest
from scipy import ndimage

import ilpu
from benchmarks.phantoms.echoes import functional

SHAPE = (12, 32, 32)


def by_volume(errors, tissue):
    return np.array([np.median(error[inside]) for error, inside in zip(errors, tissue)])


@pytest.mark.parametrize("case", [{}, {"drift_hz": 7}, {"motion": 3}, {"times_ms": (14, 38)}])
def test_all_volumes_keep_one_turn_although_the_field_crosses_half_a_turn(case):
    series = functional(SHAPE, 1, **case)
    result = series.unwrap()
    assert np.ptp(by_volume(result.field_map_hz - series.field_hz, series.tissue[0])) < 0.2
    assert np.ptp(by_volume((result.phase - series.truth)[0], series.tissue[0])) < 0.1
    assert (result.mask == result.mask[0, 0]).all()


@pytest.mark.parametrize("blur", [0, 0.6])
@pytest.mark.parametrize("volumes", [(6, 7), (0, 4)])
def test_volumes_of_noise_are_named_as_volumes_even_if_the_scanner_filtered_it(volumes, blur):
    series = functional(SHAPE, 2)
    noise = np.random.default_rng(0).normal(0, 0.02, (2, 3, 2, *SHAPE))
    real, imaginary = ndimage.gaussian_filter(noise, (0, 0, 0, 0, blur, blur))
    series.phase[:, volumes] = np.arctan2(imaginary, real)
    series.magnitude[:, volumes] = np.hypot(real, imaginary)
    result = series.unwrap()
    assert (result.noise_volumes, result.noise_frames) == (volumes, ())
    assert len(result.warnings) == 1
    assert "only noise, in volumes {}, {} ".format(*volumes) in result.warnings[0]
    assert not result.field_map_hz[list(volumes)].any()
    assert result.score > 0.9
    errors = by_volume(result.field_map_hz - series.field_hz, series.tissue[0])
    assert np.ptp(np.delete(errors, volumes)) < 0.2


def test_volumes_that_are_not_alike_each_get_their_own_field():
    rows, columns = np.mgrid[-1:1:40j, -1:1:40j]
    field_hz = np.array([300 * rows**3, 200 * np.sin(5 * columns), -300 * rows**3])[:, None]
    times = np.array([5.0, 10, 15])
    phase = np.angle(np.exp(2e-3j * np.pi * field_hz * times.reshape(3, 1, 1, 1, 1)))
    result = ilpu.unwrap_series(phase, kind="echoes", echo_times_ms=times)
    np.testing.assert_allclose(result.field_map_hz, field_hz, atol=0.01)

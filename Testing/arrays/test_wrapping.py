import numpy as np
import pytest

from ilpu._arrays.wrapping import rough_angle, wrap


@pytest.mark.parametrize("length", [1e-12, 1, 1e12])
def test_the_rough_angle_is_within_a_milliradian_all_around_the_circle(length):
    angles = np.linspace(-np.pi, np.pi, 4001, dtype="f4")
    found = rough_angle(length * np.sin(angles), length * np.cos(angles), np.empty_like(angles))
    assert np.abs(wrap(found - angles)).max() < 1e-3


def test_no_phasor_has_the_angle_zero():
    nothing = np.zeros(1, "f4")
    assert abs(rough_angle(nothing, nothing, np.empty_like(nothing))[0]) < 1e-5

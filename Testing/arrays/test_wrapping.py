import numpy as np
import pytest

from ilpu._arrays.wrapping import rough_angle, wrap


@pytest.mark.parametrize("length", [1e-12, 1, 1e12])
def test_the_rough_angle_keeps_its_bound_all_around_the_circle(length):
    angles = np.linspace(-3.14, 3.14, 4001, dtype="f4")
    sine, cosine = length * np.sin(angles), length * np.cos(angles)
    found = rough_angle(sine, cosine, np.hypot(sine, cosine), np.empty_like(angles))
    assert np.abs(wrap(found - angles)).max() < 0.143


def test_no_phasor_has_the_angle_zero():
    nothing = np.zeros(1, "f4")
    assert rough_angle(nothing, nothing, nothing, np.empty_like(nothing))[0] == 0

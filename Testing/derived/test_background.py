import numpy as np
import pytest

import ilpu
from coils.receivers import head
from derived.backgrounds import flow, heating, surface

SHAPES = [(1, 48, 52), (10, 40, 36), (4, 96, 96)]


def left_over(truth, background, magnitude, noise, **keywords):
    """The largest error of the fitted background within the tissue."""
    corrected = ilpu.remove_background(
        truth + background + noise, magnitude > 0, magnitude, **keywords
    )
    assert not corrected[..., magnitude == 0].any()
    return np.abs(corrected - truth - noise)[..., magnitude > 0].max()


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize(("frames", "vessel"), [(16, 0.2), (16, 0.38), (1, 0.2)])
def test_linear_eddy_currents_go_whatever_flows(shape, frames, vessel):
    rng = np.random.default_rng(frames)
    velocity, magnitude = flow(shape, frames, vessel)
    noise = rng.normal(0, 2, velocity.shape)
    assert left_over(velocity, surface(shape, rng, 8, order=1), magnitude, noise) < 0.5


@pytest.mark.parametrize("shape", SHAPES, ids=str)
@pytest.mark.parametrize("deviation", [0, 2])
def test_a_curved_background_is_followed(shape, deviation):
    rng = np.random.default_rng(1)
    velocity, magnitude = flow(shape)
    background, noise = surface(shape, rng, 8, order=2), rng.normal(0, deviation, velocity.shape)
    assert left_over(velocity, background, magnitude, noise) < 0.5
    assert left_over(velocity, background, magnitude, noise, order=3) < 0.7
    assert left_over(velocity, background, magnitude, noise, order=1) > 1


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_drift_goes_and_heat_stays(shape):
    rng = np.random.default_rng(2)
    kelvin = heating(shape)
    drift = np.array([surface(shape, rng, 3, order=1) for _ in kelvin])
    noise = rng.normal(0, 0.3, kelvin.shape)
    assert left_over(kelvin, drift - drift[0], head(shape) * 1.0, noise - noise[0]) < 0.3


def test_each_direction_has_a_background_of_its_own():
    rng, shape = np.random.default_rng(3), SHAPES[0]
    velocity, magnitude = flow(shape)
    truth = np.stack([velocity, -0.5 * velocity], axis=1)
    background = np.array([surface(shape, rng, 8, order=1) for _ in range(2)])
    noise = rng.normal(0, 2, truth.shape)
    assert left_over(truth, background, magnitude, noise) < 0.5
    folded = (np.concatenate(a.swapaxes(0, 1)) for a in (truth, background + 0 * truth, noise))
    truth, background, noise = folded
    assert left_over(truth, background, magnitude, noise, frames_per_cycle=16) < 0.5


@pytest.mark.filterwarnings("error")
def test_an_empty_frame_nan_and_a_tiny_mask_do_no_harm():
    values = np.ones((4, 1, 1)) * np.arange(12.0) * np.ones((10, 1))
    values[0, 2, 3] = np.nan
    mask = np.ones(values.shape, bool)
    mask[1] = False
    assert np.abs(ilpu.remove_background(values, mask)).max() < 1e-4
    one_voxel = np.arange(120).reshape(10, 12) == 50
    assert np.abs(ilpu.remove_background(values, one_voxel)).max() < 1e-4


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"order": 4}, "order must be"),
        ({"order": 1.5}, "order must be"),
        ({"mask": np.zeros((8, 8))}, "mask is empty"),
        ({"mask": None}, "mask is needed"),
        ({"mask": np.ones((8, 7))}, "mask has shape"),
        ({"values": np.ones((8, 8))}, "frame axis"),
        ({"frames_per_cycle": 3}, "must divide"),
    ],
)
def test_bad_arguments_are_named(keywords, cause):
    with pytest.raises(ilpu.InputError, match=cause):
        ilpu.remove_background(**{"values": np.ones((4, 8, 8)), "mask": np.ones((8, 8))} | keywords)

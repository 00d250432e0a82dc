import numpy as np
import pytest

import ilpu
from benchmarks.experiments.series import frame_by_frame
from benchmarks.phantoms.series import acquire
from benchmarks.phantoms.shaken import hemispheres

ROWS, COLUMNS = np.mgrid[:40, :48]
RIGHT = COLUMNS >= 28


def stepped(steps, kind):
    """The right side leads the left by these steps, frame by frame."""
    truth = np.reshape(steps, (-1, 1, 1)) * RIGHT + 0.1 * ROWS
    everywhere = np.ones(RIGHT.shape, bool)
    return acquire(np.random.default_rng(0), truth, everywhere, everywhere, 20, kind=kind)


@pytest.mark.parametrize(
    ("shape", "case"),
    [
        ((48, 48), {"slip": 5}),
        ((48, 48), {"slip": 9}),
        ((48, 48), {"slip": 5, "snr_db": 7}),
        ((48, 48), {"slip": 5, "frames": 12}),
        ((6, 32, 32), {"slip": 5}),
    ],
)
def test_the_cycle_repairs_a_hemisphere_that_frames_alone_get_wrong(shape, case):
    series = hemispheres(shape, 1, **case)
    assert series.wrong_percent(frame_by_frame(series)) > 5
    result = series.unwrap()
    assert series.wrong_percent(result.phase) < 0.1
    assert not result.warnings
    assert result.score > 0.85


@pytest.mark.parametrize("frames", [5, 6])
def test_a_hemisphere_that_few_frames_cannot_repair_is_warned_of(frames):
    series = hemispheres((48, 48), 1, slip=5, frames=frames)
    result = series.unwrap()
    named = any("columns" in warning for warning in result.warnings)
    assert named or series.wrong_percent(result.phase) < 0.1


def test_time_follows_a_region_that_slips_by_more_than_pi():
    series = stepped(0.8 * np.arange(9), "time")
    result = series.unwrap()
    assert series.wrong_percent(result.phase) == 0
    assert not result.warnings


@pytest.mark.parametrize("kind", ["periodic", "time", "independent"])
def test_a_tie_in_every_frame_is_warned_of_with_its_place(kind):
    result = stepped(np.full(8, np.pi), kind).unwrap()
    assert any("rows 0 to 39, columns 28 to 47" in warning for warning in result.warnings)
    assert np.median(result.quality[:, RIGHT]) < 0.3
    assert result.doubtful_frames == ()


def test_a_tie_in_one_frame_is_settled_by_a_cycle_and_named_without_one():
    steps = np.pi * np.cos(np.arange(7) * 2 * np.pi / 7) * 0.6 + 0.4 * np.pi
    assert not stepped(steps, "periodic").unwrap().warnings
    warnings = stepped(steps, "independent").unwrap().warnings
    assert any("columns 28 to 47" in text and "frame 0 " in text for text in warnings)


def test_a_region_that_follows_no_sinusoid_is_warned_of():
    steps = [0, 2.6, 0.3, -2.4, 2.0, 2.2, -1.1, 1.5]
    result = stepped(steps, "periodic").unwrap()
    assert any("columns 28 to 47" in warning for warning in result.warnings)


def test_a_frame_that_is_zero_by_construction_holds_signal():
    series = stepped(0.3 * np.arange(6), "time")
    relative = np.angle(np.exp(1j * (series.phase - series.phase[0])))
    result = ilpu.unwrap_series(relative, series.magnitude, kind="time")
    assert result.noise_frames == ()
    assert result.mask.all()

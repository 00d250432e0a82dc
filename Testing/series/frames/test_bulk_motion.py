from dataclasses import replace

import numpy as np
import pytest

import ilpu
from benchmarks.phantoms.shaken import slices_in_turn
from ilpu._series.maps.slice_lag import slice_lag

STACK = (5, 24, 24)


def doubts(result):
    return [warning for warning in result.warnings if "one by one" not in warning]


@pytest.mark.parametrize(
    "case",
    [
        {},
        {"interleaved": True},
        {"bulk": 18, "jitter": 0.3},
        {"bulk": 1, "jitter": 0.7},
        {"lag": 0, "jitter": 0.2},
        {"through": 0.6, "jitter": 0.3},
        {"frames": 4, "jitter": 0.2},
        {"frames": 6, "jitter": 0.2},
    ],
)
def test_slices_excited_in_turn_share_one_bulk_motion_and_get_no_warning(case):
    series = slices_in_turn(STACK, 1, **case)
    result = series.unwrap()
    assert series.wrong_percent(result.phase) == 0
    assert (doubts(result), result.doubtful_frames) == ([], ())
    assert result.score > 0.99


def test_two_slices_are_not_forced_to_continue_each_other():
    series = slices_in_turn((2, 24, 24), 2, jitter=0.2)
    assert series.wrong_percent(series.unwrap().phase) == 0


def test_doubt_about_whole_frames_names_them_and_leaves_the_score():
    calm, wild = (slices_in_turn(STACK, 3, bulk=3, jitter=jitter) for jitter in (0.1, 3))
    result = ilpu.unwrap_series(
        np.concatenate([calm.phase, wild.phase]),
        calm.magnitude[0],
        kind="periodic",
        frames_per_cycle=8,
    )
    (warning,) = doubts(result)
    assert warning.startswith("Whole frames of slice")
    assert min(result.doubtful_frames) >= 8
    assert ", ".join(map(str, result.doubtful_frames)) in warning
    assert result.score > 0.99


def test_one_failed_shot_is_named_and_left_out_of_its_slice_only():
    clean = slices_in_turn(STACK, 4, jitter=0, snr_db=30)
    phase = clean.phase.copy()
    phase[3, 2] = np.random.default_rng(0).uniform(-np.pi, np.pi, STACK[1:])
    result = replace(clean, phase=phase).unwrap()
    assert np.abs(result.harmonic - clean.unwrap().harmonic)[clean.tissue].max() < 0.1
    (warning,) = doubts(result)
    assert "slice 2" in warning
    assert "frame 3" in warning
    assert not result.quality[3, 2].any()


def test_the_lag_between_slices_ignores_their_bulk_motion():
    wave = np.exp(0.3j * np.arange(50))
    assert slice_lag(wave + 9, wave * np.exp(-1.2j) - 4j) == pytest.approx(np.exp(-1.2j))
    assert slice_lag(np.ones(50), wave) == 0

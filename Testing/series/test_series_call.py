import numpy as np
import pytest

import ilpu
from benchmarks.experiments.series import working_bytes
from benchmarks.phantoms.echoes import echoes

KINDS = ["independent", "time", "periodic", "echoes"]
SERIES = echoes((10, 28, 28), 41, times_ms=(2, 4, 6, 8, 10))


def options(kind, frames=5):
    times = 2 + 2 * np.arange(frames)
    return {"kind": kind, "echo_times_ms": times if kind == "echoes" else None}


def run(kind, phase=SERIES.phase, magnitude=SERIES.magnitude, **more):
    return ilpu.unwrap_series(phase, magnitude, **options(kind, len(phase)), **more)


@pytest.mark.parametrize("kind", KINDS)
def test_only_whole_turns_are_added_whatever_the_threads_and_inputs_stay(kind):
    phase = SERIES.phase.copy()
    phase[1, 5, 14, 14] = np.nan
    phase.flags.writeable = False
    one, three = (run(kind, phase, settings=ilpu.Settings(threads=n)) for n in (1, 3))
    np.testing.assert_array_equal(one.offsets, three.offsets)
    np.testing.assert_allclose(one.phase, np.nan_to_num(phase) + 2 * np.pi * one.offsets, atol=1e-5)
    assert not one.mask[1, 5, 14, 14]
    assert not one.offsets[~one.mask].any()
    assert not one.quality[~one.mask].any()


def test_independent_frames_are_those_of_unwrap():
    result = run("independent")
    for t, (phase, magnitude) in enumerate(zip(SERIES.phase, SERIES.magnitude)):
        np.testing.assert_array_equal(result.phase[t], ilpu.unwrap(phase, magnitude).phase)


@pytest.mark.parametrize("kind", KINDS)
def test_pure_noise_does_not_pass_as_good(kind):
    result = run(kind, np.random.default_rng(0).uniform(-np.pi, np.pi, (5, 40, 40)), None)
    assert result.score == 0
    assert result.noise_frames == (0, 1, 2, 3, 4)
    assert any("Poor" in warning for warning in result.warnings)


@pytest.mark.parametrize("kind", KINDS)
def test_a_blank_frame_is_named_and_the_run_goes_on(kind):
    phase = SERIES.phase.copy()
    phase[3] = np.nan
    result = run(kind, phase)
    assert result.noise_frames == (3,)
    assert result.score > 0.9


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", [(2, 1, 1), (5, 1, 9), (5, 9, 1), (6, 3, 1, 1), (3, 2, 2, 5, 5)])
def test_thin_and_tiny_shapes_keep_a_constant_phase(kind, shape):
    np.testing.assert_array_equal(run(kind, np.full(shape, 0.5), None).phase, np.full(shape, 0.5))


@pytest.mark.parametrize("kind", KINDS)
def test_the_reference_is_put_on_turn_zero(kind):
    phase = np.angle(np.exp(1j * np.linspace(-12, 12, 40))) * np.ones((5, 20, 1))
    reference = np.zeros((20, 40), bool)
    reference[10, -1] = True
    assert not run(kind, phase, None, reference=reference).offsets[:, 10, -1].any()


@pytest.mark.parametrize("kind", KINDS)
def test_progress_rises_to_one_and_a_run_can_be_cancelled(kind):
    seen = []
    run(kind, progress=lambda done, stage: seen.append(done))
    assert np.diff(seen).min() > -1e-9
    assert seen[-1] == 1
    seen.clear()
    with pytest.raises(ilpu.Cancelled):
        run(kind, progress=lambda done, stage: seen.append(done), cancel=lambda: len(seen) > 1)


@pytest.mark.parametrize("kind", ["periodic", "echoes"])
def test_working_memory_does_not_grow_with_the_number_of_groups(kind):
    few, many = (
        working_bytes(np.repeat(SERIES.phase[:, None], n, 1), SERIES.magnitude, **options(kind))
        for n in (1, 10)
    )
    assert many < 1.2 * few


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kind": "cine"}, "kind must be one of"),
        ({"kind": "echoes"}, "needs echo_times_ms"),
        ({"kind": "echoes", "echo_times_ms": [1, 2]}, "each of the 5 echoes"),
        ({"kind": "echoes", "echo_times_ms": [1, 2, 2, 3, 4]}, "all different"),
        ({"kind": "periodic", "frames_per_cycle": 2}, "must divide the 5 frames"),
        ({"kind": "time", "frames_per_cycle": 5}, "kind periodic"),
        ({"kind": "time", "venc": -1}, "venc must be"),
        ({"kind": "time", "thermometry": ilpu.Thermometry(3, 9, baseline_frame=5)}, "from 0 to 4"),
        ({"kind": "time", "mask": np.ones((3, 3))}, r"mask has shape \(3, 3\)"),
        ({"kind": "time", "mask": np.zeros((10, 28, 28))}, "mask is empty"),
        ({"kind": "time", "magnitude": np.zeros((10, 28, 28))}, "no frame holds a voxel"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ilpu.InputError, match=message):
        ilpu.unwrap_series(SERIES.phase, **arguments)

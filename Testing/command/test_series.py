from pathlib import Path

import numpy as np
import pytest

import ilpu
from command.results import STANDARD_FILES, contents, output, report
from inputs.scanner import PI, TURN, echoes, head, measured, save, siemens_signed, wrong_percent

HEAD = head((4, 40, 44))
TIMES_MS = (3.0, 7.0, 12.0)
USUAL = ("unwrap", "phase.nii", "-m", "mag.nii", "-o", "out")


def saved(truth, **sidecar):
    series = measured(truth, HEAD.tissue)
    save(Path("phase.nii"), series.phase, **sidecar)
    save(Path("mag.nii"), series.magnitude)
    return series


def frames(values):
    return np.reshape(values, (-1, 1, 1, 1))


def test_one_file_per_echo_becomes_a_field_map_by_its_sidecars_in_any_order(run):
    series, field_hz = echoes(TIMES_MS)
    for echo, time in enumerate(TIMES_MS):
        save(Path(f"p{echo}.nii"), siemens_signed(series.phase[echo]), EchoTime=time / 1000)
        save(Path(f"m{echo}.nii"), series.magnitude[echo])
    run("unwrap", "p2.nii", "p0.nii", "p1.nii", "-m", "m2.nii", "m0.nii", "m1.nii", "-o", "out")
    assert set(contents()) == {*STANDARD_FILES, "fieldmap.nii.gz", "fieldmap_error.nii.gz"}
    assert report()["series"]["echo_times_ms"] == [12, 3, 7]
    assert wrong_percent(output("unwrapped")[[1, 2, 0]], series) == 0
    assert np.abs(output("fieldmap") - field_hz)[series.tissue[0]].max() < 5


def test_echoes_of_one_slice_are_not_taken_for_slices(run):
    times = np.arange(2, 18, 2)
    series, field_hz = echoes(times, (1, 64, 64))
    save(Path("phase.nii"), series.phase)
    run("unwrap", "phase.nii", "--series", "echoes", "--echo-times", *times, "-o", "out")
    assert wrong_percent(output("unwrapped"), series) == 0
    assert np.abs(output("fieldmap") - field_hz)[series.tissue[0]].max() < 5


def test_frames_of_no_known_kind_are_independent_with_a_hint(run):
    series = saved(frames([1, -1]) * HEAD.truth)
    assert "say so with --series" in run(*USUAL).err
    assert report()["series"]["kind"] == "independent"
    for found, truth in zip(output("unwrapped"), series.truth):
        assert ilpu.wrong_turn_percent(found, truth, HEAD.tissue) == 0
    assert "--series" not in run(*USUAL, "--series", "independent", "--force").err


@pytest.mark.parametrize("folded", [True, False], ids=["folded", "5D"])
def test_elastography_gives_the_first_harmonic_of_each_direction(run, folded):
    waves = np.stack([2.5 * np.exp(0.4j * HEAD.truth), 2j * np.exp(-0.3j * HEAD.truth)])
    truth = (waves * np.exp(1j * TURN * frames(range(8)) / 8)[:, None]).real + HEAD.truth / 2
    series = saved(truth.swapaxes(0, 1).reshape(16, 4, 40, 44) if folded else truth)
    run(*USUAL, "--series", "periodic", *("--frames-per-cycle", 8) * folded)
    assert output("unwrapped").shape == series.phase.shape
    assert np.abs(output("harmonic") - waves)[:, HEAD.tissue].max() < 0.15
    np.testing.assert_allclose(output("amplitude"), np.abs(output("harmonic")), rtol=1e-6)


@pytest.mark.parametrize("mask", [HEAD.tissue, np.stack([HEAD.tissue] * 6)], ids=["3D", "4D"])
def test_frames_of_a_drifting_phantom_keep_to_one_turn_under_either_mask(run, mask):
    series = saved(HEAD.truth + 2 * frames(range(6)), TaskName="rest")
    save(Path("mask.nii"), mask)
    run(*USUAL, "--mask", "mask.nii")
    assert report()["series"]["kind"] == "time"
    assert wrong_percent(output("unwrapped"), series) == 0
    np.testing.assert_array_equal(output("mask"), series.tissue)


def test_a_frame_of_noise_is_named_and_the_rest_are_right(run):
    truth = HEAD.truth + 0.3 * frames(range(6))
    series = measured(truth, HEAD.tissue & frames(np.arange(6) != 2))
    save(Path("phase.nii"), series.phase)
    save(Path("mag.nii"), series.magnitude)
    finished = run(*USUAL, "--series", "time", "-q")
    assert report()["series"]["noise_frames"] == [2]
    assert "2" in finished.err
    assert wrong_percent(output("unwrapped"), series) == 0


def test_thermometry_takes_field_strength_and_echo_time_from_the_sidecar(run):
    kelvin = frames([0, 8, 16, 24, 32]) * np.exp(-((HEAD.truth / 4) ** 2))
    radians_per_kelvin = TURN * 42.577 * 3 * -0.01 * 0.02
    saved(HEAD.truth + radians_per_kelvin * kelvin, EchoTime=0.02, MagneticFieldStrength=3)
    run(*USUAL, "--thermometry", "--baseline-frame", 1)
    assert report()["outputs"]["temperature"] == "K"
    assert np.abs(output("temperature") - (kelvin - kelvin[1]))[:, HEAD.tissue].max() < 1.5


def test_a_time_series_of_phase_differences_gives_dynamic_field_maps(run):
    series = saved(HEAD.truth + 0.2 * frames(range(3)), EchoTime1=0.005, EchoTime2=0.0075)
    run(*USUAL, "--series", "time")
    assert np.abs(output("fieldmap") - series.truth / TURN / 0.0025)[series.tissue].max() < 12


def test_aliased_flow_comes_back_in_cm_per_second(run):
    y, x = np.mgrid[-20:20, -22:22]
    jet = 190 * np.exp(-(x**2 + y**2) / 30) * np.ones((4, 1, 1))
    velocity = jet * frames(np.sin(PI * np.arange(12) / 12) ** 2)
    saved(velocity / 100 * PI)
    run(*USUAL, "--series", "periodic", "--venc", 100)
    assert report()["outputs"]["unwrapped"] == "cm/s"
    assert np.abs(output("unwrapped") - velocity)[:, HEAD.tissue].max() < 6


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--series echoes", ("3 echoes", "--echo-times")),
        ("--echo-times 2 2 4", ("--echo-times", "different")),
        ("--frames-per-cycle 2", ("--frames-per-cycle must divide the 3 frames",)),
        ("--series time --frames-per-cycle 3", ("--frames-per-cycle", "periodic")),
        (
            "--thermometry --echo-times 9 --field-strength 3 --baseline-frame 3",
            ("--baseline-frame must be from 0 to 2",),
        ),
    ],
)
def test_flags_that_do_not_fit_the_series_are_named(run, flags, words):
    saved(HEAD.truth + frames(range(3)))
    assert run(*USUAL, *flags.split()).refused(*words)

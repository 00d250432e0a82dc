"""The derived maps as the command writes them."""

from pathlib import Path

import numpy as np
import pytest

import ilpu
from coils.receivers import echoes, head
from command.results import output, report, table
from derived.backgrounds import flow, heating, surface
from derived.waves import lagged, waves
from inputs.scanner import save, siemens_signed

SHAPE, FRAMES, VENCS = (4, 36, 40), 10, (60, 100, 40)
INSIDE = head(SHAPE)
CYCLE = ("--series", "periodic")
RADIANS_PER_KELVIN = -0.080257  # at 3 T and 10 ms
THERMOMETRY = ("--thermometry", "--field-strength", 3, "--echo-times", 10)


def measured(radians, magnitude=INSIDE, deviation=0.01):
    noise = np.random.default_rng(0).normal(0, deviation, (*radians.shape, 2)) @ [1, 1j]
    return (magnitude * np.exp(1j * radians) + noise).astype(np.complex64)


def three_directions():
    """(direction, frame, *SHAPE): the true cm/s, and the signal with eddy currents."""
    rng, (velocity, magnitude) = np.random.default_rng(1), flow(SHAPE, FRAMES, peak=90)
    truth = np.multiply.outer([1, -1.4, 0.6], velocity)
    eddies = np.array([surface(SHAPE, rng, 6, order=1) for _ in VENCS])[:, None]
    vencs = np.reshape(VENCS, (3, 1, 1, 1, 1))
    return truth, eddies, measured(np.pi * (truth + eddies) / vencs, magnitude)


def error(values, truth):
    return np.percentile(np.abs(values - truth)[..., INSIDE], 99)


def save_wave(path):
    truth, lags = waves(SHAPE), [0, 2.5, -1.2, 1.3]
    turning = np.exp(0.25j * np.pi * np.arange(8))[:, None, None, None]
    save(path, measured(np.concatenate((lagged(truth, lags)[:, None] * turning).real)))
    return truth, lags


def test_flow_less_its_eddy_currents(run):
    truth, eddies, signal = three_directions()
    save(Path("x.nii"), signal[0])
    assert run("unwrap", "--venc", 60, "x.nii", *CYCLE, "-o", "plain").status == 0
    done = run("unwrap", "x.nii", "--venc", 60, *CYCLE, "--remove-background", "-o", "out")
    assert (done.status, report()["warnings"]) == (0, [])
    assert error(output("corrected"), truth[0]) < 1
    assert error(output("unwrapped"), truth[0] + eddies[0]) < 1
    assert np.array_equal(output("unwrapped"), output("unwrapped", "plain"))
    assert not Path("plain/corrected.nii.gz").exists()
    assert report()["outputs"]["corrected"] == "cm/s"
    assert report()["derived"]["background"]["orders"] == [1]


def test_one_image_of_flow(run):
    truth, _, signal = three_directions()
    options = ilpu.InputOptions(venc=60, remove_background=True, background_order=2)
    result = ilpu.unwrap_files(save(Path("x.nii"), signal[0, 2]), options=options)
    assert error(result.corrected, truth[0, 2]) < 1
    assert result.report["derived"]["background"]["orders"] == [2]


@pytest.mark.parametrize("stored", ["codes", "cm/s"])
@pytest.mark.parametrize("layout", ["files", "fifth axis", "folded", "headers"])
def test_each_direction_has_its_venc(run, layout, stored):
    truth, _, signal = three_directions()
    values = siemens_signed(np.angle(signal))
    if stored == "cm/s":
        values = np.angle(signal) / np.pi * np.float32(VENCS).reshape(3, 1, 1, 1, 1)
    flags = [*CYCLE, "--venc", *VENCS]
    if layout == "folded":
        files, truth = [save(Path("all.nii"), np.concatenate(values))], np.concatenate(truth)
        flags += ["--frames-per-cycle", FRAMES]
    elif layout == "fifth axis":
        files, truth = [save(Path("all.nii"), values.swapaxes(0, 1))], truth.swapaxes(0, 1)
    else:
        files = [save(Path(f"{n}.nii"), v, VENC=c) for n, v, c in zip("xyz", values, VENCS)]
        truth, flags = truth.swapaxes(0, 1), flags if layout == "files" else CYCLE
    save(Path("mag.nii"), np.abs(signal[0, 0]))
    done = run("unwrap", *flags, *files, "-m", "mag.nii", "--remove-background", "-o", "out")
    assert done.status == 0
    assert error(output("corrected"), truth) < 1.2
    assert report()["derived"]["vencs_cm_s"] == list(VENCS)


def test_three_volumes_are_three_directions(run):
    truth, eddies, signal = three_directions()
    options = ilpu.InputOptions(venc=list(VENCS))
    result = ilpu.unwrap_files(save(Path("x.nii"), signal[:, 2]), options=options)
    assert error(result.unwrapped, truth[:, 2] + eddies[:, 0]) < 1
    assert ilpu.InputOptions(venc=[80]) == ilpu.InputOptions(venc=80)
    assert run("unwrap", "x.nii", "--venc", 60, 80, "-o", "out").refused("--venc has 2 values")
    assert run("unwrap", "x.nii", "--venc", 60, 0, 80, "-o", "out").refused("--venc", "above 0")


def test_temperature_less_its_drift(run):
    kelvin, rng = heating(SHAPE), np.random.default_rng(2)
    drift = np.multiply.outer(np.linspace(0, 1, len(kelvin)), surface(SHAPE, rng, 8, order=1) + 9)
    save(Path("x.nii"), measured(RADIANS_PER_KELVIN * (kelvin + drift) + 1, deviation=0.005))
    done = run("unwrap", "x.nii", *THERMOMETRY, "--remove-background", "-o", "out")
    assert (done.status, report()["warnings"]) == (0, [])
    assert error(output("corrected"), kelvin) < 0.4
    assert error(output("temperature"), kelvin + drift) < 0.4
    assert report()["outputs"]["corrected"] == "K"


def test_heat_everywhere_is_questioned(run):
    save(Path("x.nii"), measured(RADIANS_PER_KELVIN * heating(SHAPE, width=0.45), deviation=0.002))
    done = run("unwrap", "x.nii", *THERMOMETRY, "--remove-background", "-o", "out")
    assert "looks unheated" in done.err


def test_echoes_less_their_offset_and_the_error_of_their_field(run):
    times = (3, 6, 9, 12)
    image, field = echoes(SHAPE, times)
    save(Path("x.nii"), measured(np.angle(image) + 1, deviation=0.03))
    assert (
        run("unwrap", "x.nii", "--echo-times", *times, "--remove-offset", "-o", "out").status == 0
    )
    assert error(output("corrected"), 2e-3 * np.pi * np.multiply.outer(times, field)) < 0.15
    in_errors = (output("fieldmap") - field)[INSIDE] / output("fieldmap_error")[INSIDE]
    assert 0.8 < in_errors.std() < 1.25
    assert report()["outputs"]["fieldmap_error"] == "Hz"


@pytest.mark.parametrize("times", [(4, 6), (6, 4)])
def test_a_phase_difference_has_an_error_too(run, times):
    field = echoes(SHAPE, times)[1]
    save(Path("x.nii"), measured(2e-3 * np.pi * field * (times[1] - times[0]), deviation=0.05))
    result = ilpu.unwrap_files("x.nii", options=ilpu.InputOptions(echo_times_ms=times))
    assert result.fieldmap_error[INSIDE].min() > 0
    assert 0.8 < ((result.fieldmap - field)[INSIDE] / result.fieldmap_error[INSIDE]).std() < 1.25


def test_waves_continue_through_the_slices(run):
    truth, lags = save_wave(Path("x.nii"))
    done = run("unwrap", "x.nii", "--frames-per-cycle", 8, "--align-slices", "-o", "out")
    assert done.status == 0
    assert error(output("wave"), truth) < 0.1
    assert error(output("harmonic"), lagged(truth, lags)) < 0.1
    assert np.abs(np.subtract(report()["derived"]["slice_lags_rad"], [lags] * 3)).max() < 0.05


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--remove-offset", *CYCLE), ("--remove-offset", "multi-echo")),
        (("--remove-background", "--series", "time"), ("--venc", "--thermometry")),
        (("--align-slices",), ("--align-slices", "--series periodic")),
        (("--align-slices", *CYCLE, "--venc", 50), ("--align-slices", "is flow")),
        (("--align-slices", "--frames-per-cycle", 2), ("3 or more frames",)),
        (("--background-order", 1, "--venc", 50), ("no effect without --remove-background",)),
        (("--remove-background", "--background-order", 4), ("--background-order", "0 to 3")),
    ],
)
def test_a_flag_for_another_kind_of_scan_is_refused(run, flags, words):
    save_wave(Path("x.nii"))
    assert run("unwrap", "x.nii", *flags, "-o", "out").refused(*words)
    assert not Path("out").exists()


@pytest.mark.usefixtures("in_process")
def test_a_batch_gives_each_scan_the_maps_that_fit_it(run):
    save(Path("in/flow/x.nii"), three_directions()[2][0], VENC=60)
    save(Path("in/gre/x.nii"), echoes(SHAPE, [4, 8])[0], EchoTime=[0.004, 0.008])
    save(Path("in/one/x.nii"), echoes(SHAPE, [4])[0][0])
    flags = ("--remove-background", "--remove-offset", "--align-slices")
    assert run("batch", "in", *flags, "-o", "out").status == 0
    units = {
        name: report(f"out/{name}/x")["outputs"].get("corrected") for name in ("flow", "gre", "one")
    }
    assert units == {"flow": "cm/s", "gre": "rad", "one": None}
    assert all("--align-slices was not applied" in row["message"] for row in table())

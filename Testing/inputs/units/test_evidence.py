"""A reading needs evidence: values that merely fit inside a known code do not prove it."""

import numpy as np
import pytest

import ilpu
from ilpu._inputs import InputOptions, Scan, Sidecar, Source, detect_encoding, prepare
from inputs.scanner import PI, STORED_AS, TURN, head, measured, milliradians

HEAD = head((6, 48, 48))
ROWS, COLUMNS = np.mgrid[-1:1:48j, -1:1:48j]
FIELD = HEAD.truth / np.abs(HEAD.truth).max()
SCENES = {
    "head": HEAD.truth,
    "ramp": 7 * COLUMNS + 2 * ROWS + 0 * FIELD,
    "one wrapped spot": 4.3 * np.exp(-(ROWS**2 + COLUMNS**2) / 0.1) + 0 * FIELD,
}


def detected(values, slope=1.0, **sidecar):
    scan = Scan(values, source=Source(slope, sidecars=(Sidecar(**sidecar),)))
    return detect_encoding(scan, InputOptions())


@pytest.mark.parametrize("scene", SCENES)
@pytest.mark.parametrize(
    ("low", "high", "step"),
    [
        (-2048, 2048, 2),
        (-4000, 4000, 2),
        (-3000, 3000, 1),
        (0, 3600, 1),
        (-1, 1, 1e-4),
        (0, 6, 1e-4),
    ],
)
def test_a_narrower_code_with_a_blank_background_is_not_taken_for_a_known_one(
    scene, low, high, step
):
    phase = measured(SCENES[scene], HEAD.tissue).phase
    codes = np.floor((low + (phase + PI) / TURN * (high - low)) / step) * step
    for vendor in (None, "Siemens", "Philips"):
        with pytest.raises(ilpu.InputError, match="no known encoding"):
            detected(codes * HEAD.tissue, vendor=vendor)


@pytest.mark.parametrize("scene", SCENES)
@pytest.mark.parametrize("noise", [0, 0.03, 0.15])
def test_known_codes_with_a_blank_background_are_still_known(scene, noise):
    phase = measured(SCENES[scene], HEAD.tissue, noise=noise).phase
    for form in ("-pi..pi", "-180..180", "0..4095", "-4096..4094", "-3142..3141"):
        name, store = STORED_AS[form]
        assert detected(store(phase) * HEAD.tissue).name == name


@pytest.mark.parametrize("noise", [0, 0.02, 0.1])
def test_a_sharp_vessel_in_radians_is_no_wrap(noise):
    lumen = np.clip(30 * (0.3 - np.hypot(ROWS, COLUMNS)), 0, 1)
    phase = measured(2 * lumen + 0 * FIELD, HEAD.tissue, noise=noise).phase
    assert detected(phase * HEAD.tissue, part="phase").name == "radians"


@pytest.mark.parametrize("vendor", ["Philips", "GE"])
@pytest.mark.parametrize(("peak", "times"), [(400, ()), (400, (2.3, 3.3)), (1800, (2.0, 2.25))])
def test_whole_numbers_that_could_be_hz_are_not_taken_for_milliradians(vendor, peak, times):
    with pytest.raises(ilpu.InputError, match=r"could be milliradians.* or Hz"):
        detected(np.rint(peak * FIELD), vendor=vendor, difference_times_ms=times, part="phase")


def test_even_numbers_are_no_sign_of_siemens_in_another_vendors_file():
    with pytest.raises(ilpu.InputError, match="or Hz"):
        detected(2 * np.rint(200 * FIELD), vendor="Philips")


def test_milliradians_beyond_any_field_or_with_their_slope_need_no_wraps():
    assert detected(milliradians(2.5 * FIELD), vendor="GE", part="phase").name == "milliradians"
    assert (
        detected(milliradians(FIELD), 1.53455, vendor="Philips", part="phase").name
        == "milliradians"
    )


def test_values_that_wrap_at_the_turn_of_the_echo_times_are_hz():
    encoding = detected(np.rint(HEAD.phase / PI * 500), difference_times_ms=(2.3, 3.3))
    assert (encoding.unit, encoding.period) == ("Hz", pytest.approx(1000))


def test_a_real_part_that_nothing_names_is_not_taken_for_milliradians():
    real = np.rint(2500 * HEAD.magnitude * np.cos(HEAD.phase) / HEAD.magnitude.max())
    with pytest.raises(ilpu.InputError, match="If it is a real part"):
        detected(real, vendor="GE")


def test_noise_free_radians_that_wrap_just_short_of_a_turn_are_radians():
    row, column = np.mgrid[:40, :48]
    jet = 1.8 * np.pi * np.exp(-((row - 20) ** 2 + (column - 24) ** 2) / 30)
    frames = np.angle(np.exp(1j * np.sin(np.pi * np.arange(6) / 6).reshape(-1, 1, 1, 1) ** 2 * jet))
    assert np.ptp(frames) < 0.995 * 2 * np.pi
    assert prepare(Scan(frames), InputOptions()).encoding.name == "radians"

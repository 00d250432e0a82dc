import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ilpu
from ilpu._inputs import InputOptions, Scan, Sidecar, Source, prepare
from inputs.scanner import (
    PI,
    STORED_AS,
    TURN,
    head,
    measured,
    milliradians,
    siemens_signed,
    siemens_unsigned,
    unwrapped,
    wrap,
    wrong_percent,
)

HEAD = head()
GE_MAP = Sidecar(units="Hz", difference_times_ms=(4.608, 6.912))

seeds = st.integers(0, 10_000)
shapes = st.tuples(st.sampled_from([1, 3, 6]), st.integers(36, 49), st.integers(36, 49))


def converted(values, magnitude=None, source=None, **options):
    return prepare(Scan(values, magnitude, source=source or Source()), InputOptions(**options))


def gentle(reach):
    """Phase that covers only -reach..reach, with no background."""
    return (reach * HEAD.truth / np.abs(HEAD.truth).max()).astype(np.float32)


@given(seeds, shapes, st.sampled_from(sorted(STORED_AS)), st.booleans())
def test_any_phantom_in_any_encoding_gives_the_same_offsets_in_tissue(seed, shape, form, blanked):
    phantom = head(shape, seed=seed)
    name, store = STORED_AS[form]
    plain = ilpu.unwrap(phantom.phase, phantom.magnitude)
    kept = phantom.tissue if blanked else True
    outcome = unwrapped(store(phantom.phase) * kept, phantom.magnitude * kept)
    assert outcome.encoding.name == name
    # Measured from -pi..pi, whichever turn the encoding stores.
    turns = (outcome.result.phase - phantom.phase)[phantom.tissue] / TURN
    np.testing.assert_allclose(turns, plain.offsets[phantom.tissue], atol=1e-3)


@given(seeds, st.floats(0.1, 4), st.floats(0, 0.25), st.sampled_from(sorted(STORED_AS)))
def test_detection_holds_however_steep_or_noisy_the_phase(seed, gain, noise, form):
    phantom = head((3, 40, 40), seed=seed, gain=gain, noise=noise + 0.01)
    ready = converted(STORED_AS[form][1](phantom.phase), phantom.magnitude)
    assert np.abs(wrap(ready.radians - phantom.phase)).max() < 2e-3


@given(seeds, st.floats(0, 0.25), st.sampled_from([0.5, 1, 2.5, 128, 203, 217, 500, 2048, 32767]))
def test_wraps_of_an_unknown_size_are_never_guessed_at(seed, noise, half_turn):
    phantom = head((3, 40, 40), seed=seed, noise=noise + 0.01)
    with pytest.raises(ilpu.InputError, match=r"no known encoding.*`value_range`"):
        converted(phantom.phase / PI * half_turn * phantom.tissue)


@given(seeds, st.floats(0.01, 3), st.floats(0, 0.1))
def test_radians_with_a_small_span_are_left_alone(seed, reach, noise):
    ripple = np.random.default_rng(seed).normal(0, noise * reach, HEAD.truth.shape)
    values = np.clip(gentle(reach) + ripple, -3.1, 3.1).astype(np.float32)
    np.testing.assert_array_equal(converted(values).radians, values)


def test_radians_are_not_rescaled():
    np.testing.assert_array_equal(converted(HEAD.phase).radians, HEAD.phase)


def test_a_small_positive_bump_beside_a_magnitude_is_radians():
    bump = np.exp(-(HEAD.truth**2)).astype(np.float32) ** 4
    np.testing.assert_array_equal(converted(bump, HEAD.magnitude).radians, bump)


def test_2048_is_zero_phase_in_siemens_unsigned_codes():
    codes = siemens_unsigned(HEAD.phase)
    codes[0, 0, :3] = 0, 2048, 3072
    np.testing.assert_allclose(converted(codes).radians[0, 0, :3], [-PI, 0, PI / 2], atol=1e-6)


@pytest.mark.parametrize("ends", [(-3142, 3141), (-3141, 3142)], ids=["Philips", "GE"])
def test_milliradians_of_either_vendor_are_divided_by_1000(ends):
    codes = np.clip(milliradians(HEAD.phase), *ends)
    codes[0, 0, :2] = ends
    np.testing.assert_allclose(converted(codes).radians, codes / 1000, atol=1e-6)


@pytest.mark.parametrize("reach", [0.4, 2.41])
def test_even_siemens_codes_with_a_small_span_are_not_stretched(reach):
    phase = gentle(1)
    phase = np.interp(phase, (phase.min(), phase.max()), (-reach, reach))  # 2.41 gives code 3142
    np.testing.assert_allclose(converted(siemens_signed(phase)).radians, phase, atol=1e-3)


def test_codes_that_fit_two_encodings_are_asked_about_unless_the_vendor_is_known():
    codes = siemens_unsigned(gentle(0.5))
    with pytest.raises(ilpu.InputError, match=r"milliradians, siemens-unsigned.*`encoding`"):
        converted(codes)
    from_siemens = Source(sidecars=(Sidecar(vendor="Siemens"),))
    for ready in (
        converted(codes, source=from_siemens),
        converted(codes, encoding="siemens-unsigned"),
    ):
        np.testing.assert_allclose(ready.radians, gentle(0.5), atol=1e-3)


@pytest.mark.parametrize("half_turn", [180, 203, 217, 500])
@pytest.mark.parametrize("codes_per_hz", [1, 10])
def test_hz_from_the_sidecar_is_not_taken_for_degrees_and_comes_back_in_hz(half_turn, codes_per_hz):
    sidecar = Sidecar(units="Hz", difference_times_ms=(4.0, 4.0 + 500 / half_turn))
    stored = np.rint(HEAD.phase / PI * half_turn * codes_per_hz)
    outcome = unwrapped(stored, HEAD.magnitude, sidecar=sidecar)
    assert outcome.encoding.unit == "Hz"
    error = outcome.unwrapped - HEAD.truth / PI * half_turn
    assert np.abs(error[HEAD.tissue]).max() < 0.06 * half_turn


def test_values_that_could_be_hz_or_degrees_are_asked_about():
    with pytest.raises(ilpu.InputError, match=r"could be degrees.* or Hz.*`encoding`"):
        converted(np.rint(gentle(150)))


def test_hz_with_no_echo_times_takes_its_turn_from_the_wraps_or_asks():
    stored = np.rint(HEAD.phase / PI * 217)
    outcome = unwrapped(stored, HEAD.magnitude, sidecar=Sidecar(units="Hz"))
    assert (outcome.encoding.unit, outcome.encoding.period) == ("Hz", 434)
    assert np.abs(outcome.unwrapped - HEAD.truth / PI * 217)[HEAD.tissue].max() < 12
    for unproven in (np.rint(gentle(200)), HEAD.phase, siemens_signed(HEAD.phase), 10 * stored):
        with pytest.raises(ilpu.InputError, match=r"`echo_times_ms`.*`period`"):
            unwrapped(unproven, sidecar=Sidecar(units="Hz"))
    for options in ({"period": 434.03}, {"echo_times_ms": (4.608, 6.912)}):
        encoding = unwrapped(stored, sidecar=Sidecar(units="Hz"), **options).encoding
        assert (encoding.unit, encoding.period) == ("Hz", pytest.approx(434.03, abs=0.01))


@pytest.mark.parametrize("store", [np.asarray, siemens_signed])
def test_a_sidecar_that_says_hz_against_the_values_is_questioned(store):
    with pytest.raises(ilpu.InputError, match="does not fit one turn of 434"):
        unwrapped(store(HEAD.phase), sidecar=GE_MAP)


def test_a_sidecar_that_says_radians_does_not_outvote_scanner_codes():
    outcome = unwrapped(siemens_signed(HEAD.phase), sidecar=Sidecar(units="rad"))
    assert outcome.encoding.name == "siemens-signed"


@pytest.mark.parametrize("store", [lambda phase: phase / PI * 80, siemens_signed, np.asarray])
def test_a_venc_gives_cm_per_second_whatever_was_stored(store):
    outcome = unwrapped(store(HEAD.phase), HEAD.magnitude, venc=80)
    assert outcome.encoding.unit == "cm/s"
    assert np.abs(outcome.unwrapped - HEAD.truth / PI * 80)[HEAD.tissue].max() < 5


def test_cm_per_second_needs_the_venc():
    with pytest.raises(ilpu.InputError, match="give its `venc`"):
        unwrapped(HEAD.phase / PI * 80, sidecar=Sidecar(units="cm/s"))


def test_an_explicit_range_serves_a_vendor_whose_codes_are_not_known():
    codes = np.rint(HEAD.phase / PI * 5000 + 7000)
    ready = converted(codes, value_range=(2000, 12000))
    np.testing.assert_allclose(ready.radians, HEAD.phase, atol=1e-3)


def test_a_period_keeps_the_units_of_the_data_and_only_adds_whole_periods():
    stored = HEAD.phase / TURN * 50
    outcome = unwrapped(stored, HEAD.magnitude, period=50)
    assert wrong_percent(outcome.result.phase, HEAD) == 0
    np.testing.assert_allclose(outcome.unwrapped, stored + 50 * outcome.result.offsets, atol=1e-4)


@pytest.mark.parametrize(
    ("store", "choice", "per_radian"),
    [
        (np.degrees, "auto", 180 / PI),
        (np.degrees, "radians", 1),
        (siemens_signed, "auto", 1),
        (siemens_signed, "input", 4096 / PI),
    ],
)
def test_output_units_can_be_chosen(store, choice, per_radian):
    outcome = unwrapped(store(HEAD.phase), HEAD.magnitude, output_units=choice)
    np.testing.assert_allclose(outcome.unwrapped, outcome.result.phase * per_radian, rtol=1e-6)


def test_a_sign_flip_negates_the_result():
    outcome = unwrapped(siemens_unsigned(HEAD.phase), HEAD.magnitude, flip_sign=True)
    assert wrong_percent(-outcome.unwrapped, HEAD) == 0
    assert "sign flipped" in outcome.encoding.summary


def test_an_override_that_the_values_speak_against_is_obeyed_with_a_notice():
    ready = converted(siemens_signed(HEAD.phase), encoding="milliradians")
    assert ready.encoding.name == "milliradians"
    assert "1.3 turns as you described it" in ready.notices[0]


@pytest.mark.parametrize("slope", [0.00117, 2.0, -0.5, 651.74])
def test_radians_under_a_plainly_wrong_slope_are_read_as_stored(slope):
    ready = converted(HEAD.phase * slope + 0.25, source=Source(slope, 0.25))
    assert "slope" in ready.encoding.reason
    np.testing.assert_allclose(ready.radians, HEAD.phase, atol=1e-4)


def test_a_slope_that_leads_to_a_known_encoding_is_kept():
    ready = converted(np.degrees(HEAD.phase), source=Source(180 / PI))
    assert ready.encoding.name == "degrees"


def test_a_doubtful_slope_with_no_wraps_to_judge_by_is_asked_about():
    values, source = gentle(1.5) * 0.00117, Source(0.00117)
    with pytest.raises(ilpu.InputError, match=r"slope of 0\.00117.*`encoding` stored-radians"):
        converted(values, source=source)
    as_stored = converted(values, source=source, encoding="stored-radians")
    np.testing.assert_allclose(as_stored.radians, gentle(1.5), atol=1e-6)
    assert np.array_equal(converted(values, source=source, encoding="radians").radians, values)


def test_a_difference_of_two_wrapped_images_is_radians():
    other = measured(0.3 * HEAD.truth + 2, HEAD.tissue, seed=1)
    outcome = unwrapped(HEAD.phase - other.phase, HEAD.magnitude)
    assert ilpu.wrong_turn_percent(outcome.unwrapped, 0.7 * HEAD.truth - 2, HEAD.tissue) == 0


def test_phase_that_is_already_unwrapped_is_said_to_be_so():
    once = unwrapped(HEAD.phase, HEAD.magnitude).unwrapped * HEAD.tissue
    with pytest.raises(ilpu.InputError, match="already unwrapped"):
        unwrapped(once, HEAD.magnitude)
    again = unwrapped(once, HEAD.magnitude, encoding="radians")
    assert any("already unwrapped" in notice for notice in again.notices)
    np.testing.assert_array_equal(again.unwrapped[HEAD.tissue], once[HEAD.tissue])


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"encoding": "gradians"}, "`encoding` must be one of"),
        ({"value_range": (3, 3)}, "the lower first"),
        ({"value_range": (0, 1), "period": 2}, "cannot be combined"),
        ({"period": 2, "encoding": "degrees"}, "cannot be combined"),
        ({"period": float("nan")}, "`period` must be a finite number"),
        ({"venc": -1}, "`venc` must be a finite number"),
        ({"echo_times_ms": (2, 0)}, "`echo_times_ms` must be a finite number"),
        ({"frames_per_cycle": 1}, "`frames_per_cycle` must be a whole number"),
    ],
)
def test_options_that_make_no_sense_are_named(options, named):
    with pytest.raises(ilpu.InputError, match=named):
        InputOptions(**options)


@pytest.mark.parametrize(("form", "level"), [("0..2 pi", 0.15), ("0..4095", 0.15 - PI)])
def test_flat_phase_at_the_bottom_of_its_range_is_not_taken_for_a_magnitude(form, level):
    flat = measured(np.full(HEAD.truth.shape, level), HEAD.tissue)
    name, store = STORED_AS[form]
    assert converted(store(flat.phase)).encoding.name == name

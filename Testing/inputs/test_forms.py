import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ilpu
from ilpu._inputs import InputOptions, Scan, Sidecar, Source, prepare, unwrap_scan
from inputs.scanner import (
    PI,
    STORED_AS,
    TURN,
    head,
    measured,
    siemens_unsigned,
    unwrapped,
    wrong_percent,
)

HEAD = head()
SIGNAL = HEAD.magnitude * np.exp(1j * HEAD.phase)


def run(scan):
    return unwrap_scan(scan, InputOptions(), ilpu.Settings())


@pytest.mark.parametrize(
    "scan",
    [
        Scan(HEAD.phase, HEAD.magnitude),
        Scan(HEAD.phase),
        Scan(SIGNAL),
        Scan(HEAD.phase, SIGNAL),
        Scan((900 * SIGNAL.real).astype(np.int16), imaginary=(900 * SIGNAL.imag).astype(np.int16)),
    ],
    ids=["with magnitude", "phase alone", "complex", "complex magnitude", "real and imaginary"],
)
def test_every_form_gives_the_true_phase(scan):
    assert wrong_percent(run(scan).unwrapped, HEAD) == 0


@pytest.mark.parametrize("kind", ["i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8", ">i2", ">f4"])
def test_any_number_type_gives_the_same_radians(kind):
    codes, magnitude = siemens_unsigned(HEAD.phase), 200 * HEAD.magnitude
    outcome = unwrapped(codes.astype(kind), magnitude.astype(kind))
    np.testing.assert_allclose(outcome.wrapped, codes * (PI / 2048) - PI, atol=1e-6)
    assert wrong_percent(outcome.unwrapped, HEAD) == 0


@pytest.mark.parametrize("shape", [(40, 44), (1, 40, 44), (40, 1, 44), (40, 44, 1)])
def test_a_single_slice_is_ordinary(shape):
    flat = head((40, 44))
    outcome = unwrapped(flat.phase.reshape(shape), flat.magnitude.reshape(shape))
    assert outcome.unwrapped.shape == shape
    assert wrong_percent(outcome.unwrapped.reshape(40, 44), flat) == 0


@pytest.mark.parametrize("blank", [0, -PI, PI, np.nan, np.inf])
def test_a_blanked_background_is_masked_and_only_whole_turns_change(blank):
    phase = np.where(HEAD.tissue, HEAD.phase, blank).astype(np.float32)
    result = unwrapped(phase).result
    assert not result.mask[~HEAD.tissue].any()
    assert wrong_percent(result.phase, HEAD) == 0
    finite = np.isfinite(phase)
    np.testing.assert_allclose(
        result.phase[finite], (phase + TURN * result.offsets)[finite], atol=1e-5
    )


@pytest.mark.parametrize(("form", "fill"), [("-4096..4094", -32768), ("-pi..pi", -9999)])
def test_a_fill_value_far_outside_the_range_is_background(form, fill):
    name, store = STORED_AS[form]
    outcome = unwrapped(np.where(HEAD.tissue, store(HEAD.phase), fill))
    assert outcome.encoding.name == name
    assert not outcome.result.mask[~HEAD.tissue].any()
    assert wrong_percent(outcome.unwrapped, HEAD) == 0


def test_phase_that_is_zero_everywhere_is_pointed_out():
    ready = prepare(Scan(np.zeros((4, 9, 9))), InputOptions())
    assert "same value in every voxel" in ready.notices[0]


def test_tissue_at_exactly_zero_or_pi_keeps_its_value():
    phase = np.where(np.abs(HEAD.phase) < 0.02, 0, HEAD.phase)
    phase = np.where(np.abs(phase) > PI - 0.02, PI, phase).astype(np.float32)
    outcome = unwrapped(phase, HEAD.magnitude)
    assert wrong_percent(outcome.unwrapped, HEAD) == 0
    assert ilpu.rewrap_error(outcome.unwrapped, phase) < 1e-3


def test_a_generous_mask_does_not_spoil_the_tissue():
    outcome = run(Scan(HEAD.phase, HEAD.magnitude, mask=np.ones(HEAD.phase.shape)))
    assert wrong_percent(outcome.unwrapped, HEAD) == 0


@pytest.mark.parametrize("inside", [1, -2, 0.01, np.inf])
@pytest.mark.parametrize("outside", [0, np.nan])
def test_every_caller_reads_a_mask_alike(inside, outside):
    mask = np.where(HEAD.tissue, inside, outside)
    found = (
        run(Scan(HEAD.phase, mask=mask)).result.mask,
        ilpu.unwrap(HEAD.phase, mask=mask).mask,
        ilpu.unwrap_series(HEAD.phase[None], kind="independent", mask=mask).mask[0],
    )
    assert all(np.array_equal(each, HEAD.tissue) for each in found)


def test_the_arrays_handed_over_are_not_changed():
    arrays = [siemens_unsigned(HEAD.phase), HEAD.magnitude - 0.01, HEAD.tissue.copy()]
    before = [array.copy() for array in arrays]
    run(Scan(arrays[0], arrays[1], mask=arrays[2]))
    assert all(map(np.array_equal, arrays, before))


def test_a_phase_difference_also_gives_a_field_map():
    outcome = unwrapped(HEAD.phase, HEAD.magnitude, sidecar=Sidecar(difference_times_ms=(5, 7.5)))
    error = outcome.extras["field_map"].values - HEAD.truth / TURN / 0.0025
    assert np.abs(error[HEAD.tissue]).max() < 10


@pytest.mark.parametrize(
    "steps",
    [-2.85 * np.arange(8), PI * (np.arange(8) % 2), np.array([0, 2, -1, 3, 0.5, -2.5, 1, -2])],
    ids=["GE", "alternating", "arbitrary"],
)
def test_an_offset_per_slice_is_noticed_and_each_slice_comes_out_right(steps):
    stepped = measured(HEAD.truth + steps[:, None, None], HEAD.tissue)
    outcome = unwrapped(stepped.phase, stepped.magnitude)
    assert outcome.result.slicewise
    assert any("slice" in notice for notice in outcome.notices)
    for found, truth, tissue in zip(outcome.unwrapped, stepped.truth, HEAD.tissue):
        assert ilpu.wrong_turn_percent(found, truth, tissue) == 0
    both = HEAD.tissue.all(axis=0)
    assert np.abs(np.median(np.diff(outcome.unwrapped[:, both], axis=0), axis=1)).max() < 1.1 * PI


def test_the_step_of_ge_slices_can_be_removed():
    stepped = measured(HEAD.truth - 2.85 * np.arange(8)[:, None, None], HEAD.tissue)
    settings = ilpu.Settings(slices="remove-steps")
    outcome = unwrapped(stepped.phase, stepped.magnitude, settings=settings)
    gap = (outcome.unwrapped - HEAD.truth)[HEAD.tissue]
    assert np.abs(gap - np.median(gap)).max() < 1.5


@given(st.integers(0, 10_000), st.sampled_from(sorted(set(STORED_AS) - {"complex"})), st.booleans())
def test_swapped_phase_and_magnitude_are_refused(seed, form, noisy):
    phantom = head((3, 40, 40), seed=seed, noise=0.25 if noisy else 0.03)
    for scale in (1, 900):
        with pytest.raises(ilpu.InputError, match="swapped"):
            unwrapped(phantom.magnitude * scale, STORED_AS[form][1](phantom.phase))


def told(part):
    return Source(sidecars=(Sidecar(part=part),))


@pytest.mark.parametrize(
    ("scan", "cause"),
    [
        (Scan(HEAD.magnitude), "looks like a magnitude"),
        (Scan(HEAD.truth / 10, source=told("magnitude")), "its sidecar says so"),
        (Scan(SIGNAL.real, source=told("real")), "the other as `imaginary`"),
        (Scan(SIGNAL.imag, imaginary=SIGNAL.real, source=told("imaginary")), "the real first"),
        (Scan(SIGNAL.real + 2, imaginary=SIGNAL.imag + 2), "intercept is missing"),
        (Scan(SIGNAL.real, imaginary=SIGNAL.real), "same image"),
        (Scan(SIGNAL, imaginary=SIGNAL.imag), "already complex"),
        (Scan(HEAD.phase, HEAD.phase), "same image"),
        (Scan(HEAD.tissue.astype(np.uint8)), "is it a mask"),
        (Scan(HEAD.phase, HEAD.magnitude[1:]), r"`magnitude` has shape \(7, 40, 44\)"),
        (Scan(HEAD.phase, mask=np.zeros(HEAD.phase.shape)), "`mask` is empty"),
        (Scan(np.full((4, 5), np.nan)), "every voxel is NaN"),
        (Scan(HEAD.phase[0, 0]), "must be an image"),
    ],
)
def test_a_mistaken_input_is_named(scan, cause):
    with pytest.raises(ilpu.InputError, match=cause):
        prepare(scan, InputOptions())


def test_a_magnitude_of_zeros_is_named():
    with pytest.raises(ilpu.InputError, match="magnitude"):
        unwrapped(HEAD.phase, np.zeros_like(HEAD.magnitude))

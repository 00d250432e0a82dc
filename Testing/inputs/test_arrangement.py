"""Axes and order: what the frames are is proven or said, never guessed in silence."""

import numpy as np
import pytest

import ilpu
from ilpu._inputs import (
    InputOptions,
    Scan,
    Sidecar,
    Source,
    arrange,
    describe_axes,
    plan_series,
    prepare,
    unwrap_scan,
)
from inputs.scanner import STORED_AS, TURN, echoes, head, measured, siemens_signed, wrap

HEAD = head((3, 40, 44))
SIGNAL = 900 * HEAD.magnitude * np.exp(1j * HEAD.phase)
PARTS = {"m": np.abs(SIGNAL), "p": 1000 * HEAD.phase, "r": SIGNAL.real, "i": SIGNAL.imag}
ECHOES = echoes((2, 4, 6), (3, 40, 44))[0]


def numbered(*frames):
    """Each volume holds its own number, in hundredths of a radian."""
    count = int(np.prod(frames))
    return np.arange(count).reshape(*frames, 1, 1, 1) * np.full((1, 4, 4), 0.01)


def numbers(values):
    return np.rint(100 * values[..., 0, 0, 0]).astype(int).tolist()


def files(values, names=(), **columns):
    rows = [dict(zip(columns, row)) for row in zip(*columns.values())] or [{}] * len(values)
    source = Source.of_frames([Source(sidecars=(Sidecar(**row),)) for row in rows], names)
    return Scan(values, values + 1, source=source)


def arranged(scan, **options):
    return arrange(scan, InputOptions(**options))


def said(scan):
    return " ".join(scan.arranged.notices)


@pytest.mark.parametrize("series", ["auto", "periodic", "time"])
def test_frames_and_their_magnitudes_are_sorted_by_trigger_delay(series):
    scan = arranged(files(numbered(4), trigger_ms=(None, 100, 150, 50)), series=series)
    assert numbers(scan.phase) == numbers(scan.magnitude - 1) == [0, 3, 1, 2]
    assert "sorted by their trigger delays" in said(scan)
    assert arranged(scan, series=series) is scan


def test_files_in_order_get_no_notice():
    names = [f"t{delay}.nii" for delay in (20, 60, 100)]
    assert said(arranged(files(numbered(3), names, trigger_ms=(20, 60, 100)))) == ""


@pytest.mark.parametrize("options", [{"series": "time"}, {"echo_times_ms": tuple(range(1, 13))}])
@pytest.mark.parametrize("key", [str, lambda name: name.replace(".", "")], ids=["C", "English"])
def test_a_shells_order_of_numbered_names_is_mended(options, key):
    names = sorted((f"s7_{number}.nii" for number in range(12)), key=key)
    scan = arranged(files(numbered(12), names), **options)
    assert [names[place] for place in numbers(scan.phase)] == [f"s7_{n}.nii" for n in range(12)]


@pytest.mark.parametrize(
    "names",
    [
        [f"dynamic{number}/phase.nii" for number in range(1, 13)],
        [f"{axis}_t{delay}.nii" for axis in "xyz" for delay in (20, 60, 100, 140)],
        [f"d{axis}_t{delay}.nii" for axis in range(3) for delay in (20, 60, 100, 140)],
        [f"te{time}.nii" for time in (4.9, 12.25, 12.3, 100)],
    ],
)
def test_numbers_count_wherever_they_stand_in_a_path(names):
    listing = sorted(names)
    scan = arranged(files(numbered(len(names)), listing), frames_per_cycle=4)
    assert [listing[place] for place in numbers(scan.phase)] == names


@pytest.mark.parametrize("cycles", [1, 2, 3])
def test_several_cycles_given_as_one_are_pointed_out(cycles):
    steps = TURN * cycles * np.arange(24).reshape(24, 1, 1, 1) / 24
    phase = np.cos(steps + np.linspace(0, 6, 12)) * np.ones((12, 1))
    outcome = unwrap_scan(Scan(phase), InputOptions(series="periodic"), ilpu.Settings())
    advice = [text for text in outcome.notices if f"`frames_per_cycle` {24 // cycles}" in text]
    assert len(advice) == (cycles > 1)


def test_an_order_that_was_chosen_is_kept_and_pointed_out():
    scan = arranged(files(numbered(3), ["f3", "f1", "f2"]), series="time")
    assert numbers(scan.phase) == [0, 1, 2]
    assert "in the order given" in said(scan)
    typed = arranged(files(numbered(3), ["e1", "e10", "e2"]), echo_times_ms=(1, 10, 2))
    assert numbers(typed.phase) == [0, 1, 2]


def test_a_frame_missing_from_a_cycle_is_noticed():
    scan = arranged(files(numbered(4), trigger_ms=(0, 40, 120, 160)))
    assert "Is a file missing?" in said(scan)


@pytest.mark.parametrize(("step", "count"), [(3000, 5), (500, 3), (100, 40)])
def test_dynamics_are_not_a_heartbeat(step, count):
    scan = files(numbered(count), trigger_ms=step * np.arange(count))
    assert plan_series(scan, InputOptions()).kind == "time"


def test_files_of_several_directions_and_delays_become_a_table():
    scan = files(numbered(6), trigger_ms=(100, 20, 60) * 2)
    assert numbers(arranged(scan).phase) == [[1, 4], [2, 5], [0, 3]]
    assert numbers(arranged(scan, frames_per_cycle=3).phase) == [1, 2, 0, 4, 5, 3]


def test_files_of_several_echoes_and_delays_become_a_table():
    scan = files(numbered(4), trigger_ms=(100, 20) * 2, echo_times_ms=[(4,), (4,), (8,), (8,)])
    assert numbers(arranged(scan).phase) == [[1, 0], [3, 2]]
    assert plan_series(scan, InputOptions()).echo_times_ms == (4, 8)


@pytest.mark.parametrize(
    ("frames", "options", "series_length"),
    [
        ((3, 8), {"series": "periodic"}, 8),
        ((3, 4), {"series": "periodic"}, 4),
        ((20, 3), {"series": "periodic", "venc": 100}, 20),
        ((2, 30), {"series": "time"}, 30),
        ((6, 8), {"frames_per_cycle": 8}, 8),
        ((8, 6), {"frames_per_cycle": 8}, 8),
        ((2, 3), {"echo_times_ms": (2, 4, 6)}, 3),
        ((3, 9), {"echo_times_ms": (2, 4, 6)}, 3),
    ],
)
def test_the_series_is_found_among_files_that_hold_frames(frames, options, series_length):
    scan = arranged(files(numbered(*frames)), **options)
    table = np.arange(np.prod(frames)).reshape(frames)
    expected = table if frames[0] == series_length else table.T
    assert numbers(scan.phase) == numbers(scan.magnitude - 1) == expected.tolist()


def test_two_axes_that_could_both_be_the_cycle_are_asked_about():
    with pytest.raises(ilpu.InputError, match="either axis could be the cycle"):
        arranged(files(numbered(6, 8)), series="periodic")


def test_one_file_per_direction_gives_each_its_amplitude_with_one_magnitude_for_all():
    steps = TURN * np.arange(8).reshape(8, 1, 1, 1) / 8
    wave = np.cos(steps + np.linspace(0, 6, 24)) * np.ones((24, 1))
    phase = wrap(np.stack([amplitude * wave for amplitude in (2, 3, 4)]))
    scan = Scan(phase, np.ones(wave.shape), source=Source(sidecars=(Sidecar(),) * 3))
    outcome = unwrap_scan(scan, InputOptions(series="periodic"), ilpu.Settings())
    found = np.abs(outcome.extras["harmonic"].values)
    np.testing.assert_allclose(np.median(found, axis=(1, 2, 3)), (2, 3, 4), atol=1e-3)
    assert describe_axes(outcome.axes) == (
        "24 columns x 24 rows x 1 slice x 8 frames of a cycle x 3 files (each by itself)"
    )


@pytest.mark.parametrize("order", ["mri", "rim", "mpri", "rimp", "mp", "pm"])
def test_a_stack_of_components_is_taken_apart(order):
    stack = np.rint([PARTS[letter] for letter in order]).astype(np.int16)
    ready = prepare(Scan(stack), InputOptions())
    assert np.abs(wrap(ready.radians - HEAD.phase))[HEAD.tissue].max() < 0.01
    np.testing.assert_allclose(ready.magnitude, PARTS["m"], atol=0.51)
    assert "were read as" in ready.notices[0]


@pytest.mark.parametrize("axis", [0, 1], ids=["in blocks", "in turn"])
@pytest.mark.parametrize("named", [True, False])
def test_echoes_of_phase_and_magnitude_in_one_file_are_taken_apart(axis, named):
    magnitude, codes = np.rint(900 * ECHOES.magnitude), siemens_signed(ECHOES.phase)
    kept = ECHOES.tissue if named else True
    stack = np.stack([magnitude * kept, codes * kept], axis).reshape(6, 3, 40, 44)
    source = Source(sidecars=(Sidecar(part="phase and magnitude" if named else None),))
    scan = arranged(Scan(stack, source=source), echo_times_ms=(2, 4, 6))
    np.testing.assert_array_equal(scan.phase, codes * kept)
    np.testing.assert_array_equal(scan.magnitude, magnitude * kept)


@pytest.mark.parametrize("frames", [2, 3, 4, 6, 8, 12])
@pytest.mark.parametrize("noise", [0, 0.03])
def test_frames_of_phase_are_never_taken_for_components(frames, noise):
    bump = np.exp(-(HEAD.truth**2))
    steps = np.arange(frames).reshape(-1, 1, 1, 1)
    for truth in (3 * bump * np.cos(TURN * steps / frames), 3 * bump * (steps + 1)):
        phase = measured(truth, HEAD.tissue, noise=noise).phase
        for _, store in STORED_AS.values():
            for kept in (True, HEAD.tissue):
                assert arranged(Scan(store(phase) * kept)).phase.shape == truth.shape


@pytest.mark.parametrize(
    "scan",
    [
        files(numbered(2), part=("magnitude", "phase")),
        Scan(np.stack([PARTS[part] for part in "mri"]), source=Source(sidecars=(Sidecar(),) * 3)),
    ],
)
def test_a_pattern_that_caught_magnitudes_too_is_refused(scan):
    with pytest.raises(ilpu.InputError, match="are a mix of magnitude"):
        arranged(scan)


def test_frames_that_may_be_a_magnitude_but_do_not_prove_it_are_pointed_out():
    stack = np.stack([PARTS["m"], siemens_signed(HEAD.phase)]) * HEAD.tissue
    assert "add _phMag" in said(arranged(Scan(stack)))
    assert said(arranged(Scan(ECHOES.phase[:2] * HEAD.tissue))) == ""


def vector(first, second):
    return Scan(first + 1j * second, source=Source(two_components=True))


@pytest.mark.parametrize("store", [np.asarray, siemens_signed, lambda phase: 69 * phase + 500])
def test_a_vector_of_two_wrapped_images_is_two_frames(store):
    stored = store(ECHOES.phase[:2])
    np.testing.assert_array_equal(arranged(vector(*stored)).phase, stored)


@pytest.mark.parametrize("scale", [1, 4.5, 900])
def test_a_vector_of_real_and_imaginary_stays_complex(scale):
    for signal in (scale * SIGNAL / 900, scale * np.exp(1j * HEAD.phase)):
        np.testing.assert_array_equal(arranged(vector(signal.real, signal.imag)).phase, signal)


def test_a_vector_of_two_that_could_be_either_is_asked_about():
    gentle = HEAD.truth / np.abs(HEAD.truth).max()
    scan = vector(gentle, 2 * gentle)
    assert "give `encoding` radians" in said(arranged(scan))
    with pytest.raises(ilpu.InputError, match="real and imaginary, or two echoes"):
        arranged(scan, echo_times_ms=(2, 4))
    assert len(arranged(scan, series="echoes", echo_times_ms=(2, 4)).phase) == 2

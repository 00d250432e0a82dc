import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ilpu

METHODS = ["ilpu", "paper", "laplace"]
TWO_PI = 2 * np.pi
SHAPES = [
    *[(31, 47), (17, 23, 19), (1, 33, 20), (20, 1, 33), (20, 33, 1), (2, 40, 3)],
    *[(1, 50), (50, 1), (50, 1, 1), (1, 1), (1, 1, 1), (2, 2)],
]
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def wrap(radians):
    return np.angle(np.exp(1j * radians))


def surface(shape):
    axes = np.meshgrid(*map(np.arange, shape), indexing="ij")
    return sum(0.7 * x + 2 * np.sin(x / 5 + i) for i, x in enumerate(axes))


@pytest.fixture(scope="module")
def head():
    return ilpu.phantom((32, 48, 48))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("with_magnitude", [False, True])
def test_a_known_surface_is_recovered_exactly(shape, method, with_magnitude):
    truth = surface(shape)
    result = ilpu.unwrap(wrap(truth), np.ones(shape) if with_magnitude else None, method=method)
    assert result.mask.all()
    assert np.ptp(result.phase - truth) < 1e-4


@given(
    st.integers(0, 2**31),
    st.lists(st.integers(1, 20), min_size=2, max_size=3),
    st.sampled_from(METHODS),
    st.sampled_from(["auto", "3d", "slicewise"]),
    st.sampled_from([None, 0.3, 0.9]),
)
def test_any_input_gains_only_whole_turns_and_is_left_as_it_was(seed, shape, method, slices, fill):
    rng = np.random.default_rng(seed)
    phase = rng.uniform(-np.pi, np.pi, shape).astype("f4")
    magnitude = rng.rayleigh(size=shape).astype("f4")
    mask = None
    if fill:
        mask = rng.random(shape) < fill
        mask.flat[0] = True
        mask.flags.writeable = False
    phase.flags.writeable = magnitude.flags.writeable = False

    result = ilpu.unwrap(phase, magnitude, mask=mask, settings=ilpu.Settings(method, slices))
    assert (result.phase.dtype, result.offsets.dtype) == (np.float32, np.int16)
    np.testing.assert_allclose(result.phase, phase + TWO_PI * result.offsets, atol=1e-4)
    assert not result.offsets[~result.mask].any()
    assert not result.quality[~result.mask].any()
    assert 0 <= result.quality.min() <= result.quality.max() <= 1


@given(st.integers(0, 2**31), st.permutations(range(3)), st.floats(-3, 3), st.integers(-30, 30))
def test_axis_order_a_phase_shift_and_the_magnitudes_unit_change_nothing(seed, order, shift, power):
    head = ilpu.phantom((20, 32, 28), seed=seed)
    phase, magnitude, truth, tissue = (
        image.transpose(order) for image in (head.phase, head.magnitude, head.truth, head.tissue)
    )
    result = ilpu.unwrap(wrap(phase + shift), magnitude * 10.0**power)
    assert ilpu.wrong_turn_percent(result.phase, truth + shift, tissue) == 0
    assert not result.warnings


@pytest.mark.parametrize("method", METHODS)
def test_results_do_not_depend_on_the_thread_count(method, monkeypatch):
    monkeypatch.setattr("ilpu._arrays.slabs.WORTH_THREADS", 0)
    rng = np.random.default_rng(0)
    phase = wrap(3.3 * surface((40, 70, 70)) + rng.normal(0, 0.6, (40, 70, 70)))
    one, many = (
        ilpu.unwrap(phase, settings=ilpu.Settings(method, "3d", threads=n, max_iterations=3))
        for n in (1, 5)
    )
    np.testing.assert_array_equal(one.offsets, many.offsets)
    np.testing.assert_array_equal(one.quality, many.quality)
    assert one.history == many.history


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("where", ["phase", "magnitude"])
@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_non_finite_voxels_are_masked(head, method, where, value):
    images = {"phase": head.phase.copy(), "magnitude": head.magnitude.copy()}
    images[where][14:17, 20:24, 10:13] = value
    hole = ~np.isfinite(images[where])
    result = ilpu.unwrap(**images, mask=head.tissue, method=method)
    np.testing.assert_array_equal(result.mask, head.tissue & ~hole)
    assert np.isfinite(result.phase).all()
    assert ilpu.wrong_turn_percent(result.phase, head.truth, result.mask) == 0


def test_phase_from_zero_to_two_pi_gives_the_same_answer(head):
    signed, unsigned = (ilpu.unwrap(p, head.magnitude) for p in (head.phase, head.phase % TWO_PI))
    np.testing.assert_allclose(signed.phase[head.tissue], unsigned.phase[head.tissue], atol=1e-5)


def test_outside_the_mask_the_phase_is_kept_or_zeroed(head):
    kept = ilpu.unwrap(head.phase, mask=head.tissue)
    zeroed = ilpu.unwrap(head.phase, mask=head.tissue, settings=ilpu.Settings(zero_outside=True))
    np.testing.assert_array_equal(kept.phase[~head.tissue], head.phase[~head.tissue])
    np.testing.assert_array_equal(zeroed.phase, kept.phase * head.tissue)


@pytest.mark.parametrize("method", METHODS)
def test_progress_rises_to_one_on_the_callers_thread(method):
    head, calls = ilpu.phantom(), []
    ilpu.unwrap(
        head.phase,
        head.magnitude,
        method=method,
        progress=lambda done, stage: calls.append((done, stage, threading.current_thread())),
    )
    shares, stages, threads = zip(*calls)
    assert list(shares) == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
    assert len(set(stages)) > 3
    assert set(threads) == {threading.current_thread()}


def test_a_run_can_be_cancelled_midway(head):
    shares = []
    with pytest.raises(ilpu.Cancelled):
        ilpu.unwrap(
            head.phase,
            progress=lambda done, _: shares.append(done),
            cancel=lambda: max(shares, default=0) > 0.3,
        )
    assert 0.3 < shares[-1] < 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"magnitude": np.ones((4, 6))}, r"magnitude has shape \(4, 6\).*\(4, 5\)"),
        ({"mask": np.ones((5, 4))}, r"mask has shape \(5, 4\).*\(4, 5\)"),
        ({"mask": np.zeros((4, 5))}, "mask is empty"),
        ({"phase": np.ones(7)}, r"phase must have 2 or 3 dimensions; got 1, shape \(7,\)"),
        ({"phase": np.ones((2, 2, 2, 2))}, "got 4.*unwrap_series"),
        ({"phase": np.ones((0, 3))}, r"phase has no voxels; got shape \(0, 3\)"),
        ({"phase": np.ones((4, 5), complex)}, "phase must be real; got complex128"),
        ({"phase": [["a"]]}, "phase must be an array of real numbers"),
        ({"phase": np.full((4, 5), np.nan)}, "phase has no finite voxel"),
        ({"magnitude": np.zeros((4, 5))}, "magnitude has no positive"),
        ({"magnitude": 1 - np.eye(4, 5), "mask": np.eye(4, 5)}, "mask holds no voxel"),
        ({"mask": np.eye(4, 5), "reference": 1 - np.eye(4, 5)}, "reference lies wholly outside"),
        ({"method": "romeo"}, "method must be one of ilpu, paper, laplace, flynn; got 'romeo'"),
        ({"settings": {}}, "settings must be an ilpu.Settings; got dict"),
    ],
)
def test_bad_arguments_are_named_with_what_was_received(arguments, message):
    with pytest.raises(ilpu.InputError, match=message):
        ilpu.unwrap(**{"phase": np.ones((4, 5)), **arguments})


@pytest.mark.parametrize(
    "setting",
    [{"lambda_start": -1}, {"tolerance": np.nan}, {"max_iterations": 0}, {"threads": 1.5}],
)
def test_bad_settings_are_named(setting):
    with pytest.raises(ilpu.InputError, match=next(iter(setting))):
        ilpu.Settings(**setting)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fill", [-1e6, 1e20, 9.97e36, -3.4e38])
def test_a_huge_fill_value_counts_as_nan(method, fill):
    phase = wrap(surface((6, 30, 30)))
    hole = np.random.default_rng(0).random(phase.shape) < 0.1
    found, wanted = (ilpu.unwrap(np.where(hole, v, phase), method=method) for v in (fill, np.nan))
    np.testing.assert_array_equal(found.mask, ~hole)
    np.testing.assert_array_equal(found.phase, wanted.phase)


@pytest.mark.parametrize("kind", ["echoes", "time", "periodic", "independent"])
def test_a_huge_fill_value_in_a_series_counts_as_nan(kind):
    phase = wrap(surface((30, 30)) * np.linspace(0.2, 0.5, 4)[:, None, None])
    hole = np.random.default_rng(0).random(phase.shape) < 0.02
    times = {"echo_times_ms": [2, 3, 4, 5]} if kind == "echoes" else {}
    found, wanted = (
        ilpu.unwrap_series(np.where(hole, v, phase), kind=kind, **times) for v in (3e38, np.nan)
    )
    np.testing.assert_array_equal(found.mask, ~hole)
    np.testing.assert_array_equal(found.phase, wanted.phase)


def test_slices_that_do_not_overlap_are_unwrapped_each_alone():
    truth, mask = surface((2, 20, 40)), np.zeros((2, 20, 40), bool)
    mask[0, :, :15] = mask[1, :, 25:] = True
    result = ilpu.unwrap(wrap(truth), mask=mask, slicewise=True)
    assert [ilpu.wrong_turn_percent(*images) for images in zip(result.phase, truth, mask)] == [0, 0]

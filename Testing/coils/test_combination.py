import tracemalloc

import numpy as np
import pytest

import ilpu
from coils.receivers import coordinates, echoes, head, received, sensitivities, singularities
from ilpu._coils import magnitudes_look_like_channels, phases_look_like_channels

SHAPE = (10, 32, 34)
TIMES = (4.0, 8.0, 12.0, 16.0)


def angle_between(radians, truth):
    return np.angle(np.exp(1j * radians) * truth.conj())


def test_echoes_come_back_relative_to_the_first():
    image, coils = echoes(SHAPE, TIMES)[0], sensitivities(SHAPE, 8)
    channels = received(image, coils, snr=1e6)
    before = channels.copy()
    combined = ilpu.combine_coils(channels)
    inside = head(SHAPE)
    assert np.abs(angle_between(combined.phase, image * image[0].conj())[:, inside]).max() < 1e-3
    root_sum_of_squares = np.abs(image) * np.linalg.norm(coils, axis=0)
    assert np.allclose(combined.magnitude[:, inside], root_sum_of_squares[:, inside], rtol=1e-3)
    assert (combined.relative_to, combined.reference_frame) == ("the first echo or frame", 0)
    assert np.array_equal(channels, before)


@pytest.mark.parametrize(("count", "times"), [(32, TIMES), (32, TIMES[:2]), (4, TIMES)])
def test_faint_channels_combine_nearly_as_well_as_with_the_true_sensitivities(count, times):
    image, coils = echoes(SHAPE, times)[0], sensitivities(SHAPE, count)
    channels = received(image, coils, snr=12)
    best = (channels * coils.conj()).sum(axis=1)
    ours, ideal = (
        angle_between(phase, image * image[0].conj())[1:, head(SHAPE)].std()
        for phase in (ilpu.combine_coils(channels).phase, np.angle(best * best[0].conj()))
    )
    assert ours < 1.15 * ideal


def test_the_combined_echoes_give_the_field():
    image, field = echoes(SHAPE, TIMES)
    combined = ilpu.combine_coils(received(image, sensitivities(SHAPE, 12), snr=60))
    result = ilpu.unwrap_series(
        combined.phase, combined.magnitude, kind="echoes", echo_times_ms=TIMES
    )
    assert result.mask[0][head(SHAPE)].mean() > 0.99
    assert np.abs(result.field_map_hz - field)[head(SHAPE) & result.mask[0]].max() < 5


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("shape", "count"), [((1, 64, 60), 8), ((20, 32, 32), 16), ((5, 48, 48), 2)], ids=str
)
def test_one_image_keeps_its_detail_and_has_no_singularity(shape, count, seed):
    inside, coils = head(shape), sensitivities(shape, count, seed)
    detail = np.random.default_rng(seed).uniform(-np.pi, np.pi, shape)
    image = inside * np.exp(1j * detail)
    channels = received(image, coils, snr=40, seed=seed)
    assert singularities(np.angle(channels.sum(axis=0) * image.conj()), inside) > 0
    combined = ilpu.combine_coils(channels)
    added = angle_between(combined.phase, image)
    assert singularities(added, inside) == 0
    steps = np.angle(np.exp(1j * np.diff(added)))[inside[..., 1:] & inside[..., :-1]]
    assert np.percentile(np.abs(steps), 99) < 0.45
    kept = (combined.magnitude / np.linalg.norm(coils, axis=0))[inside]
    assert np.percentile(kept, 1) > 0.8
    assert combined.reference_frame is None and "smooth" in combined.relative_to


def test_steep_elements_in_a_small_image_leave_no_singularity():
    shape = (24, 24, 24)
    channels = received(head(shape).astype(complex), sensitivities(shape, 8, twist=6), snr=40)
    assert singularities(ilpu.combine_coils(channels).phase, head(shape)) == 0


def test_two_legs_are_each_free_of_singularities():
    shape = (1, 64, 64)
    inside = head(shape) & (np.abs(coordinates(shape)[2]) > 0.15)
    channels = received(inside.astype(complex), sensitivities(shape, 16, twist=5), snr=25)
    assert singularities(ilpu.combine_coils(channels).phase, inside) == 0


def test_channels_of_a_phase_difference_keep_their_phase():
    image = echoes(SHAPE, [6.0])[0][0]
    combined = ilpu.combine_coils(received(image, np.abs(sensitivities(SHAPE, 8)), snr=200))
    assert np.abs(angle_between(combined.phase, image)[head(SHAPE)]).max() < 0.08


def test_a_first_frame_of_noise_is_not_the_reference():
    image = echoes(SHAPE, TIMES)[0]
    image[0] = 0
    combined = ilpu.combine_coils(received(image, sensitivities(SHAPE, 8), snr=50))
    assert combined.reference_frame == 1 and "frame 1" in combined.relative_to
    error = angle_between(combined.phase, image * image[1].conj())[1:, head(SHAPE)]
    assert error.std() < 0.05


def test_every_form_and_axis_gives_the_same():
    channels = received(echoes(SHAPE, TIMES)[0], sensitivities(SHAPE, 4), snr=50)
    usual = ilpu.combine_coils(channels)
    for other in (
        ilpu.combine_coils(np.angle(channels), np.abs(channels)),
        ilpu.combine_coils(np.moveaxis(channels, 1, -1), axis=-1),
        ilpu.combine_coils(channels.astype(complex) * 1e-9),
    ):
        assert (
            np.abs(angle_between(other.phase, np.exp(1j * usual.phase)))[:, head(SHAPE)].max()
            < 1e-3
        )
    assert ilpu.combine_coils(channels[0, :, 5]).phase.shape == SHAPE[1:]
    groups = ilpu.combine_coils(np.stack([channels, 1j * channels], axis=1))
    assert np.array_equal(groups.phase[:, 0], usual.phase)


@pytest.mark.parametrize("frames", [np.s_[:], 0])
@pytest.mark.filterwarnings("error")
def test_dead_channels_blanks_and_nan_do_no_harm(frames):
    image = echoes(SHAPE, TIMES)[0]
    channels = received(image, sensitivities(SHAPE, 6), snr=200) * head(SHAPE)
    channels[:, 0], channels[:, 1, 4] = 0, np.nan
    combined = ilpu.combine_coils(channels[frames])
    assert np.isfinite(combined.phase).all()
    assert np.array_equal(combined.magnitude > 0, np.abs(image[frames]) > 0)
    assert not ilpu.combine_coils(np.zeros_like(channels)[frames]).magnitude.any()


def test_memory_does_not_grow_with_the_channels():
    channels = np.broadcast_to(
        received(echoes((1, 64, 64), TIMES)[0], sensitivities((1, 64, 64), 32), snr=30),
        (len(TIMES), 32, 32, 64, 64),
    )
    tracemalloc.start()
    ilpu.combine_coils(channels)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.25 * channels.nbytes


@pytest.mark.parametrize(
    ("arguments", "keywords", "cause"),
    [
        ([np.ones((4, 4), complex)], {}, "axis of channels"),
        ([np.ones((1, 4, 4), complex)], {}, "one channel"),
        ([np.ones((2, 4, 4), complex), np.ones((2, 4, 4))], {}, "is complex"),
        ([np.ones((2, 4, 4)), np.ones((4, 4))], {}, "magnitude has shape"),
        ([np.ones((2, 4, 4))], {"axis": 3}, "axis must be"),
        (["phase.nii"], {}, "real numbers"),
    ],
)
def test_bad_arguments_are_named(arguments, keywords, cause):
    with pytest.raises(ilpu.InputError, match=cause):
        ilpu.combine_coils(*arguments, **keywords)


def test_it_can_be_cancelled():
    with pytest.raises(ilpu.Cancelled):
        ilpu.combine_coils(np.ones((2, 4, 1, 8, 8), complex), cancel=lambda: True)


@pytest.mark.parametrize("count", [2, 4, 32])
def test_channels_are_told_from_echoes(count):
    image = echoes(SHAPE, np.arange(1, count + 1) * 60 / count)[0]
    assert magnitudes_look_like_channels(
        np.abs(received(image[0], sensitivities(SHAPE, count), 20))
    )
    decay = np.abs(image) ** (1 + 3 * (coordinates(SHAPE)[1] > 0))
    assert not magnitudes_look_like_channels(decay)


def test_phase_alone_tells_channels_from_time():
    image = echoes(SHAPE, TIMES[:2])[0]
    assert phases_look_like_channels(np.angle(received(image, sensitivities(SHAPE, 8), 40)))
    assert not phases_look_like_channels(np.angle(received(image, np.ones((8, *SHAPE)), 40)))

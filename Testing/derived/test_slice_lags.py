import numpy as np
import pytest

import ilpu
from coils.receivers import head
from derived.waves import lagged, waves
from ilpu._derived import aligned

SHAPE = (7, 40, 44)


def apart(lags, truth):
    return np.abs(np.angle(np.exp(1j * (lags - truth)))).max()


def noisy(wave, rng, deviation=0.1):
    return (wave + rng.normal(0, deviation, (*wave.shape, 2)) @ [1, 1j]) * (wave != 0)


@pytest.mark.parametrize("seed", range(3))
def test_any_order_of_slices_is_undone(seed):
    rng, truth = np.random.default_rng(seed), waves(SHAPE, seed)
    true_lags = np.r_[0, rng.uniform(-np.pi, np.pi, SHAPE[0] - 1)]
    harmonic = noisy(lagged(truth, true_lags), rng)
    wave, lags = ilpu.align_slices(harmonic)
    assert apart(lags, true_lags) < 0.03
    assert np.array_equal(lags[0], lags[2])
    assert np.allclose(lagged(wave, lags), harmonic, atol=1e-5)
    assert np.abs(wave - truth).max() < 0.6


def test_cycles_with_other_lags_keep_their_own():
    true_lags = np.outer([0.6, 0.6, 1.5], np.arange(SHAPE[0]))
    assert apart(ilpu.align_slices(lagged(waves(SHAPE), true_lags))[1], true_lags) < 0.01


def test_jitter_a_noisy_rim_and_a_still_direction_do_not_count():
    rng, true_lags = np.random.default_rng(4), -1.26 * np.arange(SHAPE[0])
    harmonic = lagged(waves(SHAPE), true_lags) + rng.normal(0, 3, (3, SHAPE[0], 1, 1))
    harmonic[1] = 1e-3
    harmonic = noisy(harmonic * head(SHAPE), rng)
    harmonic[..., :12] = noisy(harmonic[..., :12], rng, 8)
    assert apart(ilpu.align_slices(harmonic)[1], true_lags) < 0.08


def test_an_empty_slice_is_bridged_and_one_of_noise_is_named():
    true_lags = 0.9 * np.arange(SHAPE[0])
    harmonic = lagged(waves(SHAPE), true_lags)
    harmonic[:, 3] = 0
    found = aligned(harmonic)
    assert apart(np.delete(found.lags, 3, axis=1), np.delete(true_lags, 3)) < 0.01
    assert found.doubtful == ()
    harmonic[:, 3] = noisy(1e-9 * head(SHAPE)[[3, 3, 3]], np.random.default_rng(0), 1)
    found = aligned(harmonic)
    assert apart(np.delete(found.lags, 3, axis=1), np.delete(true_lags, 3)) < 0.01
    assert found.doubtful == (3,)


def test_one_slice_stays_as_it_is():
    harmonic = waves((1, 20, 20))[0].astype(np.complex64)
    wave, lags = ilpu.align_slices(harmonic)
    assert np.array_equal(wave, harmonic) and lags.tolist() == [0]


def test_bad_arguments_are_named():
    with pytest.raises(ilpu.InputError, match="must be complex"):
        ilpu.align_slices(np.ones(SHAPE))
    with pytest.raises(ilpu.InputError, match="mask has shape"):
        ilpu.align_slices(waves(SHAPE), np.ones(SHAPE[1:]))

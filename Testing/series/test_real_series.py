import nibabel
import numpy as np
import pytest
from scipy import ndimage

import ilpu


def load(path):
    return nibabel.load(path).get_fdata(dtype=np.float32).T


def off_sinusoid(cycle):
    spectrum = np.fft.rfft(cycle, axis=0)
    spectrum[:2] = 0
    return np.abs(np.fft.irfft(spectrum, axis=0)).max(axis=0)


@pytest.fixture(scope="module")
def brain_mre(scans):
    phase = load(scans / "mre-brain/plain_phase.nii.gz") * np.float32(np.pi / 4096)
    magnitude = load(scans / "mre-brain/plain_mag.nii.gz")
    mean = magnitude.mean(axis=0)
    brain = ndimage.binary_erosion(mean > mean.mean(), np.ones((1, 9, 9)))
    result = ilpu.unwrap_series(phase, magnitude, kind="periodic", frames_per_cycle=8)
    return result, ilpu.unwrap_series(phase, magnitude, kind="independent"), brain


def test_no_frame_of_the_brain_mre_is_off_by_a_turn(brain_mre):
    result, _, brain = brain_mre
    for cycle in np.split(result.phase, 3):
        for z, inside in enumerate(brain):
            assert off_sinusoid(cycle[:, z, inside].mean(axis=1)) < 1


def test_its_bulk_motion_of_nine_radians_lags_a_fifth_of_a_cycle_per_slice(brain_mre):
    bulk = brain_mre[0].harmonic[2, :, 40:80, 35:75].mean(axis=(1, 2))
    np.testing.assert_allclose(np.abs(bulk), 9, atol=1)
    np.testing.assert_allclose(np.angle(bulk[1:] / bulk[:-1], deg=True), -72, atol=3)


@pytest.mark.parametrize("every", [1, 2])
def test_a_jittery_scan_has_one_amplitude_in_all_slices_from_eight_frames_or_four(scans, every):
    phase, magnitude = (
        load(scans / f"mre-brain/second_{part}.nii.gz")[16::every] for part in ("phase", "mag")
    )
    result = ilpu.unwrap_series(phase * np.float32(np.pi / 4096), magnitude, kind="periodic")
    bulk = result.harmonic[:, 40:80, 35:75].mean(axis=(1, 2))
    np.testing.assert_allclose(np.abs(bulk), 8.5, atol=1.5)
    assert result.score > 0.9
    assert result.doubtful_frames == ()
    if every == 1:  # four frames cannot settle a frame's near tie, so they pass its warning on
        assert not any("off by a turn" in warning for warning in result.warnings)


def test_time_halves_its_inconsistent_voxels_and_leaves_the_others(brain_mre):
    result, alone, brain = brain_mre
    before, after, changed = [], [], []
    for cycle, z in np.ndindex(3, len(brain)):
        old, new = (r.phase[8 * cycle : 8 * cycle + 8, z, brain[z]] for r in (alone, result))
        old, new = (frames - np.median(frames, axis=1, keepdims=True) for frames in (old, new))
        before.extend(off_sinusoid(old))
        after.extend(off_sinusoid(new))
        changed.extend(np.abs(new - old).max(axis=0) > np.pi)
    before, after, changed = map(np.array, (before, after, changed))
    assert (after > 2.5).sum() <= (before > 2.5).sum() / 2
    assert changed[before < 1.2].mean() < 0.001


def test_three_real_echoes_lie_on_a_line(scans):
    phase = nibabel.load(scans / "gre-3echo/Phase.nii").dataobj.get_unscaled().T
    magnitude = load(scans / "gre-3echo/Mag.nii")
    result = ilpu.unwrap_series(phase, magnitude, kind="echoes", echo_times_ms=[4, 8, 12])
    assert result.mask.all()
    assert (np.abs(np.diff(result.phase, 2, axis=0)) > np.pi).mean() < 1e-4


def test_two_real_echoes_meet_in_a_smooth_phase_at_te_zero(scans):
    phase, magnitude = (
        np.stack([load(scans / f"philips-head/head_e{echo}{part}.nii.gz") for echo in (1, 2)])
        for part in ("_ph", "")
    )
    result = ilpu.unwrap_series(phase, magnitude, kind="echoes", echo_times_ms=[2.3, 4.6])
    bright = magnitude[1] > 0.5 * np.median(magnitude[1][result.mask[1]])
    origin = (2 * result.phase[0] - result.phase[1])[bright]
    assert (np.abs(origin - np.median(origin)) > np.pi).mean() < 1e-4

import nibabel
import numpy as np
import pytest
from scipy import ndimage

import ilpu


def load(path):
    return np.asarray(nibabel.load(path).dataobj, "f4").T


def as_radians(codes):
    return (codes - codes.min()) / np.ptp(codes) * 2 * np.pi - np.pi


def jumps(phase, tissue):
    return sum(
        (np.abs(np.diff(phase, axis=a)) > np.pi)[
            np.delete(tissue, 0, a) & np.delete(tissue, -1, a)
        ].sum()
        for a in range(phase.ndim)
    )


@pytest.mark.parametrize("with_magnitude", [True, False])
def test_a_head_loses_its_jumps_and_keeps_its_tissue(scans, with_magnitude):
    phase = as_radians(load(scans / "philips-head/head_e2_ph.nii.gz"))
    magnitude = load(scans / "philips-head/head_e2.nii.gz")
    bright = magnitude > 0.3 * np.percentile(magnitude, 99)
    result = ilpu.unwrap(phase, magnitude if with_magnitude else None)
    assert result.mask[bright].mean() > 0.999
    assert jumps(result.phase, bright) < 0.01 * jumps(phase, bright)
    assert not result.warnings


def test_a_scan_without_background_is_kept_whole(scans):
    phases = as_radians(load(scans / "gre-3echo/Phase.nii"))
    results = list(map(ilpu.unwrap, phases, load(scans / "gre-3echo/Mag.nii")))
    assert min(result.mask.mean() for result in results) > 0.999
    bend = np.diff([result.phase for result in results], 2, axis=0)
    assert ilpu.wrong_turn_percent(bend, 0 * bend) < 0.15


@pytest.mark.parametrize("name", ["plain", "ir"])
def test_elastography_frames_agree_in_time(scans, name):
    phases = load(scans / f"mre-brain/{name}_phase.nii.gz")[:8] * (2 * np.pi / 8192)
    magnitudes = load(scans / f"mre-brain/{name}_mag.nii.gz")[:8]
    results = list(map(ilpu.unwrap, phases, magnitudes))
    assert all(result.slicewise for result in results)

    mean = magnitudes[:, 3].mean(axis=0)
    brain = ndimage.binary_erosion(mean > mean.mean(), iterations=3)
    frames = np.array([result.phase[3][brain] for result in results])
    spectrum = np.fft.rfft(frames - np.median(frames, axis=1, keepdims=True), axis=0)
    spectrum[:2] = 0
    assert brain.sum() > 1500
    assert (np.abs(np.fft.irfft(spectrum, axis=0)).max(axis=0) > 2.5).mean() < 0.01

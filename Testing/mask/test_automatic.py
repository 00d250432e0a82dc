import numpy as np
import pytest
from scipy import ndimage

import ilpu
from benchmarks.phantoms import FAMILIES
from benchmarks.phantoms.case import acquire
from ilpu._mask.automatic import series_mask
from inputs.scanner import load

Y, X = np.mgrid[-1:1:96j, -1:1:96j]
BODY = np.hypot(Y / 0.6, X / 0.8) < 1


def beyond(tissue, voxels=3):
    return ~ndimage.binary_dilation(tissue, iterations=voxels)


def scanned(signal, snr_db, seed=0, ghost=0.0):
    return acquire(np.random.default_rng(seed), 6 * X + 3 * Y**2, signal, signal > 0, snr_db, ghost)


@pytest.mark.parametrize("snr_db", [25, 35, 60])
@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
def test_a_coherent_ghost_is_not_tissue(snr_db, scale):
    case = scanned(BODY * 1.0, snr_db, ghost=0.035)
    mask = ilpu.tissue_mask(case.phase, case.magnitude * scale)
    assert mask[BODY].all()
    assert mask[beyond(BODY)].mean() < 0.01


def test_lungs_are_left_out_and_a_small_cavity_is_not():
    lungs = np.hypot(Y / 0.4, (np.abs(X) - 0.38) / 0.22) < 1
    cavity = np.hypot(Y, X) < 0.06
    case = scanned(BODY * ~lungs * ~cavity * 1.0, 28)
    mask = ilpu.tissue_mask(case.phase, case.magnitude)
    assert mask[BODY & ~lungs].all()
    assert not mask[lungs & beyond(~lungs)].any()


@pytest.mark.parametrize("name", ["shading-2d", "thin-bridges-2d", "islands-2d", "waves-noisy-2d"])
def test_dark_and_thin_tissue_is_kept(name):
    for case in map(FAMILIES[name], range(8)):
        assert ilpu.tissue_mask(case.phase, case.magnitude)[case.tissue].mean() > 0.999


@pytest.mark.parametrize("name", ["no-background-2d", "no-background-3d"])
def test_an_image_with_no_background_is_kept_whole(name):
    case = FAMILIES[name](0)
    assert ilpu.tissue_mask(case.phase, case.magnitude).all()
    assert ilpu.tissue_mask(case.phase).all()


def test_frames_together_show_tissue_that_one_frame_hides_in_noise():
    signal = BODY * np.where(X > 0.3, 0.1, 1)
    frames = [scanned(signal, 20, seed) for seed in range(16)]
    assert ilpu.tissue_mask(frames[0].phase, frames[0].magnitude)[BODY].mean() < 0.99
    mask = series_mask((frame.phase, frame.magnitude) for frame in frames)
    assert mask[BODY].all()
    assert mask[beyond(BODY, 5)].mean() < 0.01


def test_phase_alone_gives_the_outline():
    mask = ilpu.tissue_mask(scanned(BODY * 1.0, 15).phase)
    assert mask[BODY].all()
    assert mask[beyond(BODY, 6)].mean() < 0.05


@pytest.mark.parametrize("name", ["plain", "ir", "second"])
def test_the_air_around_a_real_head_is_left_out(scans, name):
    codes, magnitude = (
        load(scans / f"mre-brain/{name}_{part}.nii.gz") for part in ("phase", "mag")
    )
    mean = magnitude.mean(axis=0) / np.percentile(magnitude, 99)
    head = np.array([ndimage.binary_fill_holes(~beyond(image > 0.15)) for image in mean])
    mask = ilpu.tissue_mask(codes[0] * (np.pi / 4096), magnitude[0])
    assert mask[~head].mean() < 0.06
    assert mask[mean > 0.3].mean() > 0.999

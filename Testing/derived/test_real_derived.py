"""Slice lags and eddy currents in real scans."""

import numpy as np
import pytest
from scipy import ndimage

import ilpu
from derived.waves import step_between_slices
from inputs.scanner import load


@pytest.mark.parametrize("name", ["ir", "plain", "second"])
def test_brain_waves_continue_through_the_slices(scans, name):
    files = [scans / "mre-brain" / f"{name}_{part}.nii.gz" for part in ("phase", "mag")]
    options = ilpu.InputOptions(frames_per_cycle=8, align_slices=True)
    result = ilpu.unwrap_files(*files, options=options)
    brain = ndimage.binary_erosion(result.mask.all(axis=0), np.ones((1, 13, 13)))
    before, after = (
        np.array([step_between_slices(direction, brain) for direction in wave])
        for wave in (result.harmonic, result.wave)
    )
    assert np.all(after < 0.55 * before) and np.median(after) < 0.3
    # The five slices share one period of the vibration evenly.
    steps = np.diff(np.unwrap(result.report["derived"]["slice_lags_rad"]))
    assert np.abs(steps + 2 * np.pi / 5).max() < 0.12
    assert not any("coil" in text or "lag" in text for text in result.warnings)


def test_a_ramp_that_is_added_to_a_neck_goes_again(scans):
    found = ilpu.unwrap_files(
        scans / "flow-neck" / "phase.nii.gz",
        options=ilpu.InputOptions(venc=50, remove_background=True),
    )
    rows, columns = np.indices(load(scans / "flow-neck" / "phase.nii.gz").shape[-2:])
    ramp = 4 + 12 * rows / rows.max() - 9 * columns / columns.max()
    again = ilpu.remove_background(found.unwrapped + ramp, found.mask)
    assert np.abs(again - found.corrected).max() < 1
    assert abs(np.median(found.corrected[found.mask])) < 0.5

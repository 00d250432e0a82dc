"""Public scans of three vendors, each run with no flag about units."""

import shutil

import nibabel
import numpy as np
import pytest
from scipy import ndimage

from command.results import output, report
from inputs.scanner import PI, TURN, jumps, load


def bright(magnitude):
    """Tissue well above the noise, without its rim."""
    return ndimage.binary_erosion(magnitude > 0.3 * np.percentile(magnitude, 99))


def test_the_philips_head_loses_its_jumps_and_keeps_its_tissue(run, scans):
    phase, magnitude = (scans / f"philips-head/head_e2{end}.nii.gz" for end in ("_ph", ""))
    run("unwrap", phase, "-m", magnitude, "-o", "out")
    tissue = bright(load(magnitude))
    assert jumps(output("unwrapped"), tissue) < 0.03 * jumps(load(phase), tissue)
    assert output("mask")[tissue].mean() >= 0.99
    assert not output("mask")[load(magnitude) == 0].any()


def test_the_dicom_of_the_head_gives_what_its_nifti_gives(run, scans):
    run("unwrap", scans / "philips-head/dicom", "-o", "dicom")
    run("unwrap", scans / "philips-head", "-o", "out")
    assert report("dicom")["series"]["echo_times_ms"] == [2.3, 4.6]
    for name in ("unwrapped", "offsets", "mask", "fieldmap"):
        np.testing.assert_array_equal(output(name, "dicom"), output(name))
    affines = [nibabel.load(f"{folder}/unwrapped.nii.gz").affine for folder in ("dicom", "out")]
    np.testing.assert_allclose(*affines, atol=1e-4)


@pytest.mark.parametrize("flags", [(), ("--echo-times", 4, 8, 12)], ids=["no flags", "echoes"])
def test_the_crop_with_a_wrong_slope_is_linear_in_echo_time(run, scans, flags):
    run(
        "unwrap",
        scans / "gre-3echo/Phase.nii",
        "-m",
        scans / "gre-3echo/Mag.nii",
        "-o",
        "out",
        *flags,
    )
    assert report()["units"]["encoding"] == "stored-radians"
    curvature = np.diff(output("unwrapped"), 2, axis=0)
    assert np.mean(np.abs(curvature - np.median(curvature)) > PI) < 0.005
    assert output("mask").mean() > 0.99


def test_nan_is_masked_in_phase_that_spans_more_than_a_turn(run, scans):
    phase = load(scans / "gre-3echo/phase_with_nan.nii")
    run("unwrap", scans / "gre-3echo/phase_with_nan.nii", "-o", "out")
    finite = np.isfinite(phase)
    assert not finite.all()
    assert not output("mask")[~finite].any()
    expected = np.where(finite, phase + TURN * output("offsets"), 0)
    np.testing.assert_allclose(output("unwrapped"), expected, atol=1e-4)


@pytest.mark.parametrize("sidecars", [True, False])
def test_the_siemens_phantom_comes_back_unchanged(run, scans, sidecars):
    ignore = None if sidecars else shutil.ignore_patterns("*.json")
    shutil.copytree(scans / "siemens-phasediff", "in", ignore=ignore)
    phase, magnitude = "in/Si_3_gre_field_magph_e2_ph.nii", "in/Si_2_gre_field_magph_e1.nii"
    run("unwrap", phase, "-m", magnitude, "-o", "out")
    tissue, radians = bright(load(magnitude)), load(phase) * PI / 4096
    np.testing.assert_allclose(output("unwrapped")[tissue], radians[tissue], atol=1e-5)
    if sidecars:
        hz = radians / TURN / 0.00246
        np.testing.assert_allclose(output("fieldmap")[tissue], hz[tissue], atol=1e-3)


def test_the_ge_map_stays_in_hz_and_changes_by_whole_periods(run, scans):
    run("unwrap", scans / "ge-hz", "-o", "out")
    hz = load(scans / "ge-hz/brain_fieldmaphz.nii")
    np.testing.assert_allclose(output("unwrapped"), hz + output("offsets") / 2.304e-3, atol=1e-2)
    tissue = bright(load(scans / "ge-hz/brain.nii"))
    assert np.mean(output("offsets")[tissue] == 0) > 0.95
    assert jumps(output("radians"), tissue) <= jumps(hz * TURN * 2.304e-3, tissue)


def test_the_ge_map_without_its_sidecar_is_asked_about(run, scans):
    shutil.copy(scans / "ge-hz/brain_fieldmaphz.nii", "map.nii")
    assert run("unwrap", "map.nii", "-o", "out").refused("-217..217", "--period")


@pytest.mark.parametrize("name", ["ir", "plain"])
def test_the_slice_offsets_of_real_elastography_are_noticed(run, scans, name):
    phase, magnitude = (scans / f"mre-brain/{name}_{part}.nii.gz" for part in ("phase", "mag"))
    finished = run("unwrap", phase, "-m", magnitude, "-o", "out", "-q")
    assert report()["units"]["encoding"] == "siemens-signed"
    assert report()["diagnostics"]["slicewise"]
    assert "slice" in finished.err
    tissue = [bright(section) for section in load(magnitude).mean(axis=0)]
    before, after = (
        sum(jumps(frame[z], tissue[z]) for frame in series for z in range(5))
        for series in (load(phase) * PI / 4096, output("unwrapped"))
    )
    assert after < 0.1 * before


def test_swapping_the_files_of_any_real_scan_is_noticed(run, scans):
    for phase, magnitude in (
        ("philips-head/head_e1_ph.nii.gz", "philips-head/head_e1.nii.gz"),
        ("gre-3echo/Phase.nii", "gre-3echo/Mag.nii"),
        ("mre-brain/ir_phase.nii.gz", "mre-brain/ir_mag.nii.gz"),
        ("ge-hz/brain_fieldmaphz.nii", "ge-hz/brain.nii"),
    ):
        assert run("unwrap", scans / magnitude, "-m", scans / phase, "-o", "out").refused("swapped")

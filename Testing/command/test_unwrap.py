import re
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from PIL import Image

import ilpu
from command.results import STANDARD_FILES, contents, output, report
from ilpu._files import read_image
from ilpu._job.preview.planes import planes_through
from inputs.scanner import OBLIQUE, PI, TURN, head, load, measured, save, wrong_percent

USUAL = ("unwrap", "phase.nii.gz", "-m", "mag.nii.gz", "-o", "out")


def test_a_run_writes_the_true_phase_and_its_companions_on_the_grid_of_the_input(run, scan):
    finished = run(*USUAL)
    assert finished.status == 0
    assert set(contents()) == STANDARD_FILES
    assert wrong_percent(output("unwrapped"), scan) == 0
    np.testing.assert_allclose(
        output("unwrapped"),
        load("phase.nii.gz") * (PI / 4096) + TURN * output("offsets"),
        atol=1e-4,
    )
    assert output("mask")[scan.tissue].all()
    assert 0 <= output("quality").min() < output("quality").max() <= 1
    for path in Path("out").glob("*.nii.gz"):
        assert np.array_equal(nibabel.load(path).affine, nibabel.load("phase.nii.gz").affine)
    assert "Siemens -4096..4094" in finished.out
    assert "100%|" in finished.err


def test_a_quiet_run_prints_nothing_and_repeats_byte_for_byte(run, scan):
    finished = run(*USUAL, "-q")
    assert (finished.out, finished.err) == ("", "")
    run(*USUAL[:-1], "again", "--threads", 1)
    for name in STANDARD_FILES - {"report.json"}:
        assert contents()[name] == contents("again")[name]


def test_the_report_records_units_settings_and_diagnostics(run, scan):
    run(*USUAL, "--flip-sign", "--max-iterations", 7, "--method", "paper", "--zero-outside")
    found = report()
    assert (found["format"], found["format_version"]) == ("ilpu-report", 2)
    assert found["versions"]["ilpu"] == ilpu.__version__
    expected = ilpu.Settings(method="paper", max_iterations=7, zero_outside=True)
    assert found["settings"] == asdict(expected)
    units = found["units"]
    radians = units["sign"] * (load("phase.nii.gz") - units["zero"]) * TURN / units["period"]
    mask = output("mask") > 0
    assert units["sign"] == -1
    assert ilpu.rewrap_error(output("unwrapped"), radians, mask) < 1e-3
    assert not output("unwrapped")[~mask].any()
    assert found["shape"] == [44, 40, 8]
    assert found["diagnostics"]["mask_voxels"] == mask.sum()


def test_removed_slice_steps_are_recorded_so_that_they_can_be_put_back(run):
    plain = head()
    stepped = measured(plain.truth - 2.85 * np.arange(8)[:, None, None], plain.tissue)
    save(Path("phase.nii.gz"), stepped.phase)
    save(Path("mag.nii.gz"), stepped.magnitude)
    assert "slice" in run(*USUAL, "-q").err
    assert report()["diagnostics"]["slicewise"]
    run(*USUAL, "--slices", "remove-steps", "--force")
    steps = np.reshape(report()["diagnostics"]["removed_steps_rad"], (8, 1, 1))
    assert ilpu.rewrap_error(output("unwrapped") + steps, stepped.phase, plain.tissue) < 1e-2


def test_results_in_other_units_come_in_radians_too(run, scan):
    save(Path("hz.nii"), scan.phase / TURN * 400)
    run("unwrap", "hz.nii", "--encoding", "hz", "--period", 400, "-o", "out")
    assert report()["outputs"]["unwrapped"] == "Hz"
    assert wrong_percent(output("radians"), scan) == 0
    np.testing.assert_allclose(output("unwrapped"), output("radians") / TURN * 400, atol=1e-3)


def test_a_range_may_start_below_zero(run, scan):
    save(Path("odd.nii"), scan.phase / PI * 100)
    assert run("unwrap", "odd.nii", "-o", "out").refused("--range", "--period", "--venc")
    run("unwrap", "odd.nii", "--range", -100, 100, "-o", "out")
    assert wrong_percent(output("unwrapped"), scan) == 0


def test_real_and_imaginary_are_combined_after_their_intercept(run, scan):
    signal = 1000 * scan.magnitude * np.exp(1j * scan.phase)
    for name, part in (("re.nii", signal.real), ("im.nii", signal.imag)):
        save(Path(name), np.rint(part + 2048).astype(np.uint16), scaling=(1, -2048))
    run("unwrap", "re.nii", "--imaginary", "im.nii", "-o", "out")
    assert wrong_percent(output("unwrapped"), scan) == 0


@pytest.mark.parametrize("shape", [(40, 44), (1, 40, 44), (8, 40, 44)])
def test_a_complex_image_of_any_dimension_keeps_its_shape(run, shape):
    phantom = head(shape)
    save(Path("tête à 3 T.NII"), phantom.magnitude * np.exp(1j * phantom.phase))
    assert run("unwrap", "tête à 3 T.NII", "-o", "été 1").status == 0
    assert wrong_percent(output("unwrapped", "été 1"), phantom) == 0


def test_nrrd_gives_what_nifti_gives(run, scan):
    sitk.WriteImage(sitk.ReadImage("phase.nii.gz"), "phase.nrrd")
    run(*USUAL)
    run("unwrap", "phase.nrrd", "-m", "mag.nii.gz", "-o", "nrrd")
    np.testing.assert_array_equal(output("unwrapped", "nrrd"), output("unwrapped"))
    np.testing.assert_allclose(nibabel.load("nrrd/mask.nii.gz").affine, OBLIQUE, atol=1e-4)


def test_a_mask_is_obeyed_and_a_reference_is_put_on_turn_zero(run, scan):
    save(Path("mask.nii"), scan.tissue * np.int16(7))
    run(*USUAL, "--mask", "mask.nii")
    np.testing.assert_array_equal(output("mask"), scan.tissue)
    voxel = tuple(np.argwhere(output("offsets") == 1)[0])
    save(Path("region.nii"), output("offsets") == 1)
    for flags in (("--reference-voxel", *voxel[::-1]), ("--reference", "region.nii")):
        run(*USUAL, "--mask", "mask.nii", "--force", *flags)
        assert output("offsets")[voxel] == 0
        assert wrong_percent(output("unwrapped"), scan) == 0


@pytest.mark.parametrize("axes", ["RAS", "LPI", "SLA"])
def test_the_preview_shows_anatomy_the_same_way_up_however_it_is_stored(tmp_path, axes):
    values = np.zeros((5, 6, 7), np.uint8)
    values[-1, -1, -1] = 1  # the right, anterior, superior corner
    image = nibabel.Nifti1Image(values, np.eye(4))
    turned = image.as_reoriented(nibabel.orientations.axcodes2ornt(axes))
    nibabel.save(turned, tmp_path / "corner.nii")
    stored = read_image(tmp_path / "corner.nii")
    planes = planes_through(stored.values > 0, stored.header.grid)
    assert [(plane.name, plane.left, plane.top) for plane in planes] == [
        ("Axial", "R", "A"),
        ("Coronal", "R", "S"),
        ("Sagittal", "A", "S"),
    ]
    assert [plane.cut(stored.values)[0, 0] for plane in planes] == [1, 1, 1]


def test_the_demo_recovers_its_phantom_and_prints_the_error(run):
    finished = run("demo")
    assert re.search(r"on a wrong turn +0\.0000 %", finished.out)
    truth = output("phantom_truth", "ilpu-demo")
    assert ilpu.wrong_turn_percent(output("unwrapped", "ilpu-demo"), truth, truth != 0) == 0
    with Image.open("ilpu-demo/preview.png") as preview:
        assert preview.height > 800
        assert len(preview.getcolors(2**16)) > 500


def test_python_dash_m_runs_the_command(run):
    printed = subprocess.check_output([sys.executable, "-m", "ilpu", "--version"], text=True)
    assert printed == f"ilpu {ilpu.__version__}\n"


@pytest.mark.parametrize("command", ["unwrap", "demo", "batch"])
def test_the_manual_names_every_flag(run, command):
    docs = Path(__file__).resolve().parents[2] / "docs"
    manual = "".join((docs / name).read_text("utf-8") for name in ("command.md", "cohorts.md"))
    flags = set(re.findall(r"--[a-z-]+[a-z]\b", run(command, "--help").out))
    assert len(flags) > 10
    assert {flag for flag in flags if flag not in manual} == set()

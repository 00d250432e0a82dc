import json

import numpy as np
import pytest

import ilpu
from command.results import STANDARD_FILES, contents, output
from inputs.scanner import OBLIQUE, save, wrong_percent


def test_files_give_arrays_units_and_an_affine_and_nothing_is_written(scan, tmp_path):
    save(tmp_path / "degrees.nii.gz", np.degrees(scan.phase))
    before = set(tmp_path.iterdir())
    result = ilpu.unwrap_files(str(tmp_path / "degrees.nii.gz"))
    assert set(tmp_path.iterdir()) == before
    assert wrong_percent(result.radians, scan) == 0
    assert np.allclose(result.unwrapped, np.degrees(result.radians), atol=1e-3)
    assert result.units["unwrapped"].startswith("deg") and result.units["radians"] == "rad"
    assert np.allclose(result.affine, OBLIQUE, atol=1e-4)
    assert result.fieldmap is None and result.warnings == ()


def test_with_an_output_it_writes_what_the_command_writes(run, scan, tmp_path):
    assert run("unwrap", "phase.nii.gz", "-m", "mag.nii.gz", "-o", "command").status == 0
    result = ilpu.unwrap_files("phase.nii.gz", ["mag.nii.gz"], output="script")
    assert set(contents("script")) == STANDARD_FILES
    assert np.array_equal(output("unwrapped", "script"), output("unwrapped", "command"))
    assert np.array_equal(output("unwrapped", "script"), result.unwrapped)
    assert json.loads((tmp_path / "script/report.json").read_text()) == result.report
    with pytest.raises(ilpu.InputError, match="`force`"):
        ilpu.unwrap_files("phase.nii.gz", output="script")
    ilpu.unwrap_files("phase.nii.gz", output="script", force=True)


def test_a_cancelled_run_leaves_nothing(scan, tmp_path):
    with pytest.raises(ilpu.Cancelled):
        ilpu.unwrap_files(tmp_path / "phase.nii.gz", output=tmp_path / "out", cancel=lambda: True)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"phase": []}, "no file"),
        ({"phase": np.zeros((4, 4))}, "ilpu.unwrap"),
        ({"options": {"venc": 1}}, "InputOptions"),
        ({"reference_voxel": (1, 2)}, "three whole numbers"),
        ({"pick": 0}, "from 1"),
    ],
)
def test_a_wrong_argument_is_named(scan, tmp_path, arguments, words):
    with pytest.raises(ilpu.InputError, match=words):
        ilpu.unwrap_files(**{"phase": tmp_path / "phase.nii.gz", **arguments})


def test_a_folder_of_dicom_gives_a_field_map(scans):
    result = ilpu.unwrap_files(scans / "philips-head" / "dicom")
    assert result.unwrapped.shape == (2, 53, 80, 80)
    assert result.fieldmap.shape == (53, 80, 80) and result.units["fieldmap"] == "Hz"

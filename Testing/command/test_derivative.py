"""A BIDS cohort: inheritance, and a derivative that the BIDS validator accepts."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nibabel
import numpy as np
import pytest

from inputs.scanner import echoes, save

PAIR = {"EchoTime1": 0.003, "EchoTime2": 0.005}


@pytest.fixture
def study(run, in_process):
    series, _ = echoes((2, 4), (2, 20, 20))
    volume, frames = series.phase[0], np.stack([series.phase[0]] * 3)
    run_fields = {"TaskName": "rest", "RepetitionTime": 2.0, "InstitutionName": "SECRET"}
    images = {
        "anat/@_part-phase_T2starw": (volume, {"EchoTime": 0.002}),
        "anat/@_inv-2_part-phase_MP2RAGE": (volume, {}),
        "fmap/@_phasediff": (volume, {}),
        "func/@_task-rest_part-phase_bold": (frames, run_fields),
        "dwi/@_part-phase_dwi": (frames, {}),
        "anat/gre [1]_ph": (volume, {}),
    }
    for echo, phase in enumerate(series.phase, 1):
        time = {"EchoTime": 0.002 * echo}
        images[f"anat/@_echo-{echo}_part-phase_MEGRE"] = phase, time
        images[f"fmap/@_acq-two_phase{echo}"] = phase, time
        images[f"func/@_task-me_echo-{echo}_part-phase_bold"] = [phase] * 3, run_fields | time
    for name, (values, fields) in images.items():
        path = Path("bids/sub-1/ses-a", name.replace("@", "sub-1_ses-a") + ".nii")
        image = nibabel.load(save(path, np.asarray(values), **fields), mmap=False)
        image.header.set_xyzt_units("mm", "sec")
        image.header["pixdim"][4] = 2
        nibabel.save(nibabel.Nifti1Image(image.get_fdata(), None, image.header), path)
    Path("bids/dataset_description.json").write_text('{"Name": "x", "BIDSVersion": "1.10.0"}')
    Path("bids/phasediff.json").write_text(json.dumps(PAIR))


def validated(folder):
    """The validator's errors, and how many files it looked at."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    if not (validator := shutil.which("bids-validator-deno", path=path)):
        pytest.skip("bids-validator-deno is not installed; it needs Python 3.10")
    environment = {**os.environ, "PATH": path, "DENO_NO_UPDATE_CHECK": "1"}
    finished = subprocess.run([validator, folder, "--json"], capture_output=True, env=environment)
    found = json.loads(finished.stdout)
    errors = [issue for issue in found["issues"]["issues"] if issue["severity"] == "error"]
    return [(issue["code"], issue.get("location")) for issue in errors], found["summary"]


def test_the_validator_finds_no_error_and_sees_all_that_bids_has_a_name_for(run, study):
    assert run("batch", "bids", "-o", "out").status == 0
    errors, summary = validated("out")
    assert errors == []
    assert sorted(summary["dataTypes"]) == ["anat", "fmap", "func"]
    ignored = Path("out/.bidsignore").read_text()
    for name in ("T2starw", "phasediff", "bold"):
        assert f"*_desc-unwrapped_{name}" not in ignored
    assert "task-rest_desc-unwrapped" not in ignored


def test_one_subject_alone_inherits_from_the_top_and_is_valid_too(run, study):
    assert run("batch", "bids/sub-1/ses-a/fmap", "-o", "out").status == 0
    assert run("batch", "bids/sub-1", "-o", "out").status == 0
    sidecar = json.loads(Path("out/sub-1_ses-a_desc-fieldmap_phasediff.json").read_text())
    assert sidecar.items() >= {"Units": "Hz", **PAIR}.items()
    assert validated("out")[0] == []


def test_every_image_has_units_and_what_the_user_added_stays(run, study):
    Path("out").mkdir()
    Path("out/.bidsignore").write_text("notes.txt")
    run("batch", "bids", "-o", "out")
    assert Path("out/.bidsignore").read_text().startswith("notes.txt\n")
    images = list(Path("out").rglob("sub-*.nii.gz"))
    assert len(images) > 30
    assert all(re.search(r"_desc-[a-z]+_[^_]+$", image.name) for image in images)
    for image in images:
        text = Path(str(image).replace(".nii.gz", ".json")).read_text()
        assert json.loads(text)["Units"] and "SECRET" not in text

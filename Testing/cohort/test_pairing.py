import errno
import os
import tempfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from ilpu._cohort.pairing import find_scans
from inputs.scanner import save

VOLUME = np.zeros((2, 3, 4), np.int16)


def pairs(root):
    """Each scan as "phase files | partner files"."""

    def names(paths):
        return " ".join(path.name.split(".")[0] for path in paths)

    found = [scan.acquisition for scan in find_scans(root).scans]
    return sorted(f"{names(f.phase)} | {names(f.magnitude + f.imaginary)}".strip() for f in found)


@pytest.mark.parametrize(
    "expected",
    [
        ["gre_ph | gre"],
        ["gre_ph |"],
        ["gre_phMag |"],
        ["gre_e1_ph gre_e2_ph gre_e10_ph | gre_e1 gre_e2 gre_e10"],
        ["gre_e1_ph gre_e2_ph | gre_e1"],
        ["gre_e1_real gre_e2_real | gre_e1_imaginary gre_e2_imaginary"],
        ["gre_c1_ph | gre_c1", "gre_c2_ph | gre_c2"],
        ["flow_ph flow_ph_t40 flow_ph_t120 | flow flow_t40 flow_t120"],
        ["gre_e1_ph gre_e2_ph | gre_e1 gre_e2", "gre_e1_pha gre_e2_pha | gre_e1a gre_e2a"],
        ["gre_ph |", "gre_phase |"],
        ["Phase | Mag"],
        ["sub-01_ph | sub-01"],
        ["sub-1_phasediff | sub-1_magnitude1"],
        ["sub-1_phase1 sub-1_phase2 | sub-1_magnitude1 sub-1_magnitude2"],
        ["sub-1_task-a_phase | sub-1_task-a_bold"],
        ["sub-1_part-real_T1w | sub-1_part-imag_T1w"],
        [f"sub-1_run-{n}_part-phase_T2starw | sub-1_run-{n}_part-mag_T2starw" for n in (1, 2)],
        [
            "sub-1_echo-2_part-phase_MEGRE sub-1_echo-10_part-phase_MEGRE | "
            "sub-1_echo-2_part-mag_MEGRE sub-1_echo-10_part-mag_MEGRE"
        ],
    ],
    ids=lambda expected: expected[-1][:40],
)
def test_files_are_paired_by_their_names(tmp_path, expected):
    for name in {*" ".join(expected).split(), "localizer", "sub-1_T2w", "ir_real"} - {"|"}:
        save(tmp_path / f"{name}.nii.gz", VOLUME)
    assert pairs(tmp_path) == expected


def test_three_phase_series_find_their_three_magnitudes_by_the_sidecars(tmp_path):
    for number in range(4, 10):
        part = "P" if number % 2 else "M"
        fields = {"ImageType": ["ORIGINAL", part], "SeriesNumber": number, "EchoTime": 0.003}
        save(tmp_path / f"flow_{number}.nii", VOLUME, **fields)
    assert pairs(tmp_path) == ["flow_5 | flow_4", "flow_7 | flow_6", "flow_9 | flow_8"]


@pytest.mark.parametrize(("values", "time"), [(VOLUME[1:], 0.003), (VOLUME, 0.03)])
def test_a_neighbouring_series_of_another_grid_or_echo_time_is_no_partner(tmp_path, values, time):
    save(tmp_path / "other_4.nii", values, SeriesNumber=4, EchoTime=time)
    save(tmp_path / "gre_5_ph.nii", VOLUME, SeriesNumber=5, EchoTime=0.003)
    assert pairs(tmp_path) == ["gre_5_ph |"]


def test_derivatives_hidden_files_copies_and_finished_field_maps_are_passed_over(tmp_path):
    for name in ("a_ph.nii", "a_ph.nii.gz", "._a_ph.nii", "derivatives/b_ph.nii"):
        save(tmp_path / name, VOLUME)
    save(tmp_path / "sub-1_fieldmap.nii", VOLUME, Units="Hz")
    (tmp_path / "loop").symlink_to(tmp_path)
    assert pairs(tmp_path) == ["a_ph |"]


def test_scans_that_would_share_a_name_get_their_own(tmp_path):
    for name in ("gre_ph", "gre_phase", "gre2_ph", "GRE_ph", "cohort.csv_ph"):
        save(tmp_path / f"{name}.nii", VOLUME)
    names = [scan.name for scan in find_scans(tmp_path).scans]
    assert names == list(map(Path, ["GRE", "cohort.csv2", "gre2", "gre3", "gre4"]))


def test_a_scan_that_cannot_be_paired_is_reported_and_not_dropped(tmp_path):
    save(tmp_path / "sub-1_part-real_T1w.nii", VOLUME)
    (scan,) = find_scans(tmp_path).scans
    assert scan.problem


def left_out(root):
    return {left.path.as_posix(): left for left in find_scans(root).left_out}


@pytest.mark.parametrize(
    ("name", "path", "words"),
    [
        ("b/t1.nii", "b", "no phase was found"),
        ("b/IM0001.dcm", "b", "DICOM"),
        ("b/scan.PAR", "b", "does not read"),
        ("a/Phase-images.nii", "a/Phase-images.nii", "may be phase"),
        ("a/other_imaginary.nii", "a/other_imaginary.nii", "no real part"),
        ("a/other_mag.nii", "a/other_mag.nii", "whose phase was not found"),
        ("a/sub-1_run-2_magnitude1.nii", "a/sub-1_run-2_magnitude1.nii", "whose phase"),
    ],
)
def test_whatever_may_be_a_missed_scan_is_named(tmp_path, name, path, words):
    save(tmp_path / "a/gre_ph.nii", VOLUME)
    (tmp_path / name).parent.mkdir(exist_ok=True)
    save(tmp_path / "any.nii", VOLUME).rename(tmp_path / name)
    found = left_out(tmp_path)
    assert list(found) == [path]
    assert found[path].is_notable and words in found[path].reason


def test_in_bids_a_folder_without_phase_is_notable_only_where_others_have_some(tmp_path):
    for name in ("1/fmap/sub-1_phasediff", "1/anat/sub-1_T1w", "2/anat/sub-2_T1w"):
        save(tmp_path / f"sub-{name}.nii", VOLUME)
    notable = {path: left.is_notable for path, left in left_out(tmp_path).items()}
    assert notable == {"sub-1/anat": False, "sub-2/anat": True}


def test_a_subject_with_no_image_at_all_is_named(tmp_path):
    save(tmp_path / "sub-1/fmap/sub-1_phasediff.nii", VOLUME)
    (tmp_path / "sub-2/fmap").mkdir(parents=True)
    assert list(left_out(tmp_path)) == ["sub-2"]


def test_a_folder_that_cannot_be_read_and_a_dead_link_are_failures(tmp_path, monkeypatch):
    def scandir(path, real=os.scandir):  # permission bits do not stop root, who runs CI
        if Path(path).name == "shut":
            raise PermissionError(errno.EACCES, "Permission denied", path)
        return real(path)

    (tmp_path / "shut").mkdir()
    (tmp_path / "gone").symlink_to(tmp_path / "unmounted")
    monkeypatch.setattr(os, "scandir", scandir)
    assert {p: left.level for p, left in left_out(tmp_path).items()} == dict.fromkeys(
        ("gone", "shut"), "failed"
    )


def test_overlays_and_resampled_copies_are_no_scans(tmp_path):
    for name in ("gre", "gre_ph", "gre_ph_ROI1", "gre_ph_Eq_1"):
        save(tmp_path / f"{name}.nii", VOLUME)
    assert pairs(tmp_path) == ["gre_ph | gre"]
    assert "unevenly spaced" in find_scans(tmp_path).scans[0].notices[0]


@pytest.mark.parametrize(("turns", "count"), [(1, 1), (3, 0)])
def test_a_bids_field_map_with_echo_times_is_taken_only_if_it_is_wrapped(tmp_path, turns, count):
    hertz = turns * 400 * np.linspace(-0.5, 0.5, 4000).reshape(10, 20, 20)
    save(tmp_path / "sub-1_fieldmap.nii", hertz, Units="Hz", EchoTime1=0.005, EchoTime2=0.0075)
    assert len(pairs(tmp_path)) == count


@pytest.mark.parametrize("ending", [".mha", ".mhd", ".hdr", ".npy", ".mat"])
def test_every_format_is_found(tmp_path, ending):
    for name in ("gre", "gre_ph"):
        (tmp_path / f"{name}{ending}").touch()
    assert pairs(tmp_path) == ["gre_ph | gre"]


def test_a_complex_image_is_a_scan_unless_it_is_a_result(tmp_path):
    outputs = ("unwrapped", "offsets", "mask", "quality", "harmonic")
    for name in ("signal", *outputs):
        save(tmp_path / f"{name}.nii.gz", VOLUME.astype(np.complex64))
    assert [scan.name for scan in find_scans(tmp_path, outputs=outputs).scans] == [Path("signal")]


def test_the_variables_of_a_matlab_file_are_paired(tmp_path):
    scipy.io.savemat(
        tmp_path / "knee.mat", dict.fromkeys(("phase", "mag", "mask"), np.zeros((16, 16, 4)))
    )
    (scan,) = find_scans(tmp_path).scans
    assert scan.name == Path("knee")
    assert [paths[0].name for paths in scan.acquisition.files.values()] == [
        "knee.mat:phase",
        "knee.mat:mag",
    ]


def test_real_stacks_of_magnitude_real_and_imaginary_are_one_scan_of_twelve_echoes(scans):
    (scan,) = find_scans(scans / "abdomen-12echo").scans
    assert [path.name for path in scan.acquisition.phase] == [
        f"abdomen_e{echo}.nii.gz" for echo in range(1, 13)
    ]
    assert scan.notices == ()


NAMES = st.builds(
    "{}/{}{}{}{}".format,
    st.sampled_from(["a", "a/b", "c"]),
    st.sampled_from(["x", "X", "x2", "sub-1", "sub-1_part-phase_T2starw", "sub-1_magnitude1"]),
    st.sampled_from(["", "_e1", "_e2"]),
    st.sampled_from(["", "_ph", "_pha", "_phase", "_mag", "_real", "_imaginary", "_ph_ROI1"]),
    st.sampled_from(["", "", "_t40"]),
)


@given(st.sets(NAMES, max_size=25))
def test_whatever_the_names_each_phase_is_in_one_scan_and_each_folder_is_accounted_for(names):
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        paths = [root / f"{name}.nii" for name in names]
        for path in paths:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
        found = find_scans(root)
    phases = [path for scan in found.scans for path in scan.acquisition.phase]
    named = {root / left.path for left in found.left_out}
    assert len(set(phases)) == len(phases)
    assert len({str(scan.name).lower() for scan in found.scans}) == len(found.scans)
    for path in paths:
        assert path.parent in named or any(phase.parent == path.parent for phase in phases)
        assert path in phases or path in named or not path.stem.endswith(("_ph", "_ph_t40"))

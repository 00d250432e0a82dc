from pathlib import Path

import numpy as np
import pytest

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
    for name in ("gre_ph.nii", "gre_phase.nii"):
        save(tmp_path / name, VOLUME)
    assert [scan.name for scan in find_scans(tmp_path).scans] == [Path("gre"), Path("gre2")]


def test_a_scan_that_cannot_be_paired_is_reported_and_not_dropped(tmp_path):
    save(tmp_path / "sub-1_part-real_T1w.nii", VOLUME)
    (scan,) = find_scans(tmp_path).scans
    assert scan.problem

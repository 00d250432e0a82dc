import gzip
import locale
import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk

import ilpu
from command.results import contents, output, report
from inputs.scanner import echoes, save, siemens_unsigned

TIMES_MS = (3.0, 7.0)
SHAPE = (4, 40, 44)


def write_series(folder, study, number, image_type, volumes):
    """One classic Siemens MR file per slice and echo."""
    folder.mkdir(parents=True, exist_ok=True)
    before = locale.setlocale(locale.LC_ALL)
    for echo, section in np.ndindex(volumes.shape[:2]):
        uid = f"2.25.{study}{number}"
        instance = echo * volumes.shape[1] + section + 1
        tags = {
            "0008|0008": rf"ORIGINAL\PRIMARY\{image_type}\ND",
            "0008|0016": "1.2.840.10008.5.1.4.1.1.4",
            "0008|0018": f"{uid}.{instance}",
            "0008|0020": "20200101",
            "0008|0030": f"1{study}0000",
            "0008|0060": "MR",
            "0008|0070": "SIEMENS",
            "0008|103e": f"gre protocol {number // 10}",
            "0010|0010": "SECRET^NAME",
            "0010|0020": "SECRET-ID",
            "0018|0050": "3",
            "0018|0080": "40",
            "0018|0081": str(TIMES_MS[echo]),
            "0018|0086": str(echo + 1),
            "0018|1030": "SECRET",
            "0020|000d": f"2.25.{study}",
            "0020|000e": uid,
            "0020|0011": str(number),
            "0020|0013": str(instance),
            "0020|0032": rf"0\0\{3 * section}",
            "0020|0037": r"1\0\0\0\1\0",
            "0020|4000": "SECRET",
        }
        image = sitk.GetImageFromArray(volumes[echo, section].astype(np.int16))
        for tag, value in tags.items():
            image.SetMetaData(tag, value)
        writer = sitk.ImageFileWriter()
        writer.KeepOriginalImageUIDOn()
        writer.SetFileName(str(folder / f"{study}-{number}-{instance}.dcm"))
        writer.Execute(image)
    locale.setlocale(locale.LC_ALL, before)  # the DICOM writer leaves it at "C"


def write_scan(study=1, number=10, seed=0, folder="SECRET dicom"):
    series, field_hz = echoes(TIMES_MS, SHAPE, seed)
    write_series(Path(folder), study, number, "M", 1000 * series.magnitude)
    write_series(Path(folder), study, number + 1, "P", siemens_unsigned(series.phase))
    return series, field_hz


def is_map_of(scan):
    series, field_hz = scan
    rows_reversed = output("fieldmap")[:, ::-1]  # as dcm2niix stores them
    return np.abs(rows_reversed - field_hz)[series.tissue[0]].max() < 10


def test_a_dicom_folder_is_paired_and_unwrapped_and_nothing_names_the_patient(run, monkeypatch):
    scan = write_scan()
    Path("scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", "scratch")
    assert run("unwrap", "SECRET dicom", "-o", "out").status == 0
    assert is_map_of(scan)
    assert [len(files) for files in report()["inputs"].values()] == [2, 2]
    for name, content in contents().items():
        assert b"SECRET" not in (gzip.decompress(content) if name.endswith("gz") else content)
    assert not any(Path("scratch").iterdir())


def test_one_echo_of_a_folder_can_be_taken_alone(run):
    series, _ = write_scan()
    run("unwrap", "SECRET dicom", "--echo", 2, "-o", "out")
    found = output("unwrapped")[:, ::-1]
    assert ilpu.wrong_turn_percent(found, series.truth[1], series.tissue[1]) == 0
    assert run("unwrap", "SECRET dicom", "--echo", 3, "-o", "other").refused("the scan has 2")


def test_several_scans_are_listed_and_one_can_be_picked(run):
    scans = [write_scan(number=number, seed=number) for number in (10, 20, 30)]
    finished = run("unwrap", "SECRET dicom", "-o", "out")
    assert finished.status == 2
    assert finished.err.splitlines()[1:] == [
        f'  {n}  series{n}1: "gre protocol {n}"; 44 x 40 x 4; TE 3, 7 ms; with magnitude'
        for n in (1, 2, 3)
    ]
    run("unwrap", "SECRET dicom", "--pick", 2, "-o", "out")
    assert [is_map_of(scan) for scan in scans] == [False, True, False]


def test_studies_that_share_series_numbers_are_kept_apart(run):
    scans = [write_scan(study, seed=10 * study) for study in (1, 2)]
    assert "2  study2/series11" in run("unwrap", "SECRET dicom", "-o", "out").err
    run("unwrap", "SECRET dicom", "--pick", 2, "-o", "out")
    assert [is_map_of(scan) for scan in scans] == [False, True]


def test_dicom_with_no_phase_is_explained(run):
    write_series(Path("dicom"), 1, 10, "M", 1000 * echoes(TIMES_MS, SHAPE)[0].magnitude)
    assert run("unwrap", "dicom", "-o", "out").refused("no phase")


def test_a_folder_with_no_dicom_is_explained(run):
    Path("nothing").mkdir()
    assert run("unwrap", "nothing", "-o", "out").refused("no readable DICOM")


@pytest.mark.parametrize("damaged", [["11-2"], ["11-4"], ["10-4", "11-4", "10-8", "11-8"]])
def test_truncated_dicom_is_refused(run, damaged):
    write_scan(folder="dicom")
    for path in (Path(f"dicom/1-{name}.dcm") for name in damaged):
        path.write_bytes(path.read_bytes()[:-1000])
    assert run("unwrap", "dicom", "-o", "out").refused("could not convert", "File not large")
    assert not Path("out").exists()


def test_a_scan_with_a_slice_missing_is_refused_but_does_not_block_another(run):
    write_scan(folder="dicom")
    whole = write_scan(number=20, folder="dicom")
    for name in ("10-2", "11-2", "10-6", "11-6"):
        Path(f"dicom/1-{name}.dcm").unlink()
    assert run("unwrap", "dicom", "--pick", 1, "-o", "out").refused("files may be missing")
    run("unwrap", "dicom", "--pick", 2, "-o", "out")
    assert is_map_of(whole)


@pytest.mark.parametrize("length", [0, 200, 400])
def test_end_slices_that_are_cut_in_their_headers_are_refused(run, length):
    write_scan(folder="dicom")
    for name in ("10-4", "11-4", "10-8", "11-8"):
        os.truncate(f"dicom/1-{name}.dcm", length)
    assert run("unwrap", "dicom", "-o", "out").refused("1-10-4.dcm is cut short")


def test_a_phase_without_its_last_slice_is_refused_and_a_magnitude_is_reported(run):
    for series, folder in ((11, "phase"), (10, "magnitude")):
        write_scan(folder=folder)
        for number in (4, 8):
            Path(f"{folder}/1-{series}-{number}.dcm").unlink()
    assert run("unwrap", "phase", "-o", "out").refused("fewer slices")
    assert "series 10 has another grid" in run("unwrap", "magnitude", "-o", "out").err


def test_a_first_slice_that_is_missing_from_every_series_is_reported(run):
    write_scan(folder="dicom")
    for name in ("10-1", "11-1", "10-5", "11-5"):
        Path(f"dicom/1-{name}.dcm").unlink()
    assert (
        "Series 11 has 6 of the images numbered 1 to 8" in run("unwrap", "dicom", "-o", "out").err
    )


def test_one_echo_without_its_last_slice_is_named_without_the_temporary_folder(run):
    write_scan(folder="dicom")
    Path("dicom/1-11-8.dcm").unlink()
    assert run("unwrap", "dicom", "-o", "out").refused("in the DICOM of dicom, series11_e2_ph")


def test_without_dcm2niix_the_extra_is_named_but_converted_folders_work(run, monkeypatch):
    series, _ = write_scan(folder="dicom")
    monkeypatch.setitem(sys.modules, "dcm2niix", None)
    assert run("unwrap", "dicom", "-o", "out").refused("ilpu[dicom]")
    save(Path("converted/gre_ph.nii"), series.phase[0])
    assert run("unwrap", "converted", "-o", "out").status == 0

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from command.cohort import add_subject, hidden_files, is_right, result_of, statuses
from command.results import contents, output, report, table
from ilpu._job.disk.destination import Destination
from ilpu._job.report import read_report
from inputs.scanner import echoes, head, load, save, wrong_percent

BATCH = ("batch", "bids", "-o", "out", "--workers", "1")
STORED_REPORTS = sorted(Path(__file__).parent.glob("report-v*.json"))


def test_a_cohort_carries_on_past_a_bad_scan_and_is_listed_worst_first(run):
    phantoms = {1: add_subject(1), 2: add_subject(2), 3: add_subject(3, noise=0.9)}
    Path("bids/sub-02/anat/sub-02_part-mag_T2starw.nii.gz").write_bytes(b"")
    before = contents("bids")
    finished = run("batch", "bids", "-o", "out", "--workers", 2)
    assert finished.status == 1
    assert list(statuses().items()) == [
        ("sub-02", "failed"),
        ("sub-03", "done"),
        ("sub-01", "done"),
    ]
    assert [line[:6] for line in finished.out.splitlines()[1:4]] == list(statuses())
    assert table()[0]["message"] == "sub-02/anat/sub-02_part-mag_T2starw.nii.gz is empty"
    assert "2 unwrapped, 0 done before, 1 failed" in finished.out
    assert is_right(1, phantoms[1])
    assert json.loads(contents()["dataset_description.json"])["DatasetType"] == "derivative"
    assert contents("bids") == before


def test_a_second_run_does_only_what_is_missing(run, in_process):
    phantoms = {number: add_subject(number) for number in (1, 2, 3)}
    run(*BATCH)
    stamp, rows = result_of(1).stat().st_mtime_ns, table()
    result_of(2, "offsets").unlink()
    result_of(3, "report", ".json").write_text('{"format": "ilpu-re')
    assert "2 unwrapped, 1 done before, 0 failed" in run(*BATCH, "--threads", 1).out
    assert result_of(1).stat().st_mtime_ns == stamp
    assert table() == rows
    assert all(is_right(*subject) for subject in phantoms.items())


def test_results_of_other_inputs_or_a_later_format_are_neither_trusted_nor_overwritten(
    run, in_process
):
    add_subject(1), add_subject(2), add_subject(3)
    run(*BATCH)
    add_subject(1, noise=0.05)
    later = result_of(2, "report", ".json")
    later.write_text(later.read_text().replace('"format_version": 2', '"format_version": 3'))
    before = contents("out/sub-01"), contents("out/sub-02")
    assert run(*BATCH).status == 1
    assert statuses() == {"sub-01": "failed", "sub-02": "failed", "sub-03": "done"}
    assert all("--force" in row["message"] for row in table()[:2])
    assert (contents("out/sub-01"), contents("out/sub-02")) == before
    assert "3 unwrapped" in run(*BATCH, "--force").out
    assert "3 failed" in run(*BATCH, "--flip-sign").out


@pytest.mark.parametrize("example", STORED_REPORTS, ids=lambda path: path.stem)
def test_a_stored_report_still_opens_and_keeps_all_its_keys(run, in_process, example):
    add_subject(1)
    run(*BATCH)
    path = result_of(1, "report", ".json")
    fresh, stored = json.loads(path.read_text()), json.loads(example.read_text())
    for key, value in stored.items():
        assert type(fresh[key]) is type(value)
        assert not isinstance(value, dict) or set(value) <= set(fresh[key])
    path.write_text(json.dumps({**stored, "inputs": fresh["inputs"], "settings": {}}))
    assert read_report(path).keys() == stored.keys()
    assert "1 done before" in run(*BATCH).out
    assert int(table()[0]["mask_voxels"]) == stored["diagnostics"]["mask_voxels"]


@pytest.fixture
def released(run, in_process):
    """A subject's folder as 0.1.0 left it: no sidecars, and a report of version 1."""
    add_subject(1)
    run(*BATCH)
    path = result_of(1, "report", ".json")
    inputs = json.loads(path.read_text())["inputs"]
    for each in (*path.parent.glob("*.json"), Path("out/.bidsignore")):
        each.unlink()
    stored = json.loads(STORED_REPORTS[0].read_text())
    path.write_text(json.dumps({**stored, "inputs": inputs}))


def test_results_of_an_older_release_are_kept_and_called_so_until_they_are_forced(run, released):
    before = contents("out/sub-01")
    finished = run(*BATCH, "-q")
    assert finished.status == 0
    assert "come from ilpu 0.1.0" in finished.err and "ilpu 0.1.0" in table()[0]["message"]
    assert contents("out/sub-01").items() > before.items()
    assert json.loads(result_of(1, ending=".json").read_text())["Units"] == "rad"
    assert run(*BATCH, "-q", "--force").err == ""
    assert not list(Path("out").rglob("ilpu-kept*"))


def test_a_flag_that_an_older_report_lacks_was_at_its_default(run, released):
    path = result_of(1, "report", ".json")
    path.write_text(path.read_text().replace('"flip_sign": false, ', ""))
    assert "1 done before" in run(*BATCH).out
    assert "1 failed" in run(*BATCH, "--flip-sign").out


def test_a_batch_replaces_no_file_that_it_did_not_write(run, in_process):
    add_subject(1), add_subject(2), add_subject(3)
    run(*BATCH)
    shutil.rmtree("out/sub-01")
    result_of(2, "offsets").unlink()
    drawn = [save(result_of(n, "mask"), np.ones((4, 40, 44), bool)) for n in (1, 2, 3)]
    mine = [path.read_bytes() for path in drawn]
    assert "mask_T2starw.nii.gz was changed" in run(*BATCH, "-q").err
    assert statuses() == {"sub-01": "failed", "sub-02": "failed", "sub-03": "done"}
    assert [path.read_bytes() for path in drawn] == mine
    assert run(*BATCH, "--force").status == 0
    assert [(path.parent / "ilpu-kept-1" / path.name).read_bytes() for path in drawn] == mine


def test_a_damaged_result_is_not_passed_off_as_done(run, in_process):
    add_subject(1)
    run(*BATCH)
    os.truncate(result_of(1), 5000)
    assert run(*BATCH).status == 1
    assert "truncated" in table()[0]["message"]


def test_a_table_with_the_users_own_column_is_not_overwritten(run, in_process):
    add_subject(1)
    run(*BATCH)
    path = Path("out/cohort.csv")
    path.write_bytes(mine := path.read_bytes().replace(b"\r\n", b",checked\r\n"))
    assert run(*BATCH).refused("cohort.csv is not as ilpu writes it")
    assert run(*BATCH, "--force").status == 0
    assert Path("out/ilpu-kept-1/cohort.csv").read_bytes() == mine


def test_a_subject_without_phase_and_results_without_a_scan_are_named(run, in_process):
    add_subject(1), add_subject(2)
    run(*BATCH)
    Path("bids/sub-02/anat/sub-02_part-phase_T2starw.nii.gz").unlink()
    finished = run(*BATCH, "-q")
    assert finished.status == 0
    assert "Left out sub-02/anat/: no phase" in finished.err
    assert "sub-02_desc-report_T2starw.json" in finished.err
    assert statuses() == {"sub-01": "done", "sub-02": "skipped"}


def test_scans_in_the_output_folder_are_not_passed_over_in_silence(run):
    add_subject(1), add_subject(2)
    assert "Left out sub-02/" in run("batch", "bids", "-o", "bids/sub-02", "--dry-run").out


def test_an_interrupted_batch_leaves_no_table_of_the_results_that_it_replaced(
    run, in_process, monkeypatch
):
    add_subject(1), add_subject(2)
    run(*BATCH)

    def one_only(function, tasks, _):
        yield tasks[0], function(tasks[0])
        raise KeyboardInterrupt

    monkeypatch.setattr("ilpu._cohort.workers.run_locally", one_only)
    assert run(*BATCH, "--force", "--flip-sign").status == 130
    assert not Path("out/cohort.csv").exists()


def test_a_second_batch_is_kept_out(run):
    add_subject(1)
    with Destination(Path("out")).claimed():
        assert run(*BATCH).refused("another ilpu is writing")


def test_echo_times_are_inherited_and_results_go_to_derivatives_by_default(run, in_process):
    series, field_hz = echoes((3, 7))
    for echo, seconds in enumerate((0.003, 0.007)):
        start = f"bids/sub-a/ses-1/anat/sub-a_ses-1_echo-{echo + 1}"
        save(Path(f"{start}_part-phase_MEGRE.nii"), series.phase[echo])
        save(Path(f"{start}_part-mag_MEGRE.nii"), series.magnitude[echo])
        Path(f"bids/echo-{echo + 1}_MEGRE.json").write_text(json.dumps({"EchoTime": seconds}))
    assert "TE 3, 7 ms; with magnitude" in run("batch", "bids", "--dry-run").out
    assert not Path("bids/derivatives").exists()
    run("batch", "bids")
    found = load("bids/derivatives/ilpu/sub-a/ses-1/anat/sub-a_ses-1_desc-fieldmap_MEGRE.nii.gz")
    assert np.abs(found - field_hz)[series.tissue[0]].max() < 10


def test_a_folder_of_dcm2niix_output_may_mix_volumes_and_series_under_any_names(run, in_process):
    phantom = head()
    names = ("=SUM(1) é", "a,b;=1", "007", "cine")
    for name in names[:-1]:
        save(Path(f"nii/{name}_ph.nii"), phantom.phase)
    save(Path("nii/cine_ph.nii"), np.stack([phantom.phase] * 3))
    assert run("batch", "nii", "-o", "out", "--series", "time", "--workers", 1).status == 0
    assert {row["scan"] for row in table()} == {"./=SUM(1) é", "a,b;'=1", "./007", "cine"}
    assert report("out/cine")["series"]["kind"] == "time"
    assert wrong_percent(output("unwrapped", f"out/{names[0]}"), phantom) == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("nowhere", "is not a folder"),
        ("bids -o .", "-o must not be"),
        ("bids/sub-01/empty", "holds no phase image"),
        ("bids -o bids/sub-01/anat/sub-01_part-phase_T2starw.json", "cannot write"),
    ],
)
def test_a_cohort_that_cannot_start_is_refused(run, arguments, words):
    add_subject(1)
    Path("bids/sub-01/empty").mkdir()
    assert run("batch", *arguments.split()).refused(words)


@pytest.fixture
def midway(run):
    """A running batch that has finished some scans and is writing one; and its phantoms."""
    phantoms = {number: add_subject(number) for number in range(1, 9)}
    command = [sys.executable, "-m", "ilpu", *BATCH, "-q"]
    batch = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)
    try:
        while not (result_of(1).exists() and list(Path("out").glob("sub-0[2-9]/anat/.*partial*"))):
            assert batch.poll() is None
            time.sleep(0.002)
        yield batch, phantoms
    finally:
        batch.kill()
        batch.communicate()


@pytest.mark.parametrize(
    "number", [signal.SIGINT, signal.SIGHUP, signal.SIGKILL], ids=lambda n: n.name
)
def test_an_interrupted_cohort_resumes(run, midway, in_process, number):
    batch, phantoms = midway
    os.killpg(batch.pid, number)
    printed = batch.communicate(timeout=60)[1]
    if number != signal.SIGKILL:
        assert (batch.returncode, printed.count("\n"), hidden_files()) == (130, 1, [])
    done = len(list(Path("out").glob("sub-*/anat/*report*")))
    assert done < 8
    assert f"{8 - done} unwrapped, {done} done before, 0 failed" in run(*BATCH).out
    assert all(is_right(*subject) for subject in phantoms.items())
    assert not hidden_files()


def test_a_local_worker_that_is_killed_costs_no_scan(midway):
    batch, phantoms = midway
    children = psutil.Process(batch.pid).children()
    (worker,) = (child for child in children if "--multiprocessing-fork" in child.cmdline())
    worker.kill()
    assert batch.wait(timeout=120) == 0
    assert all(is_right(*subject) for subject in phantoms.items())
    assert not hidden_files()

"""Nothing of the user's is lost, and nothing stale is left."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import ilpu
from command.results import STANDARD_FILES, contents
from ilpu._job.disk import exchange, locks
from ilpu._job.disk.destination import Destination
from inputs.scanner import head, save

USUAL = ("unwrap", "phase.nii", "-o", "out", "-q")
WITH_MAP = (*USUAL, "--echo-times", 5, 7)
AGAIN = (*USUAL, "--flip-sign", "--force")


@pytest.fixture(autouse=True)
def phase(run):
    return save(Path("phase.nii"), head((2, 24, 24), gain=1).phase)


def fail_at(monkeypatch, step, error):
    """Make that one of the coming moves fail."""
    count = iter(range(1000))

    def replace(path, target):
        if next(count) == step:
            raise error
        os.replace(path, target)
        return target

    monkeypatch.setattr(Path, "replace", replace)


def test_whichever_move_fails_the_earlier_result_stays_whole(run, monkeypatch):
    run(*WITH_MAP)
    before = contents()
    for step in range(len(before) + len(STANDARD_FILES)):
        fail_at(monkeypatch, step, PermissionError(errno.EACCES, "Access is denied"))
        assert run(*AGAIN).refused("cannot replace", "Access is denied")
        assert contents() == before


@pytest.mark.parametrize("step", [0, 3, 9, 12])
def test_the_next_run_undoes_a_move_that_was_killed_halfway(run, monkeypatch, step):
    run(*WITH_MAP)
    before = contents()
    with monkeypatch.context() as killed:
        fail_at(killed, step, SystemExit())
        killed.setattr("ilpu._job.disk.destination.settle", lambda _: None)
        run(*AGAIN)
    assert contents() != before
    assert run(*USUAL).refused("already exists")
    assert contents() == before


@pytest.mark.parametrize("name", ["mask.nii.gz", "report.json", "preview.png"])
@pytest.mark.parametrize("is_edit", [False, True], ids=["foreign", "edited"])
def test_force_keeps_aside_what_ilpu_did_not_write(run, name, is_edit):
    run(*USUAL) if is_edit else Path("out").mkdir()
    Path("out", name).write_text("mine")
    assert f"{exchange.KEPT}1" in run(*AGAIN).err
    assert contents()[f"{exchange.KEPT}1/{name}"] == b"mine"
    assert {path.name for path in Path("out").iterdir()} == {*STANDARD_FILES, f"{exchange.KEPT}1"}


@pytest.mark.parametrize("report", [None, "", '{"format": "ilpu-report", "form'])
def test_an_old_map_goes_even_if_its_report_is_lost(run, report):
    run(*WITH_MAP)
    Path("out/report.json").unlink() if report is None else Path("out/report.json").write_text(
        report
    )
    run(*AGAIN)
    assert {name for name in contents() if "/" not in name} == STANDARD_FILES


def test_a_map_of_the_users_stays_and_is_pointed_out(run):
    save(Path("out/fieldmap.nii.gz"), head().phase)
    mine = contents()
    for arguments in (USUAL, AGAIN):
        assert "fieldmap.nii.gz is not from this run" in run(*arguments).err
        assert contents().items() >= mine.items()


def test_the_sidecar_of_an_input_is_never_replaced(run, phase):
    shutil.copy(phase, "report.nii")
    Path("report.json").write_text('{"EchoTime": 0.005}')
    assert run("unwrap", "report.nii", "-o", ".", "--force").refused("report.json is an input")
    assert json.loads(Path("report.json").read_text()) == {"EchoTime": 0.005}


def test_a_second_run_is_kept_out_and_harms_nothing(run):
    refusals = []

    def intrude(*_):
        if not refusals:
            refusals.append(run(*AGAIN).refused("another ilpu is writing to out"))

    ilpu.unwrap_files("phase.nii", output="out", progress=intrude)
    assert refusals == [True]
    assert set(contents()) == STANDARD_FILES


def test_a_file_system_without_locks_is_no_obstacle(run, monkeypatch):
    def unsupported(_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(locks, "_lock", unsupported)
    assert run(*USUAL).status == 0
    assert set(contents()) == STANDARD_FILES


def test_a_failed_run_removes_every_folder_that_it_made(run):
    assert run("unwrap", "missing.nii", "-o", "a/b/c").status == 2
    assert not Path("a").exists()


def test_a_killed_run_leaves_nothing_after_the_next_and_a_living_one_is_spared(run, monkeypatch):
    Path("temporary").mkdir()
    monkeypatch.setenv("TMPDIR", os.path.abspath("temporary"))
    monkeypatch.setattr(tempfile, "tempdir", "temporary")
    script = (
        "import os, pathlib; from ilpu._job.disk.locks import *\n"
        "with scratch_folder() as folder, locked(pathlib.Path('out', LOCK)):\n"
        "    (folder / 'patient.nii').touch(); os.makedirs('out/.partial.abcd1234/x')\n"
        "    os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    assert list(Path("temporary").rglob("patient.nii"))
    with locks.scratch_folder() as living, locks.scratch_folder():
        assert living.exists()
    assert not any(Path("temporary").iterdir())
    Destination(Path("out")).tidy()
    assert not any(Path("out").iterdir())

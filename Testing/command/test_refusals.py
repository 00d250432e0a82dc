import errno
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

from command.results import STANDARD_FILES, contents, output
from inputs.scanner import save, wrong_percent

USUAL = ("unwrap", "phase.nii.gz", "-m", "mag.nii.gz", "-o", "out")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("mag.nii.gz -m phase.nii.gz", ("PHASE and --magnitude swapped",)),
        ("phase.nii.gz -m small.nii", ("small.nii is on another grid", "44 x 40 x 7", "x 8")),
        ("phase.nii.gz -m frames.nii", ("--magnitude has 3 frames", "PHASE has one volume")),
        ("phase.nii.gz --mask zeros.nii", ("--mask is empty",)),
        ("phase.nii.gz -m zeros.nii", ("magnitude",)),
        ("phase.nii.gz phase.nii.gz", ("given twice",)),
        ("cut.nii.gz", ("cut.nii.gz is truncated",)),
        ("empty.nii", ("empty.nii is empty",)),
        ("missing.nii", ("missing.nii does not exist",)),
        ("phase.nii.gz -m .", ("cannot be read",)),
        ("done.nii", ("already unwrapped", "--encoding")),
        ("phase.nii.gz --series time", ("--series", "single volume")),
        ("phase.nii.gz --echo-times 0.0023 0.0046", ("look like seconds", "--echo-times")),
        ("phase.nii.gz --echo-times 2,3", ("--echo-times", "such as 4.6")),
        ("phase.nii.gz --field-strength 3", ("no effect without --thermometry",)),
        ("phase.nii.gz --max-turns 0", ("--max-turns must be",)),
        ("phase.nii.gz --reference-voxel 44 0 0", ("outside the 44 x 40 x 8",)),
        ("phase.nii.gz --pick 1", ("--pick", "is a file")),
        ("-m mag.nii.gz phase.nii.gz", ("PHASE; put it before",)),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(run, scan, arguments, words):
    save(Path("small.nii"), scan.magnitude[1:])
    save(Path("frames.nii"), np.stack([scan.magnitude] * 3))
    save(Path("zeros.nii"), np.zeros_like(scan.magnitude))
    save(Path("done.nii"), scan.truth)
    Path("cut.nii.gz").write_bytes(Path("phase.nii.gz").read_bytes()[:9000])
    Path("empty.nii").touch()
    before = contents(".")
    assert run("unwrap", *arguments.split(), "-o", "out").refused(*words)
    assert contents(".") == before
    assert not Path("out").exists()


def test_results_are_replaced_only_with_force_and_none_of_the_old_stay(run, scan):
    run(*USUAL, "--echo-times", 5, 7)
    Path("out/notes.txt").write_text("mine")
    first = contents()
    assert "fieldmap.nii.gz" in first
    assert run(*USUAL, "--flip-sign").refused("already exists", "--force")
    assert contents() == first
    run(*USUAL, "--flip-sign", "--force")
    assert set(contents()) == {*STANDARD_FILES, "notes.txt"}
    assert wrong_percent(-output("unwrapped"), scan) == 0


def test_an_input_is_never_overwritten_even_with_force(run, scan):
    run(*USUAL)
    before = contents()
    assert run(*USUAL, "--mask", "out/mask.nii.gz", "--force").refused("is an input")
    assert contents() == before


def test_a_file_in_the_way_of_the_folder_is_named(run, scan):
    assert run(*USUAL[:-1], "mag.nii.gz/out").refused("cannot write", "a file is in the way")


def test_a_folder_without_permission_is_named(run, scan, monkeypatch):
    def deny(**_):  # permission bits do not stop root, who runs CI
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(tempfile, "mkdtemp", deny)
    assert run(*USUAL).refused("cannot write to the folder out: Permission denied")


def test_running_out_of_room_keeps_the_earlier_results(run, scan):
    resource = pytest.importorskip("resource")
    run(*USUAL)
    before = contents()
    finished = subprocess.run(
        [sys.executable, "-B", "-m", "ilpu", *USUAL, "--flip-sign", "--force", "-q"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
        capture_output=True,
        text=True,
    )
    assert finished.returncode == 2
    assert finished.stderr.startswith("ilpu: error: cannot write to the folder out")
    assert contents() == before


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interruption_while_writing_leaves_nothing(run, scan, monkeypatch, number):
    monkeypatch.setattr("ilpu._job.run.draw_preview", lambda *_: signal.raise_signal(number))
    finished = run(*USUAL, "-q")
    assert finished.status == 130
    assert finished.err.startswith("ilpu: error: interrupted")
    assert not Path("out").exists()


def test_ctrl_c_while_results_move_into_place_lets_them_all_arrive(run, scan, monkeypatch):
    def replace(path, target):
        signal.raise_signal(signal.SIGINT)
        os.replace(path, target)

    monkeypatch.setattr(Path, "replace", replace)
    assert run(*USUAL).status == 130
    assert set(contents()) == STANDARD_FILES


def test_escapes_in_a_name_are_shown_and_not_sent_to_the_terminal(run):
    assert run("unwrap", "a\x1b[2J\nb.nii", "-o", "out").refused(r"a\x1b[2J\nb.nii")

"""What the command loads, and how it ends when the machine or the user stops it early."""

import signal
import subprocess
import sys
import threading

import pytest

USUAL = ["unwrap", "phase.nii.gz", "-o", "out", "-q"]


def python(script):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)


def test_ctrl_c_while_numpy_loads_gives_one_line(run):
    finished = python(
        "import signal, sys\n"
        "from ilpu._command.main import main\n"
        "assert 'numpy' not in sys.modules\n"
        "def stop(event, about):\n"
        "    if event == 'import' and about[0] == 'numpy.linalg':\n"
        "        signal.raise_signal(signal.SIGINT)\n"
        f"sys.addaudithook(stop); sys.exit(main({USUAL}))"
    )
    assert (finished.returncode, finished.stderr.count("\n")) == (130, 1)


def test_a_quiet_run_on_nifti_loads_nothing_that_it_does_not_need(run, scan):
    finished = python(
        f"import sys; from ilpu._command.main import main; main({USUAL}); print(*sys.modules)"
    )
    loaded = set(finished.stdout.split())
    assert "PIL" in loaded
    assert not loaded & {"tqdm", "SimpleITK", "dcm2niix", "ilpu._cohort.workers", "ilpu._job.dicom"}
    assert not loaded & {"importlib.metadata", "multiprocessing", "unittest"}


def test_running_out_of_threads_gives_one_line(run, scan, monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    monkeypatch.setattr("ilpu._job.run.unwrap_scan", lambda *_: threading.Thread().start())
    finished = run(*USUAL)
    assert (finished.status, finished.err.count("\n")) == (1, 1)
    assert "--threads 1" in finished.err


@pytest.fixture
def nohup():
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    yield
    signal.signal(signal.SIGHUP, before)


def test_under_nohup_a_hang_up_does_not_stop_it(run, scan, nohup, monkeypatch):
    def hang_up(path, _):
        signal.raise_signal(signal.SIGHUP)
        path.touch()

    monkeypatch.setattr("ilpu._job.run.write_report", hang_up)
    assert run(*USUAL).status == 0

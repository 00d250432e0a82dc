import os
import signal
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

from command.cohort import add_subject, hidden_files, is_right, result_of, statuses
from ilpu._cohort import workers


@pytest.fixture
def cluster(run, tmp_path):
    """A real scheduler and two worker processes, on loopback."""
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address=None,
        scheduler_kwargs={"dashboard": False},
        local_directory=tmp_path / "dask",
    ) as started:
        yield started


def kill_a_busy_worker(address):
    """Returns how many scans were finished by then."""
    with Client(address, set_as_default=False) as client:
        process_ids = client.run(os.getpid)
        deadline = time.monotonic() + 120
        while not list(Path("out").glob("*/anat/*report*")) and time.monotonic() < deadline:
            time.sleep(0.005)
        busy = next(worker for worker, tasks in client.processing().items() if tasks)
        os.kill(process_ids[busy], signal.SIGKILL)
    return len(list(Path("out").glob("*/anat/*report*")))


def test_a_cluster_finishes_the_cohort_though_a_worker_is_killed_midway(run, cluster, in_process):
    phantoms = {number: add_subject(number) for number in range(1, 17)}
    Path("bids/sub-05/anat/sub-05_part-phase_T2starw.nii.gz").write_bytes(b"")
    del phantoms[5]
    with ThreadPoolExecutor(1) as pool:
        killing = pool.submit(kill_a_busy_worker, cluster.scheduler_address)
        finished = run("batch", "bids", "-o", "out", "--scheduler", cluster.scheduler_address)
    assert 0 < killing.result() < len(phantoms)
    assert finished.status == 1
    assert list(statuses().values()) == ["failed", *["done"] * len(phantoms)]
    assert all(is_right(*subject) for subject in phantoms.items())
    assert not hidden_files()
    on_cluster = result_of(1).read_bytes()
    result_of(1).unlink()
    assert "1 unwrapped, 14 done before" in run("batch", "bids", "-o", "out", "--workers", 1).out
    assert result_of(1).read_bytes() == on_cluster


def test_a_scheduler_that_does_not_answer_is_named(run, monkeypatch):
    add_subject(1)
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        finished = run("batch", "bids", "--scheduler", address)
    assert finished.refused("no Dask scheduler answers", address)


def test_without_dask_the_extra_is_named(run, monkeypatch):
    add_subject(1)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert run("batch", "bids", "--scheduler", "tcp://127.0.0.1:0").refused("ilpu[cluster]")


def test_a_task_that_kills_every_process_is_given_up_alone():
    answers = dict(workers.run_locally(signal.raise_signal, [signal.SIGKILL, signal.SIGCONT], 2))
    assert isinstance(answers[signal.SIGKILL], workers.WorkerLost)
    assert answers[signal.SIGCONT] is None

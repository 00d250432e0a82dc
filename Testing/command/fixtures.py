"""Fixtures for every folder that runs the command."""

import os
from dataclasses import dataclass
from pathlib import Path

import pytest

import ilpu
from ilpu._cohort import workers
from ilpu._command.main import main
from inputs.scanner import head, save, siemens_signed


@dataclass
class Finished:
    status: int
    out: str
    err: str

    def refused(self, *words):
        """Whether it ended with exit status 2 and one line that has these words."""
        assert self.status == 2
        assert self.err.startswith("ilpu: error: ")
        assert self.err.count("\n") == 1, self.err
        return all(word in self.err for word in words)


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(Path(ilpu.__file__).parents[1]), prepend=os.pathsep)

    def command(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return Finished(status, *capfd.readouterr())

    return command


@pytest.fixture
def in_process(monkeypatch):
    """A batch works in this process, which spares it loading numpy again for each run."""

    def run_here(function, tasks, _):
        return ((task, function(task)) for task in tasks)

    monkeypatch.setattr(workers, "run_locally", run_here)


@pytest.fixture
def scan(tmp_path):
    """A phantom, saved as phase.nii.gz in Siemens's codes and mag.nii.gz."""
    phantom = head()
    save(tmp_path / "phase.nii.gz", siemens_signed(phantom.phase))
    save(tmp_path / "mag.nii.gz", phantom.magnitude)
    return phantom

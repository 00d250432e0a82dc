"""pip installs the command from each kind of source, and it runs away from the checkout."""

import os
import shutil
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from command.results import STANDARD_FILES, contents, output
from inputs.scanner import wrong_percent

CHECKOUT = Path(__file__).resolve().parents[2]
HAS_KERNEL = "from ilpu import _kernel; print(bool(_kernel.passes))"


def call(*command, cwd=None):
    left_out = ("PYTHONPATH", "ILPU_KERNEL")
    environment = {name: value for name, value in os.environ.items() if name not in left_out}
    finished = subprocess.run(
        list(map(str, command)), cwd=cwd, env=environment, capture_output=True, encoding="utf-8"
    )
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout.strip()


def from_checkout(copy):
    return copy


def from_wheel(copy):
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", copy / "dist", copy)
    return next(copy.glob("dist/ilpu-*-py3-none-*.whl"))


def from_git(copy):
    author = ("-c", "user.name=test", "-c", "user.email=test@localhost")
    for step in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "test"]):
        call("git", *step, cwd=copy)
    return f"git+{copy.as_uri()}"


@pytest.mark.parametrize(
    ("source", "compiler"),
    [(from_checkout, "cc"), (from_checkout, "no-such-cc"), (from_wheel, "false"), (from_git, "cc")],
)
def test_the_installed_command_unwraps_a_scan(tmp_path, monkeypatch, scan, source, compiler):
    monkeypatch.setenv("CC", compiler)
    copy, venv = tmp_path / "copy", tmp_path / "venv"
    shutil.copytree(CHECKOUT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "Testing"))
    call(sys.executable, "-m", "venv", "--without-pip", venv)
    python = venv / "bin" / "python"
    call(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", source(copy))
    shutil.rmtree(copy)
    packages = Path(call(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))"))
    lend_declared_dependencies(packages)
    call(venv / "bin" / "ilpu", "unwrap", "phase.nii.gz", "-o", "out", cwd=tmp_path)
    assert set(contents(tmp_path / "out")) == STANDARD_FILES
    assert wrong_percent(output("unwrapped", tmp_path / "out"), scan) == 0
    assert call(python, "-c", HAS_KERNEL) == str(compiler == "cc" and bool(shutil.which("cc")))


def lend_declared_dependencies(packages):
    """Link in what the installed package requires and no more, which spares downloading it."""
    (installed,) = metadata.distributions(name="ilpu", path=[str(packages)])
    for requirement in map(Requirement, installed.requires):
        if requirement.marker is None:
            lender = metadata.distribution(requirement.name)
            for top in {file.parts[0] for file in lender.files} - {"..", "bin", "__pycache__"}:
                (packages / top).symlink_to(lender.locate_file(top))

"""Only a library that was built from these very sources is used, and only with fitting arrays."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ilpu
from ilpu._kernel.building import FOLDER, library_name
from ilpu._kernel.loading import load

pytestmark = pytest.mark.skipif(
    not (FOLDER / library_name()).exists(), reason="the kernel is not compiled"
)
USE = """
import ilpu
from ilpu import _kernel
head = ilpu.phantom((16, 24, 24))
found = ilpu.unwrap(head.phase, head.magnitude).phase
print(bool(_kernel.passes), ilpu.wrong_turn_percent(found, head.truth, head.tissue))
"""


def edit_a_source(kernel):
    (kernel / "runs.c").write_text((kernel / "runs.c").read_text() + "\n")


def damage_the_library(kernel):
    (kernel / library_name()).write_bytes(b"not a library")


@pytest.mark.parametrize(
    ("change", "switch", "used"),
    [
        (None, "", True),
        (None, "0", False),
        (edit_a_source, "", False),
        (damage_the_library, "", False),
    ],
)
def test_numpy_takes_over_unless_all_is_well(tmp_path, change, switch, used):
    shutil.copytree(Path(ilpu.__file__).parent, tmp_path / "ilpu")
    if change:
        change(tmp_path / "ilpu" / "_kernel")
    environment = {**os.environ, "ILPU_KERNEL": switch}
    printed = subprocess.check_output([sys.executable, "-c", USE], cwd=tmp_path, env=environment)
    assert printed.decode().split() == [str(used), "0.0"]


@pytest.mark.parametrize("phase", [np.zeros(8), np.zeros(16, "f4")[::2]])
def test_an_array_of_another_type_or_layout_is_refused(monkeypatch, phase):
    monkeypatch.delenv("ILPU_KERNEL", raising=False)
    with pytest.raises(TypeError, match="argument 0 of jumps must be contiguous float32"):
        load().jumps(phase, np.zeros(8, "f4"), np.ones(8, bool), 1, 7, np.zeros(7, bool))

"""Every release's interface is still there. The files in `released` are never edited."""

import json
from pathlib import Path

import numpy as np
import pytest

from command.results import contents
from inputs.scanner import save
from project import interface

RELEASES = sorted(Path(__file__).with_name("released").glob("*.json"))
ALWAYS = ["unwrapped.nii.gz", "offsets.nii.gz", "mask.nii.gz", "quality.nii.gz"]
ALWAYS += ["report.json", "preview.png"]


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def positional(parameters):
    return [name for name, kind, _ in parameters if kind == "POSITIONAL_OR_KEYWORD"]


@pytest.mark.parametrize("part", [interface.library, interface.console])
def test_names_arguments_and_fields_keep_their_places_and_defaults(released, part):
    present = part()
    for name, before in released[part.__name__].items():
        now = present[name]
        assert [each for each in before if each not in now] == [], name
        assert positional(now)[: len(positional(before))] == positional(before), name
        assert [each for each in now if each not in before and each[2] is None] == [], name


def test_flags_take_what_they_took(released):
    present = interface.flags()
    for flag, (count, choices) in released["flags"].items():
        assert present[flag][0] == count or (count, present[flag][0]) == (None, "+"), flag
        assert set(present[flag][1]) >= set(choices), flag


@pytest.mark.parametrize(
    ("flags", "files"),
    [
        ("--series independent --venc 100", ["radians"]),
        ("--echo-times 4 8 12 16", ["fieldmap"]),
        ("--series periodic", ["harmonic", "amplitude"]),
        ("--thermometry --echo-times 10 --field-strength 3", ["temperature"]),
    ],
)
def test_output_files_keep_their_names(run, scan, flags, files):
    save(Path("series.nii.gz"), np.stack([scan.phase] * 4))
    assert run("unwrap", "series.nii.gz", *flags.split(), "-o", "out").status == 0
    assert set(contents("out")) >= {*ALWAYS, *(f"{name}.nii.gz" for name in files)}

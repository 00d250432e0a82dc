import re
import shutil

import numpy as np
import pytest
import SimpleITK as sitk
from PIL import Image

from benchmarks import command
from benchmarks.phantoms.anatomy import head
from benchmarks.phantoms.case import acquire
from benchmarks.phantoms.elastography import wave_field


def cell(report, table, row, column="Default"):
    """The figure in the first table whose header begins with `table`."""
    lines = report[report.index(f"| {table}") :].split("\n\n")[0].splitlines()
    header, *rows = ([text.strip(" *") for text in line.split("|")[1:-1]] for line in lines)
    found = next(cells for cells in rows if cells[0].startswith(row))
    return float(found[header.index(column)].replace(",", ""))


@pytest.fixture(scope="module")
def quick_run(tmp_path_factory):
    """The whole quick benchmark, with one generated wave cycle in place of real scans."""
    scans, output = tmp_path_factory.mktemp("scans"), tmp_path_factory.mktemp("output")
    rng = np.random.default_rng(0)
    subject = head(rng, (64, 64))
    wave = wave_field(rng, subject, 1.2)
    times = np.pi / 4 * np.arange(8)
    frames = [acquire(rng, wave * np.cos(t), subject.signal, subject.brain, 25) for t in times]
    for part, ending in (("phase", "phase"), ("magnitude", "mag")):
        series = np.array([getattr(frame, part)[None] for frame in frames])
        image = sitk.GetImageFromArray(series, isVector=False)
        sitk.WriteImage(image, str(scans / f"wave_{ending}.nii.gz"))
    assert command.main(["--quick", "-o", str(output), "--scans", str(scans)]) == 0
    return output


@pytest.fixture(scope="module")
def report(quick_run):
    return (quick_run / "report.md").read_text("utf-8")


def test_the_quick_run_reports_every_experiment_with_its_figures(quick_run, report):
    assert re.findall(r"^## (\w+)$", report, re.MULTILINE) == [
        name for name in command.EXPERIMENTS if name != "body"
    ]
    links = re.findall(r"\]\((images/.+?)\)", report)
    assert len(set(links)) == 5
    for link in links:
        assert np.array(Image.open(quick_run / link).convert("L")).std() > 10
        assert (quick_run / link).stat().st_size < 200_000


def test_the_default_is_exact_on_easy_images_and_far_ahead_of_laplace_on_hard_ones(report):
    assert cell(report, "Residual error", "Median") == 0
    families = report[report.index("## families") :]
    for family in ("waves-steep", "slip", "open-ring"):
        laplace = cell(families, "Wrong voxels", family, "Laplace")
        assert cell(families, "Wrong voxels", family) < laplace / 5


def test_pure_noise_scores_below_flawless_runs_and_is_warned_about(report):
    noise = cell(report, "Runs with", "Pure noise", "Highest")
    assert noise < cell(report, "Runs with", "No wrong voxel", "Lowest score")
    assert cell(report, "Runs with", "Pure noise", "Warned") == 1


def test_a_clean_wave_read_from_files_is_consistent_in_time(report):
    assert cell(report, "Inconsistent in time", "scans") == 0
    assert cell(report, "Tripled", "scans", "Images") == 2


def test_real_elastography_is_tabled_and_never_drawn(scans, tmp_path):
    folder = str(scans / "mre-brain")
    assert command.main(["real", "--quick", "-o", str(tmp_path), "--scans", folder]) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["report.md"]
    report = (tmp_path / "report.md").read_text("utf-8")
    for scan in ("mre-brain, ir", "mre-brain, plain"):
        laplace = cell(report, "Inconsistent in time", scan, "Laplace")
        assert cell(report, "Inconsistent in time", scan) < laplace / 2


def test_a_real_abdomen_has_the_field_of_its_own_echoes(scans, tmp_path):
    assert (
        command.main(["body", "-o", str(tmp_path), "--echo-scan", str(scans / "abdomen-12echo")])
        == 0
    )
    assert cell((tmp_path / "report.md").read_text("utf-8"), "Field over", "abdomen") < 1


@pytest.fixture
def page(tmp_path, monkeypatch):
    (tmp_path / "docs").mkdir()
    copy = shutil.copyfile(command.PAGE, tmp_path / "docs" / "benchmarks.md")
    monkeypatch.setattr(command, "PAGE", copy)
    return copy


def test_every_experiment_is_published_in_its_own_region_with_its_figures(quick_run, page):
    def prose(text):
        return re.sub(r"(?s)<!-- generated.*?<!-- end", "", text)

    before = page.read_text("utf-8")
    for name in command.EXPERIMENTS:
        command.publish(name, f"New {name} ![](images/benchmark-maps.png)", quick_run, page)
    after = page.read_text("utf-8")
    assert prose(after) == prose(before)
    assert all(f"generated: {name} -->\n\nNew {name} " in after for name in command.EXPERIMENTS)
    assert [path.name for path in (page.parent / "images").iterdir()] == ["benchmark-maps.png"]


def test_a_failed_experiment_keeps_its_table_and_spares_the_others(page, tmp_path, monkeypatch):
    monkeypatch.setitem(command.EXPERIMENTS, "study", lambda job: 1 / 0)
    monkeypatch.setitem(command.EXPERIMENTS, "speed", lambda job: "New speed")
    command.publish("study", "Old study", tmp_path, page)
    assert command.main(["study", "speed", "--update-docs", "-o", str(tmp_path / "out")]) == 1
    assert re.findall(r"(?:Old|New) \w+", page.read_text("utf-8")) == ["New speed", "Old study"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sped"], "no experiment is named 'sped'"),
        (["--quick", "--update-docs"], "not fit for the docs"),
        (["real"], "needs --scans"),
        (["real_speed"], "needs --scans FOLDER or --echo-scan"),
        (["--scans", "nowhere"], "nowhere is not a folder"),
        (["--scans", "."], "holds no pair"),
        (["--scans", "lonely"], "has no magnitude beside it"),
        (["--frames-per-cycle", "4"], "6 or more"),
        (["--seed", "-1"], "0 or more"),
    ],
)
def test_bad_arguments_are_refused_at_once(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lonely").mkdir()
    (tmp_path / "lonely" / "head_phase.nii").touch()
    with pytest.raises(SystemExit):
        command.main(arguments)
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()

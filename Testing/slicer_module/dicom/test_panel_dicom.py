"""Import, load, Apply: with the real panel, and stand-ins for the DICOM module."""

import json
import time

import nibabel
import numpy as np
import pytest
import slicer
import vtk

import ilpu
from ilpu._command.main import main
from slicer_module import scenes
from slicer_module.dicom import database, studies
from slicer_module.dicom.places import onGrid
from slicer_module.dicom.scanner import Scanner
from slicer_module.dicom.studies import PHILIPS, STUDIES, cycle, echoes, single
from slicer_module.scenes import voxels

database.install()


@pytest.fixture
def browse(panel, monkeypatch):
    """Import a folder, and load its series or those with the given numbers."""
    monkeypatch.setattr(slicer, "dicomDatabase", database.Database(), raising=False)

    def browse(folder, numbers=None, comeBack=True):
        panel.widget.exit()  # for the DICOM module
        slicer.dicomDatabase.add(folder)
        loadables = database.load(slicer.dicomDatabase.fileLists(numbers))
        if comeBack:
            panel.widget.enter()
        return loadables

    return browse


def names(panel, *roles):
    return [node and node.GetName() for node in map(panel.selected, roles)]


def assertSameAsCommand(outputs, folder, into, *flags):
    assert main(["unwrap", str(folder), "-o", str(into), *flags]) == 0
    assert (outputs.fieldMap is not None) == (into / "fieldmap.nii.gz").exists()
    for node, name in ((outputs.unwrapped, "unwrapped"), (outputs.fieldMap, "fieldmap")):
        if node is None:
            continue
        ours, image = voxels(node), nibabel.load(into / f"{name}.nii.gz")
        matrix = vtk.vtkMatrix4x4()
        (node.GetNthDataNode(0) if ours.ndim > 3 else node).GetIJKToRASMatrix(matrix)
        ijkToRas = slicer.util.arrayFromVTKMatrix(matrix)
        theirs = onGrid(image.get_fdata().T, image.affine, ours.shape[-3:], ijkToRas)
        np.testing.assert_allclose(ours, theirs.reshape(ours.shape), atol=1e-3)


@pytest.mark.parametrize("name", STUDIES)
def test_each_kind_of_study_runs_with_nothing_typed(name, panel, browse, tmp_path):
    study = STUDIES[name]
    assert bool(browse(study.into(tmp_path / "dicom"))) == study.isOurs
    assert panel.selected("magnitude") or panel.selected("imaginary")
    assert panel.ui.seriesLabel.text.startswith("36 columns x 30 rows")
    outputs = panel.apply()
    assert outputs.record["series"] == study.kind
    assert (outputs.fieldMap is not None) == study.hasFieldMap
    # dcm2niix passes on neither the VENC nor Siemens's trigger times.
    flags = ["--venc", "150", "--series", "periodic"] if "flow" in name else []
    if name == "enhanced cine flow":  # whose frames it takes for slices
        STUDIES["cine flow"].into(tmp_path / "classic")
    folder = tmp_path / ("classic" if name == "enhanced cine flow" else "dicom")
    assertSameAsCommand(outputs, folder, tmp_path / "out", *flags)


@pytest.mark.parametrize(
    "folder",
    ["dicom/mre-mosaic", "dicom/siemens-enhanced", "dicom/siemens-phasediff", "philips-head/dicom"],
)
def test_each_real_study_gives_the_commands_voxels(folder, panel, browse, scans, tmp_path):
    browse(scans / folder)
    flags = []
    if "mosaic" in folder:
        panel.choose("series", "Periodic")
        flags = ["--series", "periodic"]
    outputs = panel.apply()
    assert (outputs.wave if flags else outputs.fieldMap) is not None
    assertSameAsCommand(outputs, scans / folder, tmp_path / "out", *flags)


@pytest.mark.parametrize(
    ("form", "make", "numbers"),
    [
        ("classic", single, (5, 6, 7, 8)),
        ("classic", echoes, (5, 6, 7, 8)),
        ("enhanced", single, (5001, 6001, 7001, 8001)),
    ],
)
def test_each_of_two_repeated_scans_gets_its_own_magnitude(
    form, make, numbers, logic, browse, tmp_path
):
    for number, part in zip(numbers, "MPMP"):
        getattr(Scanner(tmp_path), form)(number, make(part))
    browse(tmp_path)
    nodes = {
        int(node.GetName().split(":")[0]): node
        for kind in ("vtkMRMLScalarVolumeNode", "vtkMRMLSequenceNode")
        for node in slicer.util.getNodesByClass(kind)
        if ":" in node.GetName()
    }
    for magnitude, phase in (numbers[:2], numbers[2:]):
        assert logic.suggestInputs(nodes[phase])[1] is nodes[magnitude]


def test_another_studys_magnitude_is_never_taken(panel, browse, tmp_path):
    Scanner(tmp_path, study=1).classic(5, echoes("M"))
    Scanner(tmp_path, study=2).classic(6, echoes("P"))
    browse(tmp_path)
    assert names(panel, "phase", "magnitude") == ["6: gre", None]


def test_echoes_in_series_of_their_own_are_gathered(panel, browse, tmp_path):
    both = zip(echoes("M", (4.0, 9.0, 14.0)), echoes("P", (4.0, 9.0, 14.0)))
    for number, volume in enumerate((volume for pair in both for volume in pair), 5):
        Scanner(tmp_path).classic(number, [volume])
    browse(tmp_path)
    chosen = names(panel, "phase", "phase2", "phase3", "magnitude", "magnitude2", "magnitude3")
    assert [int(name.split(":")[0]) for name in chosen] == [6, 8, 10, 5, 7, 9]
    assert panel.apply().record["echoTimesMs"] == [4, 9, 14]


def test_one_echo_of_two_is_not_taken_for_their_difference(panel, browse, tmp_path):
    studies.apart("classic", lambda part: echoes(part, (4.0, 9.0)))(Scanner(tmp_path))
    browse(tmp_path)
    phase, magnitude = panel.selected("phase"), panel.selected("magnitude")
    scenes.browserOf(phase).SetSelectedItemNumber(1)
    panel.select(phase=scenes.browserOf(phase).GetProxyNode(phase), magnitude=magnitude)
    assert panel.apply().fieldMap is None


def test_a_missing_echo_and_a_magnitude_left_out_are_reported(panel, browse, tmp_path):
    scanner = Scanner(tmp_path)
    scanner.classic(5, echoes("M"))
    scanner.classic(6, echoes("P")[:5])
    scanner.classic(20, single("M"))[-1].unlink()
    scanner.classic(21, single("P"))
    browse(tmp_path)
    panel.select(phase=slicer.mrmlScene.GetNthNodeByClass(1, "vtkMRMLSequenceNode"))
    assert "phase may be missing" in panel.ui.inputNoticeLabel.text
    assert panel.apply().record["echoTimesMs"] == [4, 8, 12, 16, 20]
    panel.select(phase=slicer.util.getNode("21: gre"))
    assert panel.selected("magnitude") is None
    assert "“20: gre” is not used as the magnitude" in panel.ui.inputNoticeLabel.text
    assert any("“20: gre”" in notice for notice in panel.apply().record["notices"])


@pytest.mark.parametrize("make", [single, echoes])
def test_a_missing_slice_stops_apply(make, panel, browse, tmp_path):
    Scanner(tmp_path).classic(6, make("P"))[2].unlink()
    assert not browse(tmp_path)
    assert not panel.ui.applyButton.enabled and "missing" in panel.ui.obstacleLabel.text


def test_a_cut_mosaic_is_named_in_the_browser_and_adds_nothing(browse, tmp_path):
    cut = Scanner(tmp_path).mosaics(6, cycle("P"))[3]
    cut.write_bytes(cut.read_bytes()[:-100])
    before = scenes.nodeIds()
    (loadable,) = browse(tmp_path)
    assert cut.name in loadable.warning and "cut short" in loadable.name
    assert not loadable.loadSuccess and scenes.nodeIds() == before


def test_both_parts_as_slicers_own_plugin_loads_them_are_refused(logic, browse, tmp_path):
    files = Scanner(tmp_path, PHILIPS).classic(301, single("MP"))
    browse(tmp_path, numbers=())
    with pytest.raises(ilpu.InputError, match=r"mixes magnitude and phase.*ILPU phase"):
        logic.unwrap(database.loadAsSlicerDoes(files))


def test_a_magnitude_loaded_alone_is_ours_only_if_its_phase_is_in_the_database(browse, tmp_path):
    for number, part in ((2, "M"), (10, "M"), (11, "P")):
        Scanner(tmp_path).mosaics(number, cycle(part))
    assert [each.name for each in browse(tmp_path, (2, 10))] == ["10: gre magnitude"]


@pytest.mark.parametrize("name", ["six echoes", "field map", "Philips cine flow"])
def test_a_saved_scene_runs_without_the_database(name, panel, browse, tmp_path):
    browse(STUDIES[name].into(tmp_path / "dicom"), comeBack=False)
    assert panel.selected("phase") is None
    time.sleep(0.25)
    slicer.app.processEvents()
    logic = panel.widget.logic
    assert slicer.mrmlScene.WriteToMRB(str(tmp_path / "scene.mrb"))
    before = logic.unwrap(*logic.suggestInputs()[:2])
    expected, record = voxels(before.unwrapped), before.record
    slicer.dicomDatabase = database.Database()
    slicer.mrmlScene.Clear()
    assert slicer.mrmlScene.ReadFromMRB(str(tmp_path / "scene.mrb"), True)
    panel.widget.enter()
    kept = json.loads(panel.selected("phase").GetAttribute("ILPUUnwrap.Origin"))
    assert kept["format"] == 2 and "SECRET" not in str(kept)
    after = panel.apply()
    np.testing.assert_array_equal(voxels(after.unwrapped), expected)
    assert (after.record["series"], after.record["images"]) == (record["series"], record["images"])

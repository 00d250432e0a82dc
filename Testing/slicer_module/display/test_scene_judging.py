import numpy as np
import pytest
import slicer

import ilpu
from ILPUUnwrap import InputOptions, Targets
from ILPUUnwrapLib.scene import colorTables
from rig import scripted
from slicer_module import scenes
from slicer_module.scenes import addVolume, layers, voxels

TIMES = (3, 6, 9)


@pytest.fixture
def made():
    return ilpu.phantom(scenes.SHAPE)


@pytest.fixture
def echoes(logic, made):
    phases = [addVolume("e", scenes.wrap(made.truth * time / TIMES[-1])) for time in TIMES]
    mask = addVolume("mask", made.tissue.astype(np.uint8), kind="LabelMapVolume")
    options = InputOptions(series="echoes", echo_times_ms=TIMES)
    return logic.unwrap(phases, addVolume("m", made.magnitude), mask, options=options)


def columns(chart):
    table = chart.GetPlotSeriesNode().GetTableNode()
    names = map(table.GetColumnName, range(table.GetNumberOfColumns()))
    return {name: slicer.util.arrayFromTableColumn(table, name).copy() for name in names}


def test_the_curve_of_a_voxel_runs_against_echo_time(logic, made, echoes):
    voxel = tuple(np.argwhere((np.abs(made.truth) > 4) & made.tissue)[0])
    chart = logic.showCurve(echoes, scenes.rasOf(voxel))
    truth, curve = made.truth[voxel] * np.array(TIMES) / TIMES[-1], columns(chart)
    assert curve["Echo time (ms)"].tolist() == list(TIMES)
    np.testing.assert_allclose(curve["Unwrapped"], truth, atol=1e-3)
    np.testing.assert_allclose(curve["Wrapped"], scenes.wrap(truth), atol=1e-3)
    assert (chart.GetYAxisTitle(), chart.GetNumberOfPlotSeriesNodes()) == ("Phase (rad)", 2)
    assert logic.showCurve(echoes, scenes.rasOf(voxel)) is chart


def test_the_curve_of_a_segment_across_a_wrap_stays_at_the_wrap(logic, made, echoes):
    astride = (np.abs(made.truth - np.pi) < 0.3) & made.tissue
    air = voxels(echoes.outside) > 0
    parts = scenes.addSegmentation("parts", astride=astride | air, rest=made.tissue & ~astride)
    curve = columns(logic.showCurve(echoes, parts, "astride"))
    assert curve["Unwrapped"][-1] == pytest.approx(made.truth[astride].mean(), abs=1e-3)
    assert abs(curve["Wrapped"][-1]) == pytest.approx(np.pi, abs=0.1)


def test_a_curve_in_other_units_wraps_at_their_period_and_counts_frames(logic, made):
    velocity = np.sin(np.arange(8) * np.pi / 4)[:, None, None, None] * made.truth
    outputs = logic.unwrap(
        scenes.addSequence("flow", scenes.wrap(velocity)),
        addVolume("m", made.magnitude),
        options=InputOptions(series="periodic", venc=100),
    )
    assert layers("Red").GetBackgroundVolumeID() == scenes.shown(outputs.unwrapped).GetID()
    voxel = np.argwhere((np.abs(made.truth) > 4) & made.tissue)[0]
    curve = columns(logic.showCurve(outputs, scenes.rasOf(voxel)))
    assert curve["Frame"].tolist() == list(range(8))
    given = scenes.wrap(velocity)[(slice(None), *voxel)] * 100 / np.pi
    np.testing.assert_allclose(curve["Wrapped"], given, atol=0.01)


@pytest.mark.parametrize(
    ("place", "reason"),
    [
        (scenes.rasOf([0, 0, 0]), "outside the mask"),
        ((1e4, 0, 0), "outside the mask"),
        ((1, 2), "position in RAS"),
        ("brain", "position in RAS"),
        ((np.nan, 0, 0), "position in RAS"),
    ],
)
def test_a_curve_needs_a_place_in_the_mask(logic, echoes, place, reason):
    before = scenes.nodeIds()
    with pytest.raises(ilpu.InputError, match=reason):
        logic.showCurve(echoes, place)
    assert scenes.nodeIds() == before


def test_a_curve_needs_a_series(logic, head):
    with pytest.raises(ilpu.InputError, match="several echoes or frames"):
        logic.showCurve(logic.unwrap(head.phase, head.magnitude), (0, 0, 0))


def test_outputs_carry_their_unit_through_frames_and_a_saved_scene(logic, echoes, tmp_path):
    name = echoes.unwrapped.GetName()
    scenes.saveAndReopen(tmp_path)
    outputs = logic.outputsOf(slicer.util.getNode(name))
    scenes.browserOf(outputs.unwrapped).SelectNextItem()
    nodes = (outputs.unwrapped, outputs.fieldMap, outputs.offsets)
    units = [scenes.shown(node).GetVoxelValueUnits().GetCodeValue() for node in nodes]
    assert units == ["rad", "Hz", "{turns}"]


def test_each_echo_has_its_own_window_until_the_user_sets_one(logic, echoes, tmp_path):
    def limits(sequence):
        found = []
        for frame in range(len(TIMES)):
            scenes.browserOf(sequence).SetSelectedItemNumber(frame)
            found.append(scenes.shown(sequence).GetDisplayNode().GetWindowLevelMax())
        return np.array(found)

    scripted.load("ILPUUnwrap")
    before, name = limits(echoes.unwrapped), echoes.unwrapped.GetName()
    assert before / before[0] == pytest.approx([1, 2, 3], rel=0.01)
    scenes.saveAndReopen(tmp_path)
    reopened = slicer.util.getNode(name)
    assert limits(reopened) == pytest.approx(before, rel=1e-4)
    scenes.shown(reopened).GetDisplayNode().SetWindowLevelMinMax(-20, 20)
    assert limits(reopened).tolist() == [20] * 3


def test_elastography_opens_on_its_wave(logic, made):
    frames = [scenes.wrap(made.truth + np.cos(n * np.pi / 2)) for n in range(4)]
    outputs = logic.unwrap(
        scenes.addSequence("mre", frames),
        addVolume("m", made.magnitude),
        options=InputOptions(series="periodic"),
    )
    assert layers("Red").GetBackgroundVolumeID() == outputs.wave.GetID()


def test_a_new_result_clears_what_was_drawn_about_the_last(logic, head):
    mask = logic.previewMask(head.phase, head.magnitude)
    first = logic.unwrap(head.phase, head.magnitude, mask)
    assert not mask.GetDisplayVisibility()
    own = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLPlotChartNode")
    place = logic.showLeastCertain(first)
    logic.showLeastCertain(first)
    (mark,) = slicer.util.getNodesByClass("vtkMRMLMarkupsNode")
    assert tuple(mark.GetCenter()) == pytest.approx(place)
    logic.showConvergence(first)
    logic.unwrap(head.phase, head.magnitude)
    assert slicer.util.getNodesByClass("vtkMRMLPlotChartNode") == [own]
    for kind in ("MarkupsNode", "MarkupsDisplayNode", "PlotSeriesNode", "TableNode"):
        assert not slicer.util.getNodesByClass(f"vtkMRML{kind}")
    assert "PlotView" not in scenes.layout()


def test_overwriting_a_sequence_leaves_no_old_frame_or_browser(logic, made):
    phase = scenes.addSequence("cine", [made.phase] * 2)
    spare = logic.unwrap([addVolume("a", made.phase), addVolume("b", made.phase)])
    targets = Targets(spare.unwrapped, spare.offsets, quality=spare.quality)
    slicer.mrmlScene.RemoveNode(scenes.shown(spare.wrapped))
    scenes.browserOf(spare.wrapped).RemoveSynchronizedSequenceNode(spare.wrapped.GetID())
    for _time in range(2):
        outputs = logic.unwrap(phase, targets=targets)
        names = [node.GetName() for node in slicer.util.getNodesByClass("vtkMRMLVolumeNode")]
        for word in ("unwrapped", "offsets", "quality", "outside"):
            assert len([name for name in names if word in name]) == 1, names
        browsers = slicer.util.getNodesByClass("vtkMRMLSequenceBrowserNode")
        assert browsers == [scenes.browserOf(outputs.unwrapped)]


def test_slicer_5_8_is_told_to_keep_the_names_of_the_turns(monkeypatch):
    """That release lacks SetColorDefined, and renames colours unless it is told."""
    told, table = [], slicer.vtkMRMLColorTableNode

    class TableOf58(table):
        SetColorDefined = property()

        def SetNamesInitialised(self, value):
            told.append(value)

    monkeypatch.setattr(slicer, "vtkMRMLColorTableNode", TableOf58)
    assert colorTables.turnTable(2).GetColorName(0) == "-2"
    assert told == [True]

"""Each stored scene was saved from phantoms by the release that brought its format. Keep them."""

from pathlib import Path

import numpy as np
import pytest
import slicer

import ilpu
from ILPUUnwrapLib.panel import parameters
from ILPUUnwrapLib.results import outputNodes
from slicer_module import scenes
from slicer_module.scenes import voxels

STORED = Path(__file__).with_name("stored")


def test_a_scene_of_format_1_opens_whole_and_runs_again(panel):
    assert slicer.mrmlScene.ReadFromMRB(str(STORED / "format-1.mrb"), True)
    roles = ("phase", "phase2", "magnitude", "mask", "reference")
    names = [panel.selected(role).GetName() for role in roles]
    assert names == ["scan_e1_ph", "scan_e2_ph", "scan", "parts", "Turn zero"]
    ui = panel.ui
    assert (ui.maskSegment.currentText, ui.slices.currentData) == ("head", "3d")
    assert (ui.max_iterations.value, ui.lambda_min.value, ui.period.text) == (9, 0.004, "360")
    assert ui.flip_sign.checked and ui.makeMask.checked and ui.qualityOverlay.checked
    assert ui.seriesLabel.text.endswith("TE 3, 6 ms"), "the sidecars are no longer there"
    assert ui.image.currentData == "fieldMap" and "Quality figure" in ui.summaryLabel.text

    stored = panel.outputs()
    assert stored.record["format"] == 1
    assert ilpu.Settings(**stored.record["settings"]).max_iterations == 9
    assert scenes.browserOf(stored.offsets).GetNumberOfItems() == 2
    node = panel.widget.logic.getParameterNode()
    assert node.GetParameter("format") == "2"
    assert set(node.GetParameterNames()) >= set(parameters.DEFAULTS)
    assert stored.outside is None and not ui.tissueOnly.enabled
    ui.wrappedBeside.click()
    panel.click("leastCertain")
    panel.click("convergence")
    inside = voxels(stored.mask) > 0
    panel.widget.logic.showCurve(stored, scenes.rasOf(stored.record["centre"]))
    outputs = panel.apply()
    assert set(outputs.record) == set(stored.record), "the migration fills every newer key"
    assert not slicer.util.getNodesByClass("vtkMRMLPlotChartNode")
    again = voxels(outputs.unwrapped)
    np.testing.assert_allclose(again[inside], voxels(stored.unwrapped)[inside], atol=0.01)


def test_a_scene_of_format_2_opens_whole_and_runs_again(panel):
    assert slicer.mrmlScene.ReadFromMRB(str(STORED / "format-2.mrb"), True)
    slicer.app.processEvents()
    roles = ("phase", "phase3", "magnitude", "mask", "curve")
    names = [panel.selected(role).GetName() for role in roles]
    assert names == ["gre_e1_ph", "gre_e3_ph", "gre_e1", "parts", "parts"]
    ui = panel.ui
    assert (ui.maskSegment.currentText, ui.curveSegment.currentText) == ("head", "spot")
    assert ui.remove_offset.checked and ui.wrappedBeside.checked and not ui.tissueOnly.checked
    assert ui.seriesLabel.text.endswith("TE 3, 6, 9 ms")

    stored = panel.outputs()
    assert stored.record["format"] == outputNodes.RECORD_FORMAT == parameters.PARAMETERS_FORMAT
    for image, unit in {"corrected": "rad", "fieldMap": "Hz", "fieldMapError": "Hz"}.items():
        assert scenes.shown(getattr(stored, image)).GetVoxelValueUnits().GetCodeValue() == unit
    assert "Red+" in scenes.layout() and "PlotView" in scenes.layout()
    scenes.browserOf(stored.unwrapped).SetSelectedItemNumber(2)
    shown = scenes.shown(stored.corrected)
    assert scenes.layers("Red+").GetBackgroundVolumeID() == shown.GetID()
    limit = stored.record["windows"]["corrected"][2][1]
    assert shown.GetDisplayNode().GetWindowLevelMax() == pytest.approx(limit)
    inside = voxels(stored.outside) == 0
    again = voxels(panel.apply().unwrapped)
    np.testing.assert_allclose(again[:, inside], voxels(stored.unwrapped)[:, inside], atol=0.01)

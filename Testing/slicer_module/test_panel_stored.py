"""stored/format-1.mrb was saved by the first release, from phantoms. Never make it anew."""

from pathlib import Path

import numpy as np
import slicer

import ilpu
from slicer_module import scenes
from slicer_module.scenes import voxels

BUNDLE = Path(__file__).with_name("stored") / "format-1.mrb"


def test_a_scene_of_format_1_opens_whole_and_runs_again(panel):
    assert slicer.mrmlScene.ReadFromMRB(str(BUNDLE), True)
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
    panel.click("leastCertain")
    panel.click("convergence")
    inside = voxels(stored.mask) > 0
    again = voxels(panel.apply().unwrapped)
    np.testing.assert_allclose(again[inside], voxels(stored.unwrapped)[inside], atol=0.01)

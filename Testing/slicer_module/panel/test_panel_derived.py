"""Coils, corrected images, aligned waves and vectors, as the panel offers them."""

import numpy as np
import pytest
import slicer

import ilpu
from coils.receivers import head
from slicer_module import derivedScans, scenes

STEPS = ("combine_coils", "remove_offset", "remove_background", "align_slices", "flowAxes")
INSIDE = head(derivedScans.SHAPE)


def offered(panel):
    panel.ui.seriesSection.collapsed = False
    return {name for name in STEPS if getattr(panel.ui, name).visible}


def error(node, truth):
    return np.percentile(np.abs(scenes.voxels(node) - truth)[..., INSIDE], 99)


def test_a_control_appears_only_for_the_series_that_it_serves(panel):
    panel.select(phase=scenes.addHead().phase)
    assert offered(panel) == set()
    derivedScans.addWaves(panel)
    assert offered(panel) == {"combine_coils", "align_slices"}
    panel.ui.venc.text = "50"
    assert offered(panel) == {"combine_coils", "remove_background", "flowAxes"}
    assert not panel.ui.background_order.visible
    panel.ui.remove_background.checked = True
    assert panel.ui.background_order.visible
    panel.ui.venc.text = ""
    panel.choose("series", "Time")
    assert offered(panel) == {"combine_coils"}
    panel.ui.thermometry.checked = True
    assert offered(panel) == {"combine_coils", "remove_background"}
    panel.choose("series", "Echoes")
    assert offered(panel) == {"combine_coils", "remove_offset"}


def test_the_aligned_wave_and_no_effect_of_hidden_controls(panel):
    truth = derivedScans.addWaves(panel)
    for name in STEPS[1:4]:
        getattr(panel.ui, name).checked = True
    outputs = panel.apply()
    assert error(outputs.alignedWave, truth.real) < 0.15
    assert error(outputs.alignedWaveImaginary, truth.imag) < 0.15
    assert outputs.corrected is None
    assert panel.ui.image.currentText == "Aligned wave, real part"
    assert "Slice lags: 0°" in panel.ui.effortLabel.text


def test_channels_by_their_names_then_the_corrected_echoes(panel):
    field = derivedScans.addChannels(panel)
    panel.ui.remove_offset.checked = True
    outputs = panel.apply()
    assert error(outputs.fieldMap, field) < 2
    assert (
        error(outputs.corrected, 2e-3 * np.pi * np.multiply.outer(derivedScans.TIMES, field)) < 0.2
    )
    assert {outputs.record["images"][name] for name in ("fieldMap", "fieldMapError")} == {"Hz"}
    assert "4 channels combined; the phase is relative to the first" in panel.ui.effortLabel.text


def test_a_sequence_of_channels_gives_one_volume(panel):
    channels = derivedScans.channels()[0][0]
    panel.select(
        phase=scenes.addSequence("coils", np.angle(channels)),
        magnitude=scenes.addSequence("strength", np.abs(channels)),
    )
    assert "“Combine coils”" in (panel.apply() and panel.ui.warningsLabel.text)
    panel.ui.combine_coils.checked = True
    outputs = panel.apply()
    assert (
        scenes.voxels(outputs.unwrapped).shape
        == scenes.voxels(outputs.wrapped).shape
        == INSIDE.shape
    )


def test_three_directions_give_vectors_in_ras(panel):
    truth = derivedScans.addFlow(panel)
    assert panel.apply().velocityVectors is None
    panel.choose("flowAxis1", "Direction 1: to the left")
    assert "all three" in panel.ui.obstacleLabel.text
    panel.choose("flowAxis2", "Direction 2: to the right")
    panel.choose("flowAxis3", "Direction 3: anterior")
    assert "right angles" in panel.ui.obstacleLabel.text
    panel.choose("flowAxis2", "Direction 2: superior")
    outputs = panel.apply()
    assert outputs.velocityVectors.GetNthDataNode(0).IsA("vtkMRMLVectorVolumeNode")
    vectors = np.moveaxis(scenes.voxels(outputs.velocityVectors), -1, 0)
    assert np.abs(vectors - [-truth[0], truth[2], truth[1]])[..., INSIDE].max() < 1
    assert outputs.record["images"]["velocityVectors"] == "cm/s"


def test_the_axes_of_an_oblique_image_are_turned_into_ras(logic):
    truth, phase = derivedScans.flowPhases()
    nodes = [scenes.addVolume(name, each[2]) for name, each in zip("xyz", phase)]
    options = ilpu.InputOptions("radians", venc=derivedScans.VENCS, remove_background=True)
    mask = scenes.addVolume("mask", INSIDE.astype(np.uint8), kind="LabelMapVolume")
    outputs = logic.unwrap(nodes, maskNode=mask, options=options, flowAxes=("+j", "-i", "+k"))
    i, j, k = scenes.OBLIQUE[:3, :3].T / np.linalg.norm(scenes.OBLIQUE[:3, :3], axis=0)[:, None]
    wanted = np.tensordot(truth[:, 2], [j, -i, k], (0, 0))
    assert np.abs(slicer.util.arrayFromVolume(outputs.velocityVectors) - wanted).max() < 1
    with pytest.raises(ilpu.InputError, match="three directions"):
        logic.unwrap(nodes[0], options=ilpu.InputOptions(venc=60), flowAxes=("R", "A", "S"))

import threading
import time

import numpy as np
import pytest
import qt
import slicer

import ilpu
from ILPUUnwrapLib.results import computation
from rig import scripted
from slicer_module import scenes
from slicer_module.panels import Panel
from slicer_module.scenes import addVolume, voxels


@pytest.fixture
def ready(panel, head):
    panel.settle()
    return panel


@pytest.fixture
def midway(monkeypatch):
    """Have the event loop call an action while a run is under way."""

    def arrange(action):
        done, compute = threading.Event(), computation.run
        monkeypatch.setattr(computation, "run", lambda *given: done.wait(20) and compute(*given))

        def act():
            try:
                action()
            finally:
                done.set()

        qt.QTimer.singleShot(0, act)

    return arrange


def test_a_real_scan_from_selection_to_a_reopened_scene(panel, scans, tmp_path):
    names = ("head_e1", "head_e1_ph", "head_e2", "head_e2_ph")
    nodes = {name: scenes.load(scans / "philips-head" / f"{name}.nii.gz") for name in names}
    panel.settle()
    assert (panel.selected("phase"), panel.selected("magnitude")) == tuple(
        nodes[name] for name in ("head_e1_ph", "head_e1")
    )
    panel.select(phase=nodes["head_e2_ph"])
    assert panel.selected("magnitude") is nodes["head_e2"]
    assert panel.ui.encodingLabel.text.startswith("Radians")
    panel.click("previewMask")
    panel.ui.makeMask.click()
    panel.ui.max_iterations.value = 12
    outputs = panel.apply()

    magnitude, unwrapped = voxels(nodes["head_e2"]), voxels(outputs.unwrapped)
    bright = magnitude > 0.3 * np.percentile(magnitude, 99)
    assert voxels(outputs.mask)[bright].mean() >= 0.99
    assert scenes.jumps(unwrapped, bright) < 0.03 * scenes.jumps(voxels(outputs.wrapped), bright)
    panel.ui.wrappedBeside.click()
    panel.ui.qualityOverlay.click()
    panel.click("leastCertain")
    panel.click("convergence")
    summary = panel.ui.summaryLabel.text

    scenes.saveAndReopen(tmp_path)
    panel.settle()
    selected = [panel.selected(role).GetName() for role in ("phase", "magnitude", "mask")]
    assert selected == ["head_e2_ph", "head_e2", "head_e2_ph tissue"]
    assert panel.ui.max_iterations.value == 12 and panel.ui.wrappedBeside.checked
    assert panel.ui.resultSection.visible and panel.ui.summaryLabel.text == summary
    np.testing.assert_array_equal(voxels(panel.outputs().unwrapped), unwrapped)
    np.testing.assert_array_equal(voxels(panel.apply().unwrapped), unwrapped)


def test_importing_more_data_keeps_the_selection(ready, head):
    slicer.mrmlScene.StartState(slicer.mrmlScene.ImportState)
    scenes.addHead("other")
    slicer.mrmlScene.EndState(slicer.mrmlScene.ImportState)
    assert (ready.selected("phase"), ready.selected("magnitude")) == (head.phase, head.magnitude)


def test_sample_data_then_apply_is_all_it_takes(panel):
    assert not panel.ui.applyButton.enabled and not panel.ui.resultSection.visible
    assert panel.ui.obstacleLabel.text == "Select a phase volume, or load one."
    assert panel.ui.advancedSection.collapsed
    panel.click("sampleData")
    outputs, made = panel.apply(), ilpu.phantom()
    assert scenes.wrongTurns(voxels(outputs.unwrapped), made.truth, made.tissue) == 0
    assert f"Quality figure: {outputs.record['score']:.2f}" in panel.ui.summaryLabel.text
    assert "Time: " in panel.ui.effortLabel.text and "iterations: " in panel.ui.effortLabel.text
    slicer.app.processEvents()
    for control in (panel.ui.applyButton, panel.ui.summaryLabel, panel.ui.image):
        assert control.visibleRegion().boundingRect().height() == control.height
    assert panel.widget.parent.height == scripted.PANEL_SIZE[1]


def test_renaming_and_unrelated_deletions_keep_the_echoes_and_the_magnitude(panel):
    unrelated, made = addVolume("localiser", np.ones((2, 2, 2))), ilpu.phantom(scenes.SHAPE)
    phases = [addVolume(f"gre_e{echo}_ph", made.phase) for echo in (1, 2)]
    magnitudes = [addVolume(f"gre_e{echo}", made.magnitude) for echo in (1, 2)]
    panel.settle()
    panel.click("addMatching")
    panel.select(magnitude=magnitudes[1])
    phases[0].SetName("renamed")
    slicer.mrmlScene.RemoveNode(unrelated)
    panel.settle()
    inputs = panel.apply().record["inputs"]
    assert (inputs["phase"], inputs["magnitude"]) == (["renamed", "gre_e2_ph"], ["gre_e2"] * 2)


def test_the_verdict_of_another_scan_says_so(ready):
    ready.apply()
    assert "head_ph" not in ready.ui.summaryLabel.text
    ready.select(phase=scenes.addHead("other").phase)
    assert ready.ui.summaryLabel.text.startswith("Earlier, on “head_ph”")


def test_the_curve_follows_its_point_and_goes_with_its_result(ready, head):
    def title():
        (chart,) = slicer.util.getNodesByClass("vtkMRMLPlotChartNode")
        return chart.GetTitle()

    ready.apply()
    assert not ready.ui.curveRow.visible
    ready.select(phase=scenes.addSequence("cine", [head.arrays.phase] * 2))
    ready.apply()
    ready.click("curvePoint")
    assert ready.ui.hintLabel.text.startswith("Click in a view")
    point = ready.selected("curve")
    point.AddControlPoint(scenes.rasOf([7, 20, 24]))
    ready.settle()
    assert title() == "Voxel (24, 20, 7)" and not ready.ui.hintLabel.visible
    point.SetNthControlPointPosition(0, scenes.rasOf([7, 21, 22]))
    point.InvokeEvent(point.PointEndInteractionEvent)
    ready.settle()
    assert title() == "Voxel (22, 21, 7)"
    ready.apply()
    assert ready.selected("curve") is None and not slicer.mrmlScene.IsNodePresent(point)


def test_options_left_from_another_scan_are_brought_to_light_or_cleared(ready, head):
    ready.ui.flip_sign.click()
    ready.ui.unitsSection.collapsed = True
    ready.select(phase=addVolume("next", np.degrees(head.arrays.phase)))
    assert not ready.ui.unitsSection.collapsed
    ready.click("previewMask")
    ready.click("sampleData")
    assert not ready.ui.flip_sign.checked and ready.selected("mask") is None


def test_a_new_phase_does_not_inherit_the_magnitude_of_a_deleted_one(ready, head):
    other = scenes.addHead("other")
    slicer.mrmlScene.RemoveNode(head.phase)
    ready.select(phase=other.phase)
    assert ready.selected("magnitude") is other.magnitude


def test_volumes_that_were_there_first_are_preselected(head):
    panel = Panel()
    selected = [panel.selected(role) for role in ("phase", "magnitude", "mask", "unwrappedOutput")]
    panel.close()
    assert selected == [head.phase, head.magnitude, None, None]


@pytest.mark.parametrize("role", ["phase", "magnitude", "mask", "reference", "unwrappedOutput"])
def test_deleting_a_selected_node_never_selects_another(ready, head, role):
    scenes.addHead("other")
    kind = "LabelMapVolume" if role in ("mask", "reference") else "ScalarVolume"
    if ready.selected(role) is None:
        both = [addVolume(n, head.arrays.tissue.astype(np.uint8), kind=kind) for n in "ab"]
        ready.select(**{role: both[0]})
    name = ready.selected(role).GetName()
    slicer.mrmlScene.RemoveNode(ready.selected(role))
    ready.settle()
    ready.widget.exit()
    ready.widget.enter()
    assert ready.selected(role) is None
    assert f"“{name}” was deleted" in ready.ui.messageLabel.text


def test_a_deleted_segment_stops_apply_rather_than_widening_the_mask(ready, head):
    tissue = head.arrays.tissue
    upper = tissue & (np.arange(len(tissue)) > 6)[:, None, None]
    segmentation = scenes.addSegmentation("parts", lower=tissue & ~upper, upper=upper)
    ready.select(mask=segmentation)
    ready.choose("maskSegment", "upper")
    ready.ui.makeMask.click()
    np.testing.assert_array_equal(voxels(ready.apply().mask), upper)
    segmentation.RemoveSegment(segmentation.GetSegmentation().GetSegmentIdBySegmentName("upper"))
    ready.settle()
    assert not ready.ui.applyButton.enabled and "has no segment" in ready.ui.obstacleLabel.text


def test_apply_says_why_it_is_disabled_and_opens_the_remedy(ready, head):
    ready.select(unwrappedOutput=head.phase)
    assert not ready.ui.applyButton.enabled and "is an input" in ready.ui.obstacleLabel.text
    ready.select(unwrappedOutput=None, phase=addVolume("odd", head.arrays.phase * 69))
    assert not ready.ui.applyButton.enabled and "“Period”" in ready.ui.obstacleLabel.text
    assert not ready.ui.unitsSection.collapsed
    for typed in ("433,5", "4e", "nan", "-3"):
        ready.ui.period.text = typed
        assert not ready.ui.applyButton.enabled
        assert ready.ui.obstacleLabel.text.startswith("“Period” must be")
    ready.ui.period.text = " 433.54 "
    assert "433.54 per turn" in ready.ui.encodingLabel.text
    radians = voxels(ready.apply().unwrapped) / 69
    assert scenes.wrongTurns(radians, head.arrays.truth, head.arrays.tissue) == 0


def test_bad_input_found_by_the_run_is_explained_in_the_panel(ready):
    ready.select(mask=addVolume("blank", np.zeros(scenes.SHAPE, np.uint8), kind="LabelMapVolume"))
    ready.click("apply")
    assert ready.ui.messageLabel.text.startswith("“Mask” is empty")
    assert ready.ui.form.enabled and not ready.ui.resultSection.visible


def test_advanced_settings_reach_the_run_and_reset(ready):
    ready.choose("method", "ILPU as published")
    ready.choose("slices", "One by one")
    ready.ui.lambda_min.value = 0.004
    ready.ui.zero_outside.click()
    expected = ilpu.Settings("paper", "slicewise", lambda_min=0.004, zero_outside=True)
    assert ilpu.Settings(**ready.apply().record["settings"]) == expected
    ready.click("reset")
    assert ready.ui.lambda_min.value == ilpu.Settings().lambda_min
    assert ilpu.Settings(**ready.apply().record["settings"]) == ilpu.Settings()


def test_a_previewed_mask_goes_to_segment_editor(ready, head):
    assert not ready.ui.editMaskButton.enabled
    for _time in range(2):
        ready.click("previewMask")
        ready.click("editMask")
        editor = slicer.mrmlScene.GetSingletonNode("SegmentEditor", "vtkMRMLSegmentEditorNode")
        assert editor.GetSegmentationNode() is ready.selected("mask") is not None
        assert editor.GetSourceVolumeNode() is head.magnitude
    assert ready.apply().record["inputs"]["mask"] == ["head_ph tissue_1"]


def test_a_placed_point_is_on_turn_zero(ready, head):
    voxel = tuple(np.argwhere(voxels(ready.apply().offsets) * head.arrays.tissue)[0])
    ready.click("placePoint")
    applicationLogic, points = slicer.app.applicationLogic(), ready.selected("reference")
    interaction = applicationLogic.GetInteractionNode()
    assert interaction.GetCurrentInteractionMode() == interaction.Place
    assert applicationLogic.GetSelectionNode().GetActivePlaceNodeID() == points.GetID()
    assert "no point yet" in ready.ui.obstacleLabel.text
    assert ready.ui.hintLabel.visible and ready.ui.hintLabel.text.startswith("Click in a view")
    points.AddControlPoint(scenes.rasOf(voxel))
    ready.settle()
    assert voxels(ready.apply().offsets)[voxel] == 0


def test_the_panel_is_alive_but_locked_during_a_run_and_cancel_leaves_nothing(ready, midway):
    def cancel():
        assert ready.ui.progressBar.visible and not ready.ui.applyButton.visible
        assert not ready.selector("phase").enabled
        ready.click("cancel")

    before = scenes.nodeIds()
    midway(cancel)
    ready.click("apply")
    assert scenes.nodeIds() == before
    assert ready.ui.messageLabel.text.startswith("Cancelled")
    assert ready.apply().unwrapped is not None


def test_the_worker_is_not_starved_by_the_event_loop(ready, monkeypatch):
    """The main thread must spend a run waiting, for only then does it release the interpreter."""
    spent, compute = {}, computation.run

    def busy(*given):
        main = time.pthread_getcpuclockid(threading.main_thread().ident)
        start = time.clock_gettime(main), time.thread_time()
        sum(n * n for n in range(3_000_000))
        spent.update(main=time.clock_gettime(main) - start[0], own=time.thread_time() - start[1])
        return compute(*given)

    monkeypatch.setattr(computation, "run", busy)
    ready.apply()
    assert spent["main"] < spent["own"]


def test_closing_the_scene_midway_leaves_it_empty_and_the_panel_usable(ready, midway):
    midway(slicer.mrmlScene.Clear)
    ready.click("apply")
    assert not slicer.util.getNodesByClass("vtkMRMLVolumeNode")
    assert ready.ui.form.enabled and not ready.ui.applyButton.enabled
    scenes.addHead()
    ready.settle()
    assert ready.apply().unwrapped is not None


def test_a_fault_is_raised_and_still_unlocks_the_panel(ready, monkeypatch, swallowed):
    monkeypatch.setattr(computation, "run", lambda *given: 1 / 0)
    before = scenes.nodeIds()
    ready.click("apply")
    assert "ZeroDivisionError" in swallowed.pop()
    assert scenes.nodeIds() == before
    assert ready.ui.form.enabled and ready.ui.applyButton.visible


def test_the_result_controls_change_the_views_and_follow_deletions(ready):
    outputs = ready.apply()
    ready.choose("image", "Offsets")
    assert scenes.layers("Green").GetBackgroundVolumeID() == outputs.offsets.GetID()
    slicer.mrmlScene.RemoveNode(outputs.quality)
    ready.settle()
    assert not ready.ui.qualityOverlay.enabled
    slicer.mrmlScene.RemoveNode(outputs.unwrapped)
    assert not ready.ui.resultSection.visible


def test_a_file_that_slicer_cut_short_is_reloaded_with_one_click(panel, tmp_path):
    made = ilpu.phantom(scenes.SHAPE)
    scenes.load(scenes.save(tmp_path / "holes_ph.nii", np.where(made.tissue, made.phase, np.nan)))
    panel.settle()
    assert "NaN voxels" in panel.ui.inputNoticeLabel.text
    panel.click("loadWhole")
    assert np.isnan(voxels(panel.selected("phase"))).any()
    assert not panel.ui.inputNoticeLabel.visible and not panel.ui.loadWholeButton.visible


def test_loaded_4d_files_become_echoes_and_a_field_map(panel, scans, monkeypatch):
    paths = tuple(str(scans / "gre-3echo" / name) for name in ("Mag.nii", "Phase.nii"))
    dialog = type("Dialog", (), {"getOpenFileNames": lambda *given: paths})
    monkeypatch.setattr(qt, "QFileDialog", dialog)
    panel.click("loadFile")
    shown = slicer.mrmlScene.GetNodeByID(scenes.layers("Red").GetBackgroundVolumeID())
    assert shown.GetName() == "Phase [frame=0]"
    assert "slope" in panel.ui.encodingLabel.text and not panel.ui.seriesSection.collapsed
    panel.choose("series", "Echoes")
    assert "“Echo times”" in panel.ui.obstacleLabel.text
    panel.ui.echo_times_ms.text = "0.004 0.008 0.012"
    assert "look like seconds" in panel.ui.obstacleLabel.text
    panel.ui.echo_times_ms.text = "4, 8; 12"
    outputs = panel.apply()
    panel.choose("image", "Field map")
    assert scenes.layers("Red").GetBackgroundVolumeID() == outputs.fieldMap.GetID()
    assert outputs.record["inputs"]["magnitude"] == ["Mag"]


def test_one_volume_per_echo_is_gathered_in_order_and_a_gap_is_named(panel, tmp_path):
    made = ilpu.phantom(scenes.SHAPE)
    for subject, echo in ((7, 10), (7, 1), (8, 1), (7, 2)):
        addVolume(f"s{subject}_e{echo}_ph", scenes.wrap(made.truth * echo / 5))
        addVolume(f"s{subject}_e{echo}", made.magnitude)
    panel.settle()
    panel.click("addMatching")
    panel.ui.echo_times_ms.text = "2 4 20"
    scenes.saveAndReopen(tmp_path)
    panel.settle()
    assert panel.ui.seriesLabel.text.endswith(
        "slices x 3 echoes · Echoes (field map, QSM) · TE 2, 4, 20 ms"
    )
    inputs = panel.apply().record["inputs"]
    assert inputs["phase"] == ["s7_e1_ph", "s7_e2_ph", "s7_e10_ph"]
    assert inputs["magnitude"] == ["s7_e1", "s7_e2", "s7_e10"]

    slicer.mrmlScene.RemoveNode(panel.selected("phase2"))
    assert panel.ui.obstacleLabel.text == "Volume 2 of the series has no “Phase”."
    panel.click("removeVolume")
    panel.click("removeVolume")
    panel.click("addVolume")
    assert panel.selected("magnitude2").GetName() == "s7_e10"


def test_only_the_controls_of_the_chosen_kind_show_and_count(ready, head):
    frames = [scenes.wrap(head.arrays.truth - 0.5 * n) for n in range(4)]
    ready.select(phase=scenes.addSequence("heat", frames))
    ready.choose("series", "Time")
    assert ready.ui.thermometry.visible and not ready.ui.frames_per_cycle.visible
    ready.ui.thermometry.click()
    ready.ui.echo_times_ms.text = "20"
    assert "“Field strength”" in ready.ui.obstacleLabel.text
    ready.ui.field_strength_t.text = "3"
    assert ready.apply().temperatureChange is not None
    ready.choose("series", "Periodic")
    assert ready.ui.frames_per_cycle.visible and not ready.ui.field_strength_t.visible
    assert ready.apply().amplitude is not None
    ready.select(phase=head.phase)
    assert ready.apply().record["series"] is None

"""The panel among Slicer's own widgets."""

import numpy as np
import qt
import slicer

from application import desktop, phantoms
from application.desktop import DesktopTest
from slicer_module import scenes


class PanelTest(DesktopTest):
    def test_sample_data_then_apply_is_all_it_takes(self):
        self.panel.click("sampleData")
        outputs = self.panel.apply()
        self.assertGreater(outputs.record["score"], 0.9)
        self.assertIs(desktop.background("Red"), outputs.unwrapped)
        self.assertFalse(slicer.modules.ilpuunwrap.icon.isNull())

    def test_cancel_leaves_nothing(self):
        self.panel.click("sampleData")
        before = scenes.nodeIds()
        qt.QTimer.singleShot(0, self.panel.ui.cancelButton.click)
        self.panel.click("apply")
        self.assertEqual(scenes.nodeIds(), before)
        self.assertIn("Cancelled", self.panel.ui.messageLabel.text)

    def test_renaming_and_unrelated_deletions_keep_the_echoes_and_the_magnitude(self):
        unrelated = scenes.addVolume("localiser", np.ones((2, 2, 2)))
        phantoms.addEchoes(self.panel)
        self.panel.select(magnitude=slicer.util.getNode("gre_e2"))
        roles = ("phase", "phase2", "phase3", "magnitude", "magnitude3")
        before = [self.panel.selected(role) for role in roles]
        before[0].SetName("renamed")
        slicer.mrmlScene.RemoveNode(unrelated)
        self.panel.settle()
        self.assertEqual([self.panel.selected(role) for role in roles], before)
        self.assertEqual(len(self.panel.apply().record["inputs"]["phase"]), 3)

    def test_a_deleted_magnitude_is_not_replaced(self):
        head = phantoms.addHead(self.panel)
        scenes.addHead("other")
        slicer.mrmlScene.RemoveNode(head.magnitude)
        self.panel.settle()
        self.assertIsNone(self.panel.selected("magnitude"))
        self.assertIn("was deleted", self.panel.ui.messageLabel.text)

    def test_apply_and_the_verdict_need_no_scrolling_on_a_laptop(self):
        ui = self.panel.ui
        phantoms.addEchoes(self.panel)
        desktop.wait()
        self.assertTrue(self.panel.isInSight(ui.applyButton))
        self.panel.apply()
        self.panel.click("convergence")
        desktop.wait()
        window = slicer.util.mainWindow()
        self.assertEqual((window.width, window.height), desktop.LAPTOP)
        for control in (ui.applyButton, ui.summaryLabel, ui.image):
            self.assertTrue(self.panel.isInSight(control), control.objectName)
        self.assertFalse(ui.scrollArea.horizontalScrollBar().visible)

    def test_the_field_that_apply_waits_for_comes_into_sight(self):
        phantoms.addEchoes(self.panel)
        self.panel.ui.echo_times_ms.text = ""
        self.panel.ui.scrollArea.verticalScrollBar().value = 0
        self.panel.choose("series", "Echoes")
        desktop.wait()
        for control in (self.panel.ui.obstacleLabel, self.panel.ui.echo_times_ms):
            self.assertTrue(self.panel.isInSight(control), control.objectName)

    def test_each_mask_opens_in_segment_editor_ready_to_edit(self):
        for prefix in ("first", "second"):
            self.panel = self.openPanel()
            head = phantoms.addHead(self.panel, prefix)
            self.panel.click("previewMask")
            self.panel.click("editMask")
            desktop.wait()
            editor = slicer.modules.SegmentEditorWidget.editor
            self.assertIs(editor.segmentationNode(), self.panel.selected("mask"))
            self.assertIs(editor.sourceVolumeNode(), head.magnitude)
            self.assertTrue(slicer.util.findChild(editor, "Erase").enabled)

    def test_place_point_says_to_click_and_the_click_is_on_turn_zero(self):
        head = phantoms.addHead(self.panel)
        wrapped = np.argwhere(scenes.voxels(self.panel.apply().offsets) * head.arrays.tissue)
        voxel = tuple(wrapped[len(wrapped) // 2])
        ras = desktop.rasOf(head.phase, voxel)
        scenes.sliceNode("Red").JumpSliceByOffsetting(*ras)
        self.panel.click("placePoint")
        self.panel.settle()
        self.assertTrue(self.panel.isInSight(self.panel.ui.hintLabel))
        self.assertIn("Click in a view", self.panel.ui.hintLabel.text)
        desktop.click("Red", ras)
        self.panel.settle()
        self.assertFalse(self.panel.ui.hintLabel.visible)
        self.assertEqual(scenes.voxels(self.panel.apply().offsets)[voxel], 0)

    def test_overwriting_a_series_leaves_no_old_frame(self):
        phantoms.addEchoes(self.panel)
        first = self.panel.apply()
        self.panel.select(unwrappedOutput=first.unwrapped)
        self.panel.apply()
        names = [node.GetName() for node in slicer.util.getNodesByClass("vtkMRMLVolumeNode")]
        self.assertEqual(len([name for name in names if "unwrapped" in name]), 1, names)
        self.assertEqual(len([name for name in names if "outside" in name]), 1, names)

    def test_the_sequence_toolbar_follows_the_phase(self):
        logic, toolbar = self.panel.widget.logic, slicer.modules.sequences.toolBar()
        for name in ("gre-3echo/Phase.nii", "flow-neck/phase.nii.gz"):
            phase = logic.loadScan(self.scan(name))
            self.panel.select(phase=phase)
            self.assertTrue(toolbar.visible)
            self.assertIs(toolbar.activeBrowserNode(), scenes.browserOf(phase))

    def test_after_reload_the_old_panel_does_nothing(self):
        head = phantoms.addHead(self.panel)
        self.panel.apply()
        self.panel.widget.onReload()
        self.panel = self.openPanel()
        slicer.mrmlScene.RemoveNode(head.magnitude)
        self.panel.settle()
        self.assertIsNone(self.panel.selected("magnitude"))
        self.assertEqual(self.panel.apply().record["inputs"]["magnitude"], [])
        desktop.wait()
        self.assertTrue(self.panel.isInSight(self.panel.ui.summaryLabel))

    def test_the_modules_own_test_passes(self):
        slicer.modules.ILPUUnwrapInstance.runTest(msec=0)
        self.assertIn("unwrapped", desktop.background("Red+").GetName())

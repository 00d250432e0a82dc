"""Coils, corrected images, aligned waves and vectors in the application."""

import numpy as np
import slicer

from application import desktop
from application.desktop import DesktopTest
from coils.receivers import head
from slicer_module import derivedScans, scenes

INSIDE = head(derivedScans.SHAPE)


class DerivedTest(DesktopTest):
    def assertNear(self, values, truth, limit):
        self.assertLess(np.percentile(np.abs(values - truth)[..., INSIDE], 99), limit)

    def test_derived_channels_become_corrected_echoes(self):
        field = derivedScans.addChannels(self.panel)
        self.panel.ui.remove_offset.checked = True
        outputs = self.panel.apply()
        self.assertNear(scenes.voxels(outputs.fieldMap), field, 2)
        self.assertIn("Corrected (rad)", desktop.legends("Red"))
        self.panel.choose("image", "Field map's error")
        self.assertIn("Field map's error (Hz)", desktop.legends("Red"))

    def test_derived_vectors_survive_a_saved_scene(self):
        truth = derivedScans.addFlow(self.panel)
        for number, title in enumerate(("to the left", "superior", "anterior"), 1):
            self.panel.choose(f"flowAxis{number}", f"Direction {number}: {title}")
        self.panel.apply()
        self.assertIn("Corrected (cm/s)", desktop.legends("Red"))
        path = str(self.folder / "flow.mrb")
        self.assertTrue(slicer.util.saveScene(path))
        slicer.mrmlScene.Clear()
        slicer.util.loadScene(path)
        self.panel.settle()
        vectors = np.moveaxis(scenes.voxels(self.panel.outputs().velocityVectors), -1, 0)
        self.assertNear(vectors, [-truth[0], truth[2], truth[1]], 1)
        self.assertEqual(self.panel.ui.flowAxis2.currentText, "Direction 2: superior")
        desktop.wait()
        self.panel.ui.scrollArea.ensureWidgetVisible(self.panel.ui.flowAxes)
        self.assertFalse(self.panel.ui.scrollArea.horizontalScrollBar().visible)

    def test_derived_wave_of_a_brain_continues_through_its_slices(self):
        self.load("mre-brain/ir_phase.nii.gz", "mre-brain/ir_mag.nii.gz")
        self.panel.choose("series", "Periodic")
        self.panel.ui.frames_per_cycle.value = 8
        self.assertTrue(self.panel.ui.align_slices.visible)
        self.assertFalse(self.panel.ui.remove_background.visible)
        self.panel.ui.align_slices.checked = True
        lags = self.panel.apply().record["derived"]["slice_lags_rad"]
        np.testing.assert_allclose(np.diff(np.unwrap(lags)), -2 * np.pi / 5, atol=0.12)
        self.assertIn("Aligned wave, real part (rad)", desktop.legends("Red"))

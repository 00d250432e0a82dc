"""What the views show, and that they go on showing it."""

import numpy as np
import slicer

from application import desktop, phantoms
from application.desktop import LOWER, UPPER, DesktopTest
from slicer_module import scenes

STORED = desktop.run.CHECKOUT / "Testing" / "slicer_module" / "stored"


def plane(name):
    return slicer.util.arrayFromVTKMatrix(scenes.sliceNode(name).GetXYToRAS())


class ViewsCase(DesktopTest):
    def assertRowsHold(self, outputs, lowerLegends=("Unwrapped phase (rad)",)):
        """Through a frame step: wrapped above, the result below, at one place, with legends."""
        if browser := outputs.unwrapped.IsA("vtkMRMLSequenceNode") and scenes.browserOf(
            outputs.unwrapped
        ):
            browser.SelectNextItem()
        desktop.wait()
        for upper, lower in zip(UPPER, LOWER):
            self.assertIsNot(desktop.background(upper), desktop.background(lower))
            self.assertEqual([title[:7] for title in desktop.legends(upper)], ["Wrapped"])
            self.assertEqual(set(desktop.legends(lower)), set(lowerLegends))
            self.assertGreater((desktop.pixels(lower).max(axis=-1) > 0).mean(), 0.02)
            self.assertSamePlace(upper, lower)

    def assertSamePlace(self, upper, lower):
        """Rows may differ in height by a pixel."""
        np.testing.assert_allclose(plane(upper)[:, :3], plane(lower)[:, :3], rtol=0.02, atol=1e-6)
        offsets = [scenes.sliceNode(name).GetSliceOffset() for name in (upper, lower)]
        self.assertAlmostEqual(*offsets, 3)
        pixel = np.linalg.norm(plane(upper)[:3, 0])
        self.assertLess(np.linalg.norm(plane(upper)[:3, 3] - plane(lower)[:3, 3]), 4 * pixel)

    def assertShowsTheTissue(self, outputs, names=UPPER):
        """All of the mask, nothing else, and no legend over it."""
        inside = scenes.voxels(outputs.outside) == 0
        toRas = slicer.util.vtkMatrixFromArray(np.eye(4))
        outputs.outside.GetIJKToRASMatrix(toRas)
        toRas = slicer.util.arrayFromVTKMatrix(toRas)
        voxels = np.c_[np.argwhere(inside)[:, ::-1], np.ones(inside.sum())]
        for name in names:
            lit = desktop.pixels(name).max(axis=-1) > 0
            x, y = (np.linalg.inv(plane(name)) @ toRas @ voxels.T)[:2]
            self.assertTrue(x.min() >= 0 and y.min() >= 0 and y.max() < lit.shape[0], name)
            filled = max(np.ptp(x) / lit.shape[1], np.ptp(y) / lit.shape[0])
            self.assertGreater(filled, 0.5, name)
            for bar in desktop.legends(name).values():
                left = bar.GetPosition()[0] * lit.shape[1]
                right = left + bar.GetWidth() * lit.shape[1]
                self.assertTrue(x.max() < left or x.min() > right, name)

            rows, columns = np.nonzero(lit)
            places = np.c_[columns, rows, 0 * rows, 1 + 0 * rows].T
            i, j, k = np.rint(np.linalg.inv(toRas) @ plane(name) @ places)[:3].astype(int)
            self.assertGreater(len(rows), 0, name)
            flat = np.ravel_multi_index((k, j, i), inside.shape, mode="clip")
            self.assertGreater(inside.ravel()[flat].mean(), 0.99, name)


class ViewsTest(ViewsCase):
    def test_a_real_head_is_shown_whole_and_alone(self):
        self.load("philips-head/head_e2_ph.nii.gz", "philips-head/head_e2.nii.gz")
        outputs = self.panel.apply()
        self.assertShowsTheTissue(outputs)
        self.assertFalse(any(scenes.layers(name).GetLinkedControl() for name in UPPER))
        self.panel.ui.wrappedBeside.click()
        self.panel.ui.qualityOverlay.click()
        self.assertShowsTheTissue(outputs, UPPER + LOWER)

    def test_real_elastography_opens_on_its_wave(self):
        self.load("mre-brain/plain_phase.nii.gz", "mre-brain/plain_mag.nii.gz")
        self.panel.choose("series", "Periodic")
        self.panel.ui.frames_per_cycle.value = 8
        outputs = self.panel.apply()
        self.assertEqual(list(desktop.legends("Red")), ["Wave, real part (rad)"])
        self.assertShowsTheTissue(outputs)
        brightness = desktop.pixels("Red").max(axis=-1)
        self.assertGreater(np.median(brightness[brightness > 0]), 70, "the window is too wide")
        self.assertTrue(self.panel.isInSight(self.panel.ui.summaryLabel))

    def test_wrapped_beside_keeps_the_slices_and_survives_frame_steps(self):
        phantoms.addEchoes(self.panel)
        outputs = self.panel.apply()
        offsets = [scenes.sliceNode(name).GetSliceOffset() for name in UPPER]
        for _time in range(2):
            self.panel.ui.wrappedBeside.click()
            self.assertRowsHold(outputs)
            now = [scenes.sliceNode(name).GetSliceOffset() for name in UPPER]
            np.testing.assert_allclose(now, offsets, atol=1e-3)
            self.assertShowsTheTissue(outputs, UPPER + LOWER)
            self.panel.ui.wrappedBeside.click()

    def test_the_rows_scroll_together_also_when_the_user_links_the_views(self):
        phantoms.addEchoes(self.panel)
        outputs = self.panel.apply()
        self.panel.ui.wrappedBeside.click()
        for name in ("Red", "Red+"):
            controller = slicer.app.layoutManager().sliceWidget(name).sliceController()
            offset = scenes.sliceNode(name).GetSliceOffset() + 3
            controller.setSliceOffsetValue(offset)
            self.assertRowsHold(outputs)
            self.assertAlmostEqual(scenes.sliceNode("Red").GetSliceOffset(), offset, 3)
            controller.setSliceLink(True)
        self.assertRowsHold(outputs)

    def test_two_rows_keep_their_legends_with_the_overlay_and_a_plot(self):
        phantoms.addHead(self.panel)
        outputs = self.panel.apply()
        self.panel.ui.wrappedBeside.click()
        self.panel.ui.qualityOverlay.click()
        self.panel.click("convergence")
        self.assertRowsHold(outputs, ("Unwrapped phase (rad)", "Quality"))
        self.assertTrue(all(desktop.sliceView(name).visible for name in UPPER + LOWER))
        self.assertTrue(slicer.app.layoutManager().plotWidget(0).visible)
        self.panel.ui.qualityOverlay.click()
        self.assertRowsHold(outputs)
        self.assertIsNone(scenes.layers("Red+").GetForegroundVolumeID())
        self.panel.choose("image", "Offsets")
        self.assertRowsHold(outputs, ("Offsets (turns)",))

    def test_two_rows_and_a_plot_come_back_in_a_fresh_slicer(self):
        phantoms.addEchoes(self.panel)
        self.panel.apply()
        self.panel.ui.wrappedBeside.click()
        self.panel.click("convergence")
        bundle = str(self.folder / "scene.mrb")
        slicer.util.saveScene(bundle)
        offset = scenes.sliceNode("Red").GetSliceOffset()
        self.runInFreshSlicer("test_a_saved_scene", bundle=bundle, offset=offset)

    def test_the_first_wrapped_beside_of_a_session_keeps_the_slices(self):
        self.runInFreshSlicer("test_wrapped_beside")

    def test_the_stored_scenes_open_and_run_again(self):
        for bundle in sorted(STORED.glob("*.mrb")):
            slicer.mrmlScene.Clear()
            slicer.util.loadScene(str(bundle))
            self.panel.settle()
            self.assertIn("Quality figure", self.panel.ui.summaryLabel.text)
            self.panel.choose("image", "Unwrapped")
            self.panel.ui.qualityOverlay.checked = False
            self.panel.ui.wrappedBeside.checked = True
            title = f"Unwrapped phase ({self.panel.outputs().record['images']['unwrapped']})"
            self.assertRowsHold(self.panel.outputs(), [title])
            self.assertRowsHold(self.panel.apply(), [title])

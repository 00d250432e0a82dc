"""Tests that need a Slicer in which no second row of views has been made. test_views starts it."""

import slicer

from application import desktop, phantoms, test_views
from application.desktop import JOB
from slicer_module import scenes


class WithoutThePanel(test_views.ViewsCase):
    def openPanel(self):
        return None

    def test_a_saved_scene(self):
        from ILPUUnwrap import ILPUUnwrapLogic

        slicer.util.loadScene(JOB["bundle"])
        outputs = ILPUUnwrapLogic().outputsOf(slicer.util.getNode("gre_e1_ph unwrapped"))
        desktop.wait()
        self.assertRowsHold(outputs)
        self.assertAlmostEqual(scenes.sliceNode("Red+").GetSliceOffset(), JOB["offset"], 2)
        self.assertTrue(slicer.app.layoutManager().plotWidget(0).visible)
        scenes.sliceNode("Red+").SetSliceOffset(JOB["offset"] + 3)
        self.assertRowsHold(outputs)


class WithThePanel(test_views.ViewsCase):
    def test_wrapped_beside(self):
        phantoms.addHead(self.panel)
        outputs = self.panel.apply()
        offset = scenes.sliceNode("Red").GetSliceOffset()
        self.panel.ui.wrappedBeside.click()
        self.assertRowsHold(outputs)
        self.assertAlmostEqual(scenes.sliceNode("Red").GetSliceOffset(), offset, 3)
        self.assertShowsTheTissue(outputs, desktop.UPPER + desktop.LOWER)

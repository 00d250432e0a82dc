"""The aids to judging a result: the curve, Data Probe, the least certain place."""

import numpy as np
import slicer

from application import desktop, phantoms
from application.desktop import DesktopTest
from slicer_module import scenes


def plotted():
    """The columns behind the chart that the plot view shows."""
    plot = slicer.app.layoutManager().plotWidget(0)
    assert plot.visible
    table = plot.mrmlPlotViewNode().GetPlotChartNode().GetPlotSeriesNode().GetTableNode()
    names = map(table.GetColumnName, range(table.GetNumberOfColumns()))
    return {name: slicer.util.arrayFromTableColumn(table, name).copy() for name in names}


class JudgingTest(DesktopTest):
    def test_a_click_plots_the_voxel_against_echo_time(self):
        made = phantoms.addEchoes(self.panel)
        outputs = self.panel.apply()
        wrapped = np.argwhere((np.abs(made.truth) > 4) & made.tissue)
        voxel = tuple(wrapped[len(wrapped) // 2])
        ras = desktop.rasOf(outputs.outside, voxel)
        scenes.sliceNode("Red").JumpSliceByOffsetting(*ras)
        self.panel.click("curvePoint")
        self.assertIn("Click in a view", self.panel.ui.hintLabel.text)
        desktop.click("Red", ras)
        self.panel.settle()
        curve = plotted()
        truth = made.truth[voxel] * np.array(phantoms.ECHO_TIMES) / phantoms.ECHO_TIMES[-1]
        np.testing.assert_allclose(curve["Echo time (ms)"], phantoms.ECHO_TIMES)
        np.testing.assert_allclose(curve["Unwrapped"], truth, atol=1e-3)
        np.testing.assert_allclose(curve["Wrapped"], scenes.wrap(truth), atol=1e-3)

    def test_data_probe_gives_the_unit_in_every_frame(self):
        phantoms.addEchoes(self.panel)
        outputs = self.panel.apply()
        probe = slicer.modules.DataProbeInstance.infoWidget
        for image, unit in (("Unwrapped", "rad"), ("Field map", "Hz"), ("Offsets", "turns")):
            self.panel.choose("image", image)
            scenes.browserOf(outputs.unwrapped).SelectNextItem()
            text = probe.getPixelString(desktop.background("Red"), outputs.record["centre"][::-1])
            self.assertRegex(text, rf"\d {unit}$")

    def test_the_least_certain_place_is_marked_until_the_next_result(self):
        def marked():
            slicer.util.forceRenderAllViews()
            desktop.savePicture(self.folder / "view.png", desktop.sliceView("Red"))
            red, green, blue = desktop.readPicture(self.folder / "view.png").T[:3]
            return np.count_nonzero((red > 200) & (blue > 200) & (green < 90))

        phantoms.addHead(self.panel)
        self.panel.click("previewMask")
        self.panel.apply()
        self.assertFalse(self.panel.selected("mask").GetDisplayVisibility())
        self.panel.click("leastCertain")
        self.assertGreater(marked(), 40)
        self.panel.click("convergence")
        self.assertIn("residual", plotted())
        self.panel.apply()
        self.assertEqual(marked(), 0)
        self.assertFalse(slicer.app.layoutManager().plotWidget(0).visible)
        self.assertFalse(slicer.util.getNodesByClass("vtkMRMLPlotChartNode"))

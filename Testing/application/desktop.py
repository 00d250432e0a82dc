"""The base of all tests here: an empty scene, the real panel, and eyes on the real views."""

import json
import os
import sys
import tempfile
import time
import traceback
import unittest
from pathlib import Path

import numpy as np
import qt
import slicer
import vtk
from vtk.util.numpy_support import vtk_to_numpy

from application import run
from slicer_module import panels

JOB = json.loads(os.environ["ILPU_JOB"])
LAPTOP = (1366, 720)
UPPER = ("Red", "Yellow", "Green")
LOWER = tuple(f"{name}+" for name in UPPER)


def wait(seconds=0.25):
    """Let timers, queued signals and rendering run."""
    end, rounds = time.monotonic() + seconds, 0
    while time.monotonic() < end or rounds < 5:
        slicer.app.processEvents()
        time.sleep(0.01)
        rounds += 1


class Panel(panels.Panel):
    def __init__(self):
        slicer.util.selectModule("ILPUUnwrap")
        self.widget = slicer.modules.ILPUUnwrapWidget
        self.ui = self.widget.ui

    def settle(self):
        wait()
        super().settle()

    def isInSight(self, control):
        """All of it, without scrolling."""
        seen = control.visibleRegion().boundingRect()
        return control.visible and (seen.width(), seen.height()) == (control.width, control.height)


class DesktopTest(unittest.TestCase):
    """An exception in a slot or an observer fails the test."""

    def setUp(self):
        faults, hook = [], sys.excepthook
        sys.excepthook = lambda *error: faults.append("".join(traceback.format_exception(*error)))
        self.addCleanup(lambda: self.assertFalse(faults, "\n".join(faults)))
        self.addCleanup(setattr, sys, "excepthook", hook)
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        slicer.mrmlScene.Clear()
        slicer.app.layoutManager().setLayout(slicer.vtkMRMLLayoutNode.SlicerLayoutFourUpView)
        slicer.modules.sequences.setToolBarVisible(False)
        slicer.util.setPythonConsoleVisible(False)
        self.panel = self.openPanel()
        wait(0)
        slicer.util.mainWindow().resize(*LAPTOP)
        wait(0)

    def openPanel(self):
        panel = Panel()
        for name in ("units", "series", "outputs", "advanced"):
            getattr(panel.ui, f"{name}Section").collapsed = True
        panel.ui.scrollArea.verticalScrollBar().value = 0
        return panel

    def tearDown(self):
        wait(0)
        if JOB["shots"]:
            Path(JOB["shots"]).mkdir(parents=True, exist_ok=True)
            savePicture(Path(JOB["shots"]) / f"{self._testMethodName}.png")

    def scan(self, name):
        """A file or folder of the real scans, which are not part of the project."""
        if not Path(JOB["scans"]).is_dir():
            self.skipTest("the real scans are absent; name their folder with --scans")
        return Path(JOB["scans"]) / name

    def load(self, phase, magnitude=None):
        """Load real scans, by their names, and select them."""
        logic, names = self.panel.widget.logic, {"phase": phase, "magnitude": magnitude}
        nodes = {role: logic.loadScan(self.scan(name)) for role, name in names.items() if name}
        self.panel.settle()
        self.panel.select(**nodes)
        return nodes["phase"]

    def runInFreshSlicer(self, name, **given):
        """Run a test of application/fresh.py in a second Slicer, which reads `given` from JOB."""
        job = {**JOB, "module": "application.fresh", "words": [name], **given}
        inside, os.environ = os.environ, slicer.util.startupEnvironment()
        try:
            verdict = run.launch(JOB["slicer"], job)
        finally:
            os.environ = inside  # noqa: B003
        self.assertTrue(verdict.startswith("Passed"), verdict)


def savePicture(path, widget=None):
    wait()
    slicer.util.forceRenderAllViews()
    assert (widget or slicer.util.mainWindow()).grab().save(str(path))


def readPicture(path):
    reader = vtk.vtkPNGReader()
    reader.SetFileName(str(path))
    reader.Update()
    return vtk_to_numpy(reader.GetOutput().GetPointData().GetScalars())


def sliceView(name):
    return slicer.app.layoutManager().sliceWidget(name).sliceView()


def background(name):
    logic = slicer.app.layoutManager().sliceWidget(name).sliceLogic()
    return logic.GetBackgroundLayer().GetVolumeNode()


def pixels(name):
    """RGB of the view's layers, without text; bottom row first, like the view's own x and y."""
    logic = slicer.app.layoutManager().sliceWidget(name).sliceLogic()
    connection = logic.GetImageDataConnection()
    connection.GetProducer().Update()
    image = connection.GetProducer().GetOutputDataObject(connection.GetIndex())
    rgba = vtk_to_numpy(image.GetPointData().GetScalars()).astype(float)
    rgba = rgba.reshape(*image.GetDimensions()[1::-1], -1)
    return rgba[..., :3] * (rgba[..., 3:] > 0)


def legends(name):
    """The title of each legend that the view draws, and its actor."""
    wait(0)
    sliceView(name).forceRender()
    renderers = sliceView(name).renderWindow().GetRenderers()
    props = [prop for renderer in renderers for prop in renderer.GetViewProps()]
    bars = [prop for prop in props if prop.IsA("vtkScalarBarActor") and prop.GetVisibility()]
    return {bar.GetTitle(): bar for bar in bars}


def pixelOf(name, ras):
    toRas = slicer.util.arrayFromVTKMatrix(sliceView(name).mrmlSliceNode().GetXYToRAS())
    return (np.linalg.inv(toRas) @ [*ras, 1])[:2]


def click(name, ras):
    """With the mouse's left button."""
    view = sliceView(name)
    x, y = pixelOf(name, ras) / view.devicePixelRatio()
    place = qt.QPointF(float(x), float(view.height - 1 - y))
    target = view.VTKWidget()
    left, none = qt.Qt.LeftButton, qt.Qt.NoButton
    for kind, button, held in (
        (qt.QEvent.MouseMove, none, none),
        (qt.QEvent.MouseButtonPress, left, left),
        (qt.QEvent.MouseButtonRelease, left, none),
    ):
        qt.QApplication.sendEvent(target, qt.QMouseEvent(kind, place, button, held, 0))
        wait(0)


def rasOf(volume, voxel):
    matrix = vtk.vtkMatrix4x4()
    volume.GetIJKToRASMatrix(matrix)
    return np.array(matrix.MultiplyPoint([*map(float, voxel[::-1]), 1])[:3])

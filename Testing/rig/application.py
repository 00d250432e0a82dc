"""A real scene with its real logics, behind stand-ins for `slicer.app` and `slicer.modules`."""

import atexit
import os
import shutil
import sys
import tempfile
from types import SimpleNamespace

import slicer
import vtk

from rig import views

MODULE_LOGICS = {
    "Colors": "vtkSlicerColorLogic",
    "SubjectHierarchy": "vtkSlicerSubjectHierarchyModuleLogic",
    "Volumes": "vtkSlicerVolumesLogic",
    "Sequences": "vtkSlicerSequencesLogic",
    "Segmentations": "vtkSlicerSegmentationsModuleLogic",
    "Markups": "vtkSlicerMarkupsLogic",
    "Plots": "vtkSlicerPlotsLogic",
}


class Application:
    """Slicer as started with --no-main-window --testing."""

    applicationName = "Slicer"

    def __init__(self, logic):
        self._logic = logic

    def applicationLogic(self):
        return self._logic

    def layoutManager(self):
        return None

    def topLevelWidgets(self):
        return ()

    def testingEnabled(self):
        return True

    def processEvents(self):
        self.sliceViews.processEvents()
        if hasattr(sys.modules["qt"], "QApplication"):
            sys.modules["qt"].QApplication.processEvents()


class SampleDataLogic:
    sources = {}  # noqa: RUF012

    @classmethod
    def registerCustomSampleDataSource(
        cls, category, sampleName, uris, fileNames, customDownloader, thumbnailFileName
    ):
        # The real one takes the length of both, even with a custom downloader.
        assert len(uris) == len(fileNames)
        assert os.path.isfile(thumbnailFileName)
        cls.sources[category, sampleName] = customDownloader


def start():
    scene = slicer.mrmlScene = slicer.vtkMRMLScene()
    slicer.vtkMRMLSliceNode.AddDefaultSliceOrientationPresets(scene, True)
    home = tempfile.mkdtemp(prefix="slicer-rig-")
    os.makedirs(os.path.join(home, "share", "ColorFiles"))
    atexit.register(shutil.rmtree, home, ignore_errors=True)

    # Without a cache manager a scene bundle can be written but not read.
    cache, transfers = slicer.vtkCacheManager(), slicer.vtkDataIOManager()
    cache.SetRemoteCacheDirectory(os.path.join(home, "cache"))
    transfers.SetCacheManager(cache)
    scene.SetCacheManager(cache)
    scene.SetDataIOManager(transfers)

    applicationLogic = slicer.vtkSlicerApplicationLogic()
    applicationLogic.SetHomeDirectory(home)
    applicationLogic.SetShareDirectory("share")
    applicationLogic.SetTemporaryPath(home)
    applicationLogic.SetMRMLScene(scene)
    applicationLogic.SetSliceLogics(vtk.vtkCollection())
    applicationLogic.SetViewLogics(vtk.vtkCollection())
    slicer.app = Application(applicationLogic)

    slicer.modules = SimpleNamespace()
    for name, className in MODULE_LOGICS.items():
        logic = getattr(slicer, className)()
        logic.SetMRMLApplicationLogic(applicationLogic)
        applicationLogic.SetModuleLogic(name, logic)
        logic.SetMRMLScene(scene)
        setattr(slicer.modules, name.lower(), SimpleNamespace(logic=lambda logic=logic: logic))
    applicationLogic.SetColorLogic(slicer.modules.colors.logic())
    slicer.modules.colors.logic().AddDefaultColorNodes()
    slicer.app.sliceViews = views.SliceViews(applicationLogic)
    views.imitateSegmentEditor()

"""Slicer's entry to ILPUUnwrap. The names in `__all__` are the whole public interface."""

from __future__ import annotations

from typing import Any

from slicer.i18n import tr as _
from slicer.i18n import translate
from slicer.ScriptedLoadableModule import ScriptedLoadableModule

from ilpu import InputOptions
from ILPUUnwrapLib.display import startUp
from ILPUUnwrapLib.dropReader import ILPUUnwrapFileReader
from ILPUUnwrapLib.logic import ILPUUnwrapLogic
from ILPUUnwrapLib.panel.widget import ILPUUnwrapWidget
from ILPUUnwrapLib.results.outputNodes import Outputs, Targets
from ILPUUnwrapLib.selfTest import ILPUUnwrapTest

__all__ = [
    "ILPUUnwrap",
    "ILPUUnwrapFileReader",
    "ILPUUnwrapLogic",
    "ILPUUnwrapTest",
    "ILPUUnwrapWidget",
    "InputOptions",
    "Outputs",
    "Targets",
]


class ILPUUnwrap(ScriptedLoadableModule):
    def __init__(self, parent: Any) -> None:
        ScriptedLoadableModule.__init__(self, parent)
        parent.title = _("ILPU Phase Unwrapping")
        parent.categories = [translate("qSlicerAbstractCoreModule", "Quantification")]
        parent.dependencies = [
            "Colors",
            "Markups",
            "Plots",
            "Segmentations",
            "Sequences",
            "Volumes",
        ]
        parent.contributors = ["The ILPUUnwrap contributors"]
        parent.helpText = _(
            "Unwraps MRI phase, for elastography, field maps, QSM, flow and thermometry. Choose "
            "the phase, and its magnitude if you have it, then press Apply. To try it out, press "
            "Load sample data. Research software, not a medical device."
        )
        parent.acknowledgementText = _(
            "An independent implementation of Fedders et al., “ILPU: Iterative Laplace-Based "
            "Phase Unwrapping via Bi-Level Optimization”."
        )

    def setup(self) -> None:
        """Called once all modules are known, also when this one is added after start-up."""
        startUp.start()
        self._registerDicom()
        self._registerSampleData()

    def _registerDicom(self) -> None:
        try:
            from ILPUUnwrapLib import dicomPlugin
        except ImportError:  # Slicer can be built without DICOM
            return
        dicomPlugin.register()

    def _registerSampleData(self) -> None:
        try:
            from SampleData import SampleDataLogic
        except ImportError:  # it can be switched off; the panel has a button of its own
            return
        SampleDataLogic.registerCustomSampleDataSource(
            category="ILPUUnwrap",
            sampleName="ILPUPhantom",
            uris=[],
            fileNames=[],
            customDownloader=lambda source: ILPUUnwrapLogic().loadSampleData(),
            thumbnailFileName=self.resourcePath("Icons/ILPUPhantom.png"),
        )

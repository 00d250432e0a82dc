"""What must work from Slicer's start, whether or not the panel is ever opened."""

from __future__ import annotations

import functools
import sys
from typing import Any

import qt
import slicer

from ..results import frameWindows
from ..scene import legends, sequences
from ..scene.stamps import isOutput
from . import charts, convergencePlot, cover, layouts, sliceViews, viewPairs

# Before the slice controllers hear of the opened scene: on linked views they hand on their layers.
BEFORE_THE_VIEWS = 100.0
FORMAT_1_CHART_ROLE = "ILPUUnwrap.Chart"


@functools.cache
def start() -> None:
    scene = slicer.mrmlScene
    scene.AddObserver(scene.StartImportEvent, lambda *event: layouts.register())
    scene.AddObserver(scene.EndImportEvent, _onOpened, BEFORE_THE_VIEWS)
    _addUnitsToDataProbe()


def _onOpened(*event: object) -> None:
    _adoptChartsOfFormat1()
    frameWindows.follow()
    for layers in slicer.util.getNodesByClass("vtkMRMLSliceCompositeNode"):
        cover.watch(layers)
    if layouts.hasTwoRows() and _showsResult("Red" + layouts.LOWER):
        viewPairs.unpair()
        if hasattr(qt, "QTimer"):
            qt.QTimer.singleShot(0, _restoreRows)


def _restoreRows() -> None:
    """A scene saves neither the pairing, nor the legends of views made after it was read."""
    layouts.settle()
    if not (layouts.hasTwoRows() and _showsResult("Red" + layouts.LOWER)):
        return
    viewPairs.pair()
    for layers in slicer.util.getNodesByClass("vtkMRMLSliceCompositeNode"):
        sliceViews.refreshLegends(layers)


def _showsResult(view: str) -> bool:
    layers = slicer.mrmlScene.GetSingletonNode(view, "vtkMRMLSliceCompositeNode")
    volume = layers and slicer.mrmlScene.GetNodeByID(layers.GetBackgroundVolumeID() or "")
    return bool(volume) and isOutput(sequences.sequenceShownBy(volume) or volume)


def _adoptChartsOfFormat1() -> None:
    """There a result referred to its chart, which had no mark of its own."""
    for node in filter(isOutput, slicer.mrmlScene.GetNodes()):
        if (chart := node.GetNodeReference(FORMAT_1_CHART_ROLE)) is not None:
            chart.SetAttribute(charts.KIND_ATTRIBUTE, convergencePlot.KIND)


def _addUnitsToDataProbe() -> None:
    """Up to Slicer 5.12, Data Probe prints the bare number even where a volume has a unit."""
    probe = getattr(sys.modules.get("DataProbe"), "DataProbeInfoWidget", None)
    bare = getattr(probe, "getPixelString", None)
    if bare is None:
        return

    @functools.wraps(bare)
    def withUnit(self: Any, volume: slicer.vtkMRMLVolumeNode, *place: Any) -> str:
        text, unit = bare(self, volume, *place), legends.unitOf(volume)
        return f"{text} {unit}" if unit and text[-1:].isdigit() else text

    probe.getPixelString = withUnit  # type: ignore[union-attr]

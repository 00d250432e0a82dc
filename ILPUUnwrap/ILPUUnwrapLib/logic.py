"""All that the panel does, without the panel."""

from __future__ import annotations

import functools
import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import slicer
from slicer.i18n import tr as _
from slicer.ScriptedLoadableModule import ScriptedLoadableModuleLogic

import ilpu
from ilpu._inputs import CancelCheck, InputOptions, ProgressCallback, detect_encoding

from . import fileReader
from .display import charts, convergencePlot, curvePlot, sliceViews
from .inputs import fileMetadata
from .inputs.inputNodes import Nodes, Selection, frameNotice, read
from .inputs.pairing import Suggestions
from .results import computation, flowVectors, sceneWriter, worker
from .results.outputNodes import Outputs, Targets, checkTargets, outputsOf
from .scene import segments, sequences


class ILPUUnwrapLogic(ScriptedLoadableModuleLogic):
    """Unwraps phase volumes and sequences in the scene.

    Bad input raises `ilpu.InputError`, and a stopped run `ilpu.Cancelled`; both leave the scene
    as it was. A whole use, in the Python console::

        from ILPUUnwrap import ILPUUnwrapLogic

        logic = ILPUUnwrapLogic()
        phase, magnitude = logic.loadSampleData()  # or logic.loadScan(path), or any volume nodes
        print(logic.detectEncoding(phase))
        outputs = logic.unwrap(phase, magnitude)
        print(outputs.unwrapped.GetName(), outputs.record["score"], outputs.record["notices"])
        logic.show(outputs, "offsets", wrappedBeside=True)
    """

    def unwrap(
        self,
        phaseNode: Nodes,
        magnitudeNode: Nodes = None,
        maskNode: Nodes = None,
        *,
        imaginaryNode: Nodes = None,
        maskSegment: str | None = None,
        referenceNode: Nodes = None,
        referenceSegment: str | None = None,
        options: InputOptions | None = None,
        settings: ilpu.Settings | None = None,
        targets: Targets | None = None,
        flowAxes: Sequence[str] | None = None,
        show: bool = True,
        progress: ProgressCallback | None = None,
        cancel: CancelCheck | None = None,
    ) -> Outputs:
        """Unwrap, add the results on the input's grid and under its transform, and show them.

        :param phaseNode: a volume, a sequence, or a list with one volume per echo or frame; of
            phase values, of two components (complex), or the real part.
        :param magnitudeNode: likewise; one volume may serve all frames.
        :param maskNode: a labelmap, a segmentation, or one mask per frame. Default: automatic.
        :param imaginaryNode: the imaginary part, if `phaseNode` is the real one.
        :param maskSegment: the ID or name of the segment to use. Default: all segments.
        :param referenceNode: points, a segmentation or a labelmap to put on turn zero.
        :param referenceSegment: like `maskSegment`.
        :param options: what the data is: units, kind of series, echo times.
        :param settings: how to unwrap.
        :param targets: which outputs to make, and which nodes to overwrite.
        :param flowAxes: for flow in three directions, where positive velocity points in each, such
            as ("L", "A", "S") or ("+i", "-j", "+k"). This adds `velocityVectors`.
        :param progress: called with (fraction, stage) on this thread, many times a second.
        :param cancel: polled likewise; return True to stop.
        """
        selection = Selection(
            phaseNode,
            magnitudeNode,
            imaginaryNode,
            maskNode,
            referenceNode,
            maskSegment,
            referenceSegment,
        )
        options = _given("options", options, InputOptions)
        settings = _given("settings", settings, ilpu.Settings)
        targets = _given("targets", targets, Targets)
        reading = read(selection).arranged(options)
        checkTargets(targets, selection, reading.scan.is_series)
        if flowAxes is not None:
            flowVectors.require(reading.scan, options, flowAxes, reading.grid)
        reading = replace(reading, notices=(*_noticesOf(selection), *reading.notices))
        finished = worker.compute(
            functools.partial(computation.run, reading, options, settings, flowAxes),
            progress,
            cancel,
        )
        outputs = sceneWriter.write(finished, reading, selection, targets)
        for notice in outputs.record["notices"]:
            logging.warning(notice)
        if show:
            sliceViews.present(outputs, sliceViews.Look(sliceViews.firstImage(outputs)))
        return outputs

    def detectEncoding(
        self, phaseNode: Nodes, *, imaginaryNode: Nodes = None, options: InputOptions | None = None
    ) -> str:
        """Say in words how `unwrap` would read these values; raise if that is in doubt."""
        scan = read(Selection(phaseNode, imaginary=imaginaryNode), copy=False).scan
        return detect_encoding(scan, _given("options", options, InputOptions)).summary

    def previewMask(
        self,
        phaseNode: Nodes,
        magnitudeNode: Nodes = None,
        *,
        imaginaryNode: Nodes = None,
        options: InputOptions | None = None,
        settings: ilpu.Settings | None = None,
        progress: ProgressCallback | None = None,
        cancel: CancelCheck | None = None,
    ) -> slicer.vtkMRMLSegmentationNode:
        """Add the automatic mask as a segmentation, to inspect, edit and pass as `maskNode`."""
        selection = Selection(phaseNode, magnitudeNode, imaginaryNode)
        reading = read(selection)
        tissue = functools.partial(
            computation.tissue,
            reading,
            _given("options", options, InputOptions),
            _given("settings", settings, ilpu.Settings),
        )
        region = worker.compute(lambda progress, cancel: tissue(), progress, cancel)
        name = _("{name} tissue").format(name=selection.nodes("phase")[0].GetName())
        segmentation = segments.addSegmentation(name, region, reading.grid)
        image = (selection.nodes("magnitude") or selection.nodes("phase"))[0]
        if slicer.mrmlScene.IsNodePresent(image) and (shown := sequences.shownVolume(image)):
            sliceViews.showVolume(shown)
        return segmentation

    def editMask(
        self, segmentation: slicer.vtkMRMLSegmentationNode, image: slicer.vtkMRMLNode | None = None
    ) -> None:
        """Hand a mask to Segment Editor, with the volume or sequence to paint over."""
        segments.openInSegmentEditor(segmentation, image and sequences.shownVolume(image))

    def suggestInputs(
        self, phaseNode: slicer.vtkMRMLNode | None = None
    ) -> tuple[slicer.vtkMRMLNode | None, ...]:
        """The scene's likely (phase, magnitude, imaginary part), or the partners of `phaseNode`."""
        suggestions = Suggestions()
        return suggestions.row(phaseNode or suggestions.phase())

    def loadScan(self, path: str | Path) -> slicer.vtkMRMLNode:
        """Load an image file whole: NaN stays NaN, and several frames give a sequence."""
        return fileReader.loadScan(Path(path))

    def loadSampleData(self) -> tuple[slicer.vtkMRMLNode, slicer.vtkMRMLNode]:
        """Generate and show a head phantom. Returns its phase and its magnitude."""
        return fileReader.loadPhantom()

    def outputsOf(self, node: slicer.vtkMRMLNode) -> Outputs:
        """The run that made `node`, also in a scene that was saved and opened again."""
        return outputsOf(node)

    def show(
        self,
        outputs: Outputs,
        image: str = "unwrapped",
        *,
        wrappedBeside: bool = False,
        qualityOverlay: bool = False,
        tissueOnly: bool = True,
    ) -> None:
        """Show one of the outputs, named as in `Outputs`, in the three slice views."""
        sliceViews.show(outputs, sliceViews.Look(image, wrappedBeside, qualityOverlay, tissueOnly))

    def showLeastCertain(self, outputs: Outputs) -> tuple[float, ...]:
        """Move the views, and the frame, to the most doubtful tissue. Returns its RAS position."""
        return sliceViews.jumpToLeastCertain(outputs)

    def showConvergence(self, outputs: Outputs) -> slicer.vtkMRMLPlotChartNode:
        """Plot the residual of each iteration."""
        return _plotted(outputs, convergencePlot.chartOf(outputs))

    def showCurve(
        self, outputs: Outputs, place: curvePlot.Place, segment: str | None = None
    ) -> slicer.vtkMRMLPlotChartNode:
        """Plot a series' wrapped and unwrapped phase against echo time or frame.

        :param place: a position in RAS, or points or a segmentation to average over.
        :param segment: the ID or name of one segment. Default: all segments.
        """
        return _plotted(outputs, curvePlot.chartOf(outputs, place, segment))


def _plotted(outputs: Outputs, chart: slicer.vtkMRMLPlotChartNode) -> slicer.vtkMRMLPlotChartNode:
    sliceViews.makeRoomForPlot(outputs)
    charts.show(chart)
    return chart


def _given(name: str, value: worker.Answer | None, kind: type[worker.Answer]) -> worker.Answer:
    if value is not None and not isinstance(value, kind):
        message = _("{name} must be of type {kind}; got {got}")
        raise ilpu.InputError(
            message.format(name=name, kind=kind.__name__, got=type(value).__name__)
        )
    return kind() if value is None else value


def _noticesOf(selection: Selection) -> list[str]:
    losses = [fileMetadata.lossNotice(node) for node in selection.allNodes()]
    remedy = _("To keep all, open it with `loadScan`.")
    notices = [f"{loss} {remedy}" for loss in losses if loss]
    return notices + list(filter(None, map(frameNotice, selection.nodes("phase"))))

"""The panel: its life cycle, and what its buttons do."""

from __future__ import annotations

import functools
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Callable

import qt
import slicer
import vtk
from slicer.i18n import tr as _
from slicer.ScriptedLoadableModule import ScriptedLoadableModuleWidget
from slicer.util import VTKObservationMixin

import ilpu

from .. import fileReader
from ..display import sliceViews
from ..logic import ILPUUnwrapLogic
from ..results.outputNodes import Outputs, phaseOf
from ..scene import legends, points, segments
from ..scene.stamps import isOutput
from . import autofill, labels, status
from .bindings import Controls, connect
from .inputCheck import Readiness, assess
from .parameters import SETTINGS, Parameters

VIEW_PARAMETERS = ("image", "wrappedBeside", "qualityOverlay", "tissueOnly")
# Observer priorities, around those of the selectors: one whose node is deleted jumps to a
# neighbour unless it is cleared first, and all lose their node when a scene is opened.
FIRST, LAST = 100.0, -100.0
# A node is added to the scene empty, so look at it a moment later, and once for many changes.
SETTLE_MS = 100


class ILPUUnwrapWidget(ScriptedLoadableModuleWidget, VTKObservationMixin):
    """All state lives in the parameter node; `refresh` shows it."""

    def __init__(self, parent: Any = None) -> None:
        VTKObservationMixin.__init__(self)  # first, because without a parent the next calls setup
        ScriptedLoadableModuleWidget.__init__(self, parent)

    def setup(self) -> None:
        ScriptedLoadableModuleWidget.setup(self)
        self.logic = ILPUUnwrapLogic()
        self._readiness = Readiness()
        self._isBusy = self._isCancelled = self._isCurveStale = False
        self._offered: slicer.vtkMRMLNode | None = None
        self._isOpen = True

        panel = slicer.util.loadUI(self.resourcePath("UI/ILPUUnwrap.ui"))
        self.layout.addWidget(panel)
        self.ui = slicer.util.childWidgetVariables(panel)
        panel.setMRMLScene(slicer.mrmlScene)
        self._controls = Controls(self.ui, self._onValue, self._onNode)
        self._settleTimer = qt.QTimer(panel)
        self._settleTimer.setSingleShot(True)
        self._settleTimer.interval = SETTLE_MS
        connect(self._settleTimer, "timeout()", self._onSettled)
        for name, action in self._actions().items():
            connect(getattr(self.ui, name), "clicked()", functools.partial(self._attempt, action))
        connect(self.ui.cancelButton, "clicked()", self._cancel)
        status.showBusy(self.ui, False)
        self._say("")
        self._attach()
        self._observeScene()

    def enter(self) -> None:
        self._isOpen = True
        self._onSettled()

    def exit(self) -> None:
        self._isOpen = False

    def cleanup(self) -> None:
        self._isCancelled, self._isOpen = True, False
        self._settleTimer.stop()
        self.removeObservers()
        self._controls.release()

    def onReload(self) -> None:
        """Slicer runs only the main file again, which would keep the old code of both packages."""
        for name in list(sys.modules):
            if name.partition(".")[0] in ("ILPUUnwrapLib", "ilpu"):
                del sys.modules[name]
        ScriptedLoadableModuleWidget.onReload(self)

    def refresh(self, *event: object) -> None:
        if self._controls.isSceneChanging:
            return
        outputs = self._outputs()
        self._controls.show(self._parameters, _imagesOf(outputs))
        status.showResult(self.ui, outputs, self._parameters)
        if self._isBusy or not self._isOpen:
            return
        former, self._readiness = self._readiness, assess(self._parameters)
        status.showReadiness(self.ui, self._readiness, self._parameters)
        if former != self._readiness:
            status.openSections(self.ui, self._readiness, self._parameters)
        self._watchInputs()
        self._followPhase()

    def _actions(self) -> dict[str, Callable[[], object]]:
        return {
            "loadFileButton": self._loadFiles,
            "sampleDataButton": lambda: autofill.chooseSample(self._parameters),
            "loadWholeButton": lambda: autofill.reloadWhole(
                self._parameters, self._readiness.incomplete
            ),
            "previewMaskButton": self._previewMask,
            "editMaskButton": self._editMask,
            "placePointButton": lambda: self._place("reference", points.REFERENCE, _("Turn zero")),
            "curvePointButton": lambda: self._place("curve", points.CURVE, _("Curve")),
            "addVolumeButton": lambda: autofill.addVolume(self._parameters),
            "addMatchingButton": lambda: autofill.addMatching(self._parameters),
            "removeVolumeButton": lambda: self._parameters.setVolumes(self._parameters.rows()[:-1]),
            "resetButton": lambda: self._parameters.update(SETTINGS),
            "applyButton": self._apply,
            "leastCertainButton": lambda: self._withOutputs(self.logic.showLeastCertain),
            "convergenceButton": lambda: self._withOutputs(self.logic.showConvergence),
        }

    def _observeScene(self) -> None:
        scene = slicer.mrmlScene
        self.addObserver(scene, scene.StartBatchProcessEvent, self._detach, priority=FIRST)
        self.addObserver(scene, scene.EndBatchProcessEvent, self._attach, priority=LAST)
        self.addObserver(scene, scene.NodeAboutToBeRemovedEvent, self._onRemoving, priority=FIRST)
        self.addObserver(scene, scene.NodeAddedEvent, self._refreshSoon)
        mouse = slicer.app.applicationLogic().GetInteractionNode()
        self.addObserver(mouse, mouse.InteractionModeChangedEvent, self._refreshSoon)

    def _detach(self, *event: object) -> None:
        """Closing a scene and opening one are both batches."""
        self._controls.isSceneChanging = True

    def _attach(self, *event: object) -> None:
        """Take up the parameter node afresh: closing a scene empties it, opening one fills it."""
        self.removeObservers(self.refresh)
        self._parameters = Parameters(self.logic.getParameterNode())
        self.addObserver(self._parameters.node, vtk.vtkCommand.ModifiedEvent, self.refresh)
        self._controls.isSceneChanging = False
        self.refresh()
        self._refreshSoon()

    def _watchInputs(self) -> None:
        self.removeObservers(self._onInputChanged)
        for node in {*map(self._parameters.get, self._controls.selectors)} - {None}:
            for event in segments.contentEvents(node):
                self.addObserver(node, event, self._onInputChanged)

    def _onInputChanged(self, node: slicer.vtkMRMLNode, event: object) -> None:
        self._isCurveStale |= node is self._parameters.get("curve")
        self._refreshSoon()

    def _followPhase(self) -> None:
        """The sequence toolbar plays the phase, however that came to be selected."""
        phase = self._parameters.get("phase")
        if phase is not self._offered and phase is not None:
            sliceViews.offerPlayback(phase)
        self._offered = phase

    def _refreshSoon(self, *event: object) -> None:
        self._settleTimer.start()

    def _onSettled(self) -> None:
        if self._isOpen and not (self._isBusy or self._controls.isSceneChanging):
            autofill.preselect(self._parameters)
            if self._isCurveStale:
                self._attempt(self._showCurve)
        self.refresh()

    @vtk.calldata_type(vtk.VTK_OBJECT)
    def _onRemoving(self, scene: slicer.vtkMRMLScene, event: str, node: slicer.vtkMRMLNode) -> None:
        if scene.IsClosing():
            self._say("")
            return
        roles = self._parameters.rolesOf(node)
        with slicer.util.NodeModify(self._parameters.node):
            for role in roles:
                self._parameters.set(role, None)
        if set(roles) - {"result", "curve"}:
            self._say(_("“{name}” was deleted, and is no longer used.").format(name=node.GetName()))
        self._refreshSoon()

    def _onValue(self, name: str, value: Any) -> None:
        self._parameters[name] = value
        if name in VIEW_PARAMETERS:
            self._attempt(lambda: self._withOutputs(self._showOutputs))
        elif name == "curveSegment":
            self._attempt(self._showCurve)

    def _onNode(self, role: str, node: slicer.vtkMRMLNode | None) -> None:
        self._say("")
        if role == "phase":
            autofill.choosePhase(self._parameters, node)
        else:
            self._parameters.set(role, node)
        if role == "curve":
            self._attempt(self._showCurve)

    def _attempt(self, action: Callable[[], object]) -> None:
        """Bad input is explained in the panel. Anything else is a fault, and gets a dialog."""
        self._say("")
        with slicer.util.tryWithErrorDisplay(_("ILPU Phase Unwrapping failed.")):
            try:
                action()
            except ilpu.Cancelled:
                self._say(_("Cancelled. Nothing was changed."))
            except ilpu.InputError as error:
                self._say(labels.sentence(str(error)))
            except MemoryError:
                self._say(_("There is not enough memory. Crop the scan, or close other data."))

    def _say(self, text: str) -> None:
        status.showText(self.ui.messageLabel, text)

    def _loadFiles(self) -> None:
        kinds = _("Scans") + f" ({fileReader.patterns()});;" + _("All files") + " (*)"
        paths = qt.QFileDialog.getOpenFileNames(self.parent, _("Load scans whole"), "", kinds)
        autofill.loadFiles(self._parameters, paths)

    def _previewMask(self) -> None:
        with self._running() as arguments:
            self._parameters.set("mask", self.logic.previewMask(**arguments))

    def _editMask(self) -> None:
        image = self._parameters.get("magnitude") or self._parameters.get("phase")
        self.logic.editMask(self._parameters.get("mask"), image)

    def _place(self, role: str, purpose: str, name: str) -> None:
        self._parameters.set(role, points.place(purpose, name, self._parameters.get(role)))
        self.refresh()

    def _showCurve(self) -> None:
        self._isCurveStale = False
        place, outputs = self._parameters.get("curve"), self._outputs()
        isEmpty = isinstance(place, slicer.vtkMRMLMarkupsNode) and not (
            place.GetNumberOfDefinedControlPoints()
        )
        if outputs is not None and place is not None and not isEmpty:
            self.logic.showCurve(outputs, place, self._parameters["curveSegment"] or None)

    def _apply(self) -> None:
        selection = self._parameters.selection()
        with self._running() as arguments:
            outputs = self.logic.unwrap(
                maskNode=selection.mask,
                maskSegment=selection.maskSegment,
                referenceNode=selection.reference,
                referenceSegment=selection.referenceSegment,
                targets=self._parameters.targets(),
                flowAxes=self._parameters.flowAxes(self._readiness.offered),
                show=False,
                **arguments,
            )
            self._present(outputs)
        status.scrollTo(self.ui, self.ui.resultSection)

    @contextmanager
    def _running(self) -> Iterator[dict[str, Any]]:
        """Lock the panel, and give the arguments that a run and a mask preview share."""
        selection = self._parameters.selection()
        arguments = {
            "phaseNode": selection.phase,
            "magnitudeNode": selection.magnitude,
            "imaginaryNode": selection.imaginary,
            "options": self._parameters.options(
                self._readiness.frameCount > 1, self._readiness.offered
            ),
            "settings": self._parameters.settings(),
            "progress": self._onProgress,
            "cancel": lambda: self._isCancelled,
        }
        self._isBusy, self._isCancelled = True, False
        status.showBusy(self.ui, True)
        try:
            yield arguments
        finally:
            self._isBusy = False
            status.showBusy(self.ui, False)
            self.refresh()

    def _onProgress(self, fraction: float, stage: str) -> None:
        status.showProgress(self.ui, fraction, _("Stopping") if self._isCancelled else stage)
        slicer.app.processEvents()
        # Quitting waits for this slot to return, so a closed window must end the run.
        window = slicer.util.mainWindow()
        self._isCancelled |= window is not None and not window.visible

    def _cancel(self) -> None:
        self._isCancelled = True
        self.ui.cancelButton.enabled = False

    def _outputs(self) -> Outputs | None:
        node = self._parameters.get("result")
        return self.logic.outputsOf(node) if node is not None and isOutput(node) else None

    def _withOutputs(self, action: Callable[[Outputs], object]) -> None:
        if outputs := self._outputs():
            action(outputs)

    def _present(self, outputs: Outputs) -> None:
        """The image that the user chose stays chosen only while the scan stays the same."""
        former, parameters = self._outputs(), self._parameters
        if (
            former is None
            or phaseOf(former) is not phaseOf(outputs)
            or parameters["image"] == sliceViews.firstImage(former)
            or parameters["image"] not in _imagesOf(outputs)
        ):
            parameters["image"] = sliceViews.firstImage(outputs)
        parameters.set("curve", None)
        parameters.set("result", outputs.unwrapped)
        sliceViews.present(outputs, self._look(outputs))

    def _showOutputs(self, outputs: Outputs) -> None:
        shown = None
        while shown != (look := self._look(outputs)):  # a click may arrive while views settle
            sliceViews.show(outputs, shown := look)

    def _look(self, outputs: Outputs) -> sliceViews.Look:
        parameters = self._parameters
        if parameters["image"] not in _imagesOf(outputs):
            parameters["image"] = "unwrapped"
        return sliceViews.Look(
            parameters["image"],
            parameters["wrappedBeside"] and outputs.wrapped is not None,
            parameters["qualityOverlay"] and outputs.quality is not None,
            parameters["tissueOnly"],
        )


def _imagesOf(outputs: Outputs | None) -> dict[str, str]:
    titles = legends.titles().items()
    return {image: title for image, title in titles if getattr(outputs, image, None) is not None}

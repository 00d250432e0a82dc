"""Stand-ins for the layout manager, the slice controllers and Segment Editor, with their habits."""

import slicer
import vtk

from rig import render

WINDOW_SIZE = (900, 640)


class SliceViews:
    """A slice logic for each slice node. As in Slicer, some things wait for the event loop."""

    def __init__(self, applicationLogic):
        self.applicationLogic = applicationLogic
        self.canvases = {}
        self._controllers, self._queued = [], []
        self.layoutLogic = slicer.vtkMRMLLayoutLogic()
        self.layoutLogic.SetMRMLScene(slicer.mrmlScene)
        self._layout = self.layoutLogic.GetLayoutNode()
        self._layout.AddObserver(vtk.vtkCommand.ModifiedEvent, self._update, -1.0)
        slicer.mrmlScene.AddObserver(slicer.mrmlScene.EndBatchProcessEvent, self._update, -1.0)
        self._layout.SetViewArrangement(self._layout.SlicerLayoutFourUpView)
        self.processEvents()

    def processEvents(self):
        while self._queued:
            self._queued.pop(0)()

    def _update(self, *event):
        for sliceNode in slicer.util.getNodesByClass("vtkMRMLSliceNode"):
            if self.applicationLogic.GetSliceLogic(sliceNode) is None:
                self._add(sliceNode)
        self._queued.append(self._resize)

    def _add(self, sliceNode):
        logic = slicer.vtkMRMLSliceLogic()
        logic.SetMRMLApplicationLogic(self.applicationLogic)
        logic.SetMRMLScene(slicer.mrmlScene)
        logic.SetSliceNode(sliceNode)
        self.applicationLogic.GetSliceLogics().AddItem(logic)
        self._controllers.append(SliceController(logic))
        self._queued.append(self._controllers[-1].sendToZero)
        if render.HAS_OPENGL:
            self.canvases[sliceNode.GetLayoutName()] = render.Canvas(logic, self.applicationLogic)

    def _resize(self):
        description = self._layout.GetCurrentLayoutDescription() or ""
        columns = 3 if "Red+" in description else 2
        rows = 3 if "Red+" in description and "PlotView" in description else 2
        for logic in self.applicationLogic.GetSliceLogics():
            logic.ResizeSliceNode(WINDOW_SIZE[0] // columns, WINDOW_SIZE[1] // rows)


class SliceController:
    """Announces its background as the user's choice whenever that volume is renamed."""

    def __init__(self, logic):
        self._logic = logic
        self._watched = None
        logic.GetBackgroundLayer().AddObserver(vtk.vtkCommand.ModifiedEvent, self._watch)

    def sendToZero(self):
        """What a new controller's slider does."""
        self._logic.StartSliceOffsetInteraction()
        self._logic.SetSliceOffset(0)
        self._logic.EndSliceOffsetInteraction()

    def _watch(self, layer, event):
        volume = layer.GetVolumeNode()
        before, self._watched = self._watched, volume and (volume, volume.GetName())
        if before and before[0] is volume and before != self._watched:
            flag = slicer.vtkMRMLSliceCompositeNode.BackgroundVolumeFlag
            self._logic.StartSliceCompositeNodeInteraction(flag)
            self._logic.EndSliceCompositeNodeInteraction()


def imitateSegmentEditor():
    """It drops its source volume when it sees another segmentation."""
    seen = {}

    def onModified(state, event):
        segmentation = state.GetSegmentationNode()
        if seen.get("segmentation") is not segmentation:
            seen["segmentation"] = segmentation
            state.SetAndObserveSourceVolumeNode(None)

    @vtk.calldata_type(vtk.VTK_OBJECT)
    def onAdded(scene, event, node):
        if node.IsA("vtkMRMLSegmentEditorNode"):
            node.AddObserver(vtk.vtkCommand.ModifiedEvent, onModified)

    slicer.mrmlScene.AddObserver(slicer.mrmlScene.NodeAddedEvent, onAdded)

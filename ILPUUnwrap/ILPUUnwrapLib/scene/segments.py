"""Segments and points as boolean arrays on the phase's grid, and a mask as a segment."""

from __future__ import annotations

import numpy as np
import slicer
import vtk
from slicer.i18n import tr as _

from ilpu import InputError
from ilpu._inputs import is_set

from .geometry import Grid, voxelsOf
from .rollback import addNode, allOrNothing

PREVIEW_ATTRIBUTE = "ILPUUnwrap.Preview"
PREVIEW_COLOUR = (0.3, 0.9, 0.45)
PREVIEW_FILL_OPACITY = 0.1  # the image underneath must stay readable


def isDrawn(node: slicer.vtkMRMLNode) -> bool:
    return isinstance(node, (slicer.vtkMRMLSegmentationNode, slicer.vtkMRMLMarkupsNode))


def segmentNames(node: slicer.vtkMRMLSegmentationNode) -> dict[str, str]:
    """By segment ID."""
    segmentation = node.GetSegmentation()
    ids = map(segmentation.GetNthSegmentID, range(segmentation.GetNumberOfSegments()))
    return {each: segmentation.GetSegment(each).GetName() for each in ids}


def contentEvents(node: slicer.vtkMRMLNode) -> list[int]:
    """The events by which an input tells that its voxels, segments or points have changed."""
    if isinstance(node, slicer.vtkMRMLSegmentationNode):
        events = slicer.vtkSegmentation
        return [events.SegmentAdded, events.SegmentRemoved, events.SegmentModified]
    if isinstance(node, slicer.vtkMRMLMarkupsNode):
        return [
            node.PointPositionDefinedEvent,
            node.PointPositionUndefinedEvent,
            node.PointEndInteractionEvent,
        ]
    return [vtk.vtkCommand.ModifiedEvent, slicer.vtkMRMLVolumeNode.ImageDataModifiedEvent]


def requireDrawing(node: slicer.vtkMRMLNode, segment: str | None, role: str) -> None:
    if isinstance(node, slicer.vtkMRMLSegmentationNode):
        problem = None if _chosenSegments(node, segment, role) else _("has no segment yet")
    elif role == "mask":
        problem = _("is a list of points; only `reference` can be one")
    else:
        problem = None if node.GetNumberOfDefinedControlPoints() else _("has no point yet")
    if problem:
        raise InputError(f"`{role}` “{node.GetName()}” {problem}")


def drawnRegion(
    node: slicer.vtkMRMLNode, segment: str | None, role: str, grid: Grid, notices: list[str]
) -> np.ndarray:
    """`segment` is an ID or a name; without it, all segments count."""
    requireDrawing(node, segment, role)
    if isinstance(node, slicer.vtkMRMLMarkupsNode):
        return _points(node, role, grid)
    region = np.zeros(grid.shape, bool)
    if not node.CreateBinaryLabelmapRepresentation():
        message = _("the segments of “{name}” cannot be turned into voxels")
        raise InputError(message.format(name=node.GetName()))
    for segmentId in _chosenSegments(node, segment, role):
        image = slicer.vtkOrientedImageData()
        node.GetBinaryLabelmapRepresentation(segmentId, image)
        if not image.IsEmpty():
            own = _gridOfLabelmap(image, node.GetParentTransformNode())
            if grid.shiftTo(own) is None:
                notices.append(_resampled(node, role))
            region |= grid.resample(is_set(voxelsOf(image)), own)
    if not region.any():
        message = _("`{role}` is empty: no voxel of “{name}” lies within `phase`")
        raise InputError(message.format(role=role, name=node.GetName()))
    return region


def _chosenSegments(
    node: slicer.vtkMRMLSegmentationNode, segment: str | None, role: str
) -> list[str]:
    names = segmentNames(node)
    if segment in names:
        return [segment]
    chosen = [each for each, name in names.items() if not segment or name == segment]
    if segment and not chosen:
        message = _("`{role}` has no segment “{segment}”; “{name}” holds: {names}")
        listed = ", ".join(names.values()) or _("none")
        raise InputError(
            message.format(role=role, segment=segment, name=node.GetName(), names=listed)
        )
    return chosen


def resamplingNotice(own: Grid, grid: Grid, node: slicer.vtkMRMLNode, role: str) -> str:
    covered = grid.resample(np.ones(own.shape, bool), own).mean()
    if not covered:
        message = _("`{role}` “{name}” does not overlap `phase`; check both nodes' transforms")
        raise InputError(message.format(role=role, name=node.GetName()))
    if covered == 1 or role != "magnitude":
        return _resampled(node, role)
    rest = _("It covers only {percent}% of the phase; the rest was not unwrapped.")
    return f"{_resampled(node, role)} {rest.format(percent=int(100 * covered))}"


def addSegmentation(name: str, region: np.ndarray, grid: Grid) -> slicer.vtkMRMLSegmentationNode:
    hidePreviews()
    with allOrNothing():
        node = addNode("vtkMRMLSegmentationNode", name)
        node.SetAttribute(PREVIEW_ATTRIBUTE, "true")
        node.CreateDefaultDisplayNodes()
        node.GetDisplayNode().SetOpacity2DFill(PREVIEW_FILL_OPACITY)
        node.SetAndObserveTransformNodeID(grid.transformId())
        labelmap = grid.labelmap(region)
        # Segment Editor paints on this geometry, so edits stay on the phase's voxels.
        converter = slicer.vtkSegmentationConverter
        node.GetSegmentation().SetConversionParameter(
            converter.GetReferenceImageGeometryParameterName(),
            converter.SerializeImageGeometry(labelmap),
        )
        node.AddSegmentFromBinaryLabelmapRepresentation(labelmap, _("Tissue"), PREVIEW_COLOUR)
    return node


def hidePreviews() -> None:
    for node in slicer.util.getNodesByClass("vtkMRMLSegmentationNode"):
        if node.GetAttribute(PREVIEW_ATTRIBUTE):
            node.SetDisplayVisibility(False)


def openInSegmentEditor(
    segmentation: slicer.vtkMRMLSegmentationNode, volume: slicer.vtkMRMLVolumeNode | None
) -> None:
    """Segment Editor takes its state from this singleton, whether or not it was opened before."""
    state = slicer.mrmlScene.GetSingletonNode("SegmentEditor", "vtkMRMLSegmentEditorNode")
    if state is None:
        state = slicer.vtkMRMLSegmentEditorNode()
        state.SetSingletonTag("SegmentEditor")
        state = slicer.mrmlScene.AddNode(state)
    state.SetAndObserveSegmentationNode(segmentation)
    segmentation.SetDisplayVisibility(True)
    if slicer.util.mainWindow() is not None:
        slicer.util.selectModule("SegmentEditor")
    # Last, because the editor drops both when it sees another segmentation.
    state.SetAndObserveSourceVolumeNode(volume)
    state.SetSelectedSegmentID(next(iter(segmentNames(segmentation)), None))


def _resampled(node: slicer.vtkMRMLNode, role: str) -> str:
    message = _("`{role}` “{name}” lies on another grid, and was resampled to that of the phase.")
    return message.format(role=role, name=node.GetName())


def _points(node: slicer.vtkMRMLMarkupsNode, role: str, grid: Grid) -> np.ndarray:
    region = np.zeros(grid.shape, bool)
    for index in range(node.GetNumberOfControlPoints()):
        if node.GetNthControlPointPositionStatus(index) == node.PositionDefined:
            world = [0.0, 0.0, 0.0]
            node.GetNthControlPointPositionWorld(index, world)
            voxel = grid.nearestVoxel(world)
            if voxel is None:
                message = _("the point “{name}” of `{role}` lies outside `phase`")
                name = node.GetNthControlPointLabel(index)
                raise InputError(message.format(name=name, role=role))
            region[voxel] = True
    return region


def _gridOfLabelmap(
    image: slicer.vtkOrientedImageData, transform: slicer.vtkMRMLTransformNode | None
) -> Grid:
    matrix = vtk.vtkMatrix4x4()
    image.GetImageToWorldMatrix(matrix)
    fromExtent = np.eye(4)
    fromExtent[:3, 3] = image.GetExtent()[::2]
    ijkToRas = slicer.util.arrayFromVTKMatrix(matrix) @ fromExtent
    return Grid(image.GetDimensions()[::-1], ijkToRas, transform)

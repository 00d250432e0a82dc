"""The points that the panel asks the user to click."""

from __future__ import annotations

import slicer

from .rollback import addNode

# Each is the attribute that marks its list.
REFERENCE = "ILPUUnwrap.Reference"
CURVE = "ILPUUnwrap.Curve"
GLYPH_SCALE, TEXT_SCALE = 1.2, 2.0  # percent of the screen; Slicer's own hide much of a small view


def listsFor(purpose: str) -> list[slicer.vtkMRMLMarkupsFiducialNode]:
    lists = slicer.util.getNodesByClass("vtkMRMLMarkupsFiducialNode")
    return [each for each in lists if each.GetAttribute(purpose)]


def place(
    purpose: str, name: str, former: slicer.vtkMRMLNode | None
) -> slicer.vtkMRMLMarkupsFiducialNode:
    """Let the next click in a view place one point, in `former` if that was made here."""
    points = former if former is not None and former.GetAttribute(purpose) else _add(purpose, name)
    points.RemoveAllControlPoints()
    points.SetControlPointLabelFormat("%N")
    points.SetDisplayVisibility(True)
    selection = slicer.app.applicationLogic().GetSelectionNode()
    selection.SetReferenceActivePlaceNodeClassName(points.GetClassName())
    selection.SetActivePlaceNodeID(points.GetID())
    slicer.modules.markups.logic().StartPlaceMode(False)
    return points


def awaitsClick(node: slicer.vtkMRMLNode | None) -> bool:
    logic = slicer.app.applicationLogic()
    interaction = logic.GetInteractionNode()
    return (
        isinstance(node, slicer.vtkMRMLMarkupsNode)
        and not node.GetNumberOfDefinedControlPoints()
        and interaction.GetCurrentInteractionMode() == interaction.Place
        and logic.GetSelectionNode().GetActivePlaceNodeID() == node.GetID()
    )


def _add(purpose: str, name: str) -> slicer.vtkMRMLMarkupsFiducialNode:
    points = addNode("vtkMRMLMarkupsFiducialNode", name)
    points.SetAttribute(purpose, "true")
    points.CreateDefaultDisplayNodes()
    points.GetDisplayNode().SetGlyphScale(GLYPH_SCALE)
    points.GetDisplayNode().SetTextScale(TEXT_SCALE)
    return points

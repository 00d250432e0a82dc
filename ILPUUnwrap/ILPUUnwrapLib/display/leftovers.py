"""What is drawn about one result, and would mislead beside the next: marks, plots, previews."""

from __future__ import annotations

from collections.abc import Sequence

import slicer
from slicer.i18n import tr as _

from ..scene import points, segments
from ..scene.rollback import removeNode
from . import charts

MARK_ATTRIBUTE = "ILPUUnwrap.LeastCertain"
MARK_SHARE = 0.12  # of the tissue's longest side: easy to find, and the voxels stay in sight
MARK_COLOUR = (1.0, 0.1, 1.0)  # in none of the colour tables


def markLeastCertain(world: Sequence[float], tissueSize: float) -> None:
    """With an empty box: a point's glyph would hide the very voxels in doubt."""
    _removeMarks()
    box = slicer.vtkMRMLMarkupsROINode()
    box.SetName(_("Least certain"))
    box.SetAttribute(MARK_ATTRIBUTE, "true")
    slicer.mrmlScene.AddNode(box)
    box.CreateDefaultDisplayNodes()
    box.SetCenter(*world)
    box.SetSize(*[MARK_SHARE * tissueSize] * 3)
    box.SetLocked(True)
    display = box.GetDisplayNode()
    with slicer.util.NodeModify(display):
        display.SetHandlesInteractive(False)
        display.SetFillVisibility(False)
        display.SetPropertiesLabelVisibility(False)
        display.SetGlyphScale(0)
        display.SetSelectedColor(MARK_COLOUR)


def clear() -> bool:
    """Previews are only hidden, for they may have been edited. Returns whether a plot went."""
    segments.hidePreviews()
    _removeMarks()
    for node in points.listsFor(points.CURVE):
        removeNode(node)
    return charts.removeAll()


def _removeMarks() -> None:
    for node in slicer.util.getNodesByClass("vtkMRMLMarkupsROINode"):
        if node.GetAttribute(MARK_ATTRIBUTE):
            removeNode(node)

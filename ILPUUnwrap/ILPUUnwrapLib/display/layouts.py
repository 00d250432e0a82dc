"""Which views there are: one row of slices or two, with a plot or without."""

from __future__ import annotations

from xml.etree import ElementTree

import slicer

PLANES = {"Red": "Axial", "Yellow": "Sagittal", "Green": "Coronal"}
LOWER = "+"  # Slicer's suffix for the views of a second row
# Slicer has no layout with two rows and a plot. Scenes store this number, so it never changes.
TWO_ROWS_AND_PLOT = 4780
SPLIT_SIZES = ("660", "340")  # heights of the two rows and of the plot, relative to each other


def sliceLogic(name: str) -> slicer.vtkMRMLSliceLogic | None:
    return slicer.app.applicationLogic().GetSliceLogicByLayoutName(name)


def shownViews() -> list[slicer.vtkMRMLSliceNode]:
    rows = ("", LOWER) if hasTwoRows() else ("",)
    logics = [sliceLogic(name + row) for row in rows for name in PLANES]
    return [logic.GetSliceNode() for logic in logics if logic is not None]


def hasTwoRows() -> bool:
    return _hasRow(LOWER)


def hasPlot() -> bool:
    return "vtkMRMLPlotViewNode" in _description()


def arrange(twoRows: bool, plot: bool | None = None) -> bool:
    """Keep the user's layout if it has just the views needed. Returns whether it was changed.

    `plot` None keeps a plot, or its absence.
    """
    layout = _layoutNode()
    plot = hasPlot() if plot is None else plot
    if layout is None or (_hasRow(""), hasTwoRows(), hasPlot()) == (True, twoRows, plot):
        return False
    register()
    layout.SetViewArrangement(
        {
            (False, False): layout.SlicerLayoutFourUpView,
            (False, True): layout.SlicerLayoutFourUpPlotView,
            (True, False): layout.SlicerLayoutThreeOverThreeView,
            (True, True): TWO_ROWS_AND_PLOT,
        }[twoRows, plot]
    )
    return True


def settle() -> None:
    """Views get their size, and new ones are sent to 0 mm, only when events have run."""
    for _round in range(2):  # a layout within a layout is sized one round later
        slicer.app.processEvents()


def register() -> None:
    """Scenes do not hold a layout's description, so this must precede opening one."""
    layout = _layoutNode()
    if layout is None or layout.IsLayoutDescription(TWO_ROWS_AND_PLOT):
        return
    rows, withPlot = (
        ElementTree.fromstring(layout.GetLayoutDescription(arrangement))
        for arrangement in (layout.SlicerLayoutThreeOverThreeView, layout.SlicerLayoutOneUpPlotView)
    )
    whole = ElementTree.Element("layout", type="vertical", split="true")
    for part, size in zip((rows, withPlot), SPLIT_SIZES):
        ElementTree.SubElement(whole, "item", splitSize=size).append(part)
    layout.AddLayoutDescription(TWO_ROWS_AND_PLOT, ElementTree.tostring(whole, "unicode"))


def _layoutNode() -> slicer.vtkMRMLLayoutNode | None:
    return slicer.mrmlScene.GetFirstNodeByClass("vtkMRMLLayoutNode")


def _description() -> str:
    layout = _layoutNode()
    if layout is None or not layout.IsLayoutDescription(layout.GetViewArrangement()):
        return ""
    return layout.GetLayoutDescription(layout.GetViewArrangement())


def _hasRow(row: str) -> bool:
    return all(f'"{name}{row}"' in _description() for name in PLANES)

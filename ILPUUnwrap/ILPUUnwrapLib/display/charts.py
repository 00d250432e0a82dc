"""Charts about a result. There is one of each kind in the scene, refilled on each use."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import slicer

from ..scene.rollback import addNode, allOrNothing, removeNode

KIND_ATTRIBUTE = "ILPUUnwrap.Chart"
# As shares of the values' span. Slicer puts the last point on the frame, and the legend over it.
MARGIN, LEGEND_ROOM = 0.06, 0.45
COLOURS = ((0.84, 0.37, 0.0), (0.0, 0.45, 0.7))  # told apart with any colour vision


def chartOf(
    kind: str, name: str, columns: Mapping[str, np.ndarray], drawn: Sequence[str]
) -> slicer.vtkMRMLPlotChartNode:
    """Draws the columns named in `drawn` against the first one."""
    with allOrNothing():
        chart = find(kind)
        if chart is not None and not _isWhole(chart, len(drawn)):
            _remove(chart)
            chart = None
        chart = chart or _add(kind, name, drawn)
        with slicer.util.NodeModify(chart):
            chart.SetName(name)
            table = chart.GetPlotSeriesNode().GetTableNode()
            with slicer.util.NodeModify(table):  # or the plot view meets it with no columns
                slicer.util.updateTableFromArray(table, list(columns.values()), list(columns))
            for series, column in zip(_seriesOf(chart), drawn):
                series.SetXColumnName(next(iter(columns)))
                series.SetYColumnName(column)
            chart.SetLegendVisibility(len(drawn) > 1)
            heights = np.concatenate([columns[column] for column in drawn])
            chart.SetXAxisRangeAuto(False)
            chart.SetYAxisRangeAuto(False)
            chart.SetXAxisRange(_padded(next(iter(columns.values())), MARGIN))
            chart.SetYAxisRange(_padded(heights, LEGEND_ROOM if len(drawn) > 1 else MARGIN))
    return chart


def find(kind: str) -> slicer.vtkMRMLPlotChartNode | None:
    return next((chart for chart in _all() if chart.GetAttribute(KIND_ATTRIBUTE) == kind), None)


def show(chart: slicer.vtkMRMLPlotChartNode) -> None:
    logic = slicer.app.applicationLogic()
    logic.GetSelectionNode().SetActivePlotChartID(chart.GetID())
    logic.PropagatePlotChartSelection()


def removeAll() -> bool:
    """Returns whether one was on show."""
    views = slicer.util.getNodesByClass("vtkMRMLPlotViewNode")
    shown = {view.GetPlotChartNodeID() for view in views} & {each.GetID() for each in _all()}
    for chart in _all():
        _remove(chart)
    return bool(shown)


def _padded(values: np.ndarray, above: float) -> tuple[float, float]:
    values = values[np.isfinite(values)]
    least, most = (values.min(), values.max()) if values.size else (0, 0)
    span = most - least or 1
    return float(least - MARGIN * span), float(most + above * span)


def _all() -> list[slicer.vtkMRMLPlotChartNode]:
    charts = slicer.util.getNodesByClass("vtkMRMLPlotChartNode")
    return [chart for chart in charts if chart.GetAttribute(KIND_ATTRIBUTE)]


def _seriesOf(chart: slicer.vtkMRMLPlotChartNode) -> list[slicer.vtkMRMLPlotSeriesNode]:
    every = map(chart.GetNthPlotSeriesNode, range(chart.GetNumberOfPlotSeriesNodes()))
    return list(filter(None, every))


def _isWhole(chart: slicer.vtkMRMLPlotChartNode, count: int) -> bool:
    return [series.GetTableNode() is not None for series in _seriesOf(chart)] == [True] * count


def _add(kind: str, name: str, drawn: Sequence[str]) -> slicer.vtkMRMLPlotChartNode:
    table = addNode("vtkMRMLTableNode", f"{name} table")
    chart = addNode("vtkMRMLPlotChartNode", name)
    chart.SetAttribute(KIND_ATTRIBUTE, kind)
    chart.SetTitleFontSize(13)
    chart.SetAxisTitleFontSize(12)
    chart.SetLegendFontSize(11)
    for number, (column, colour) in enumerate(zip(drawn, COLOURS)):
        series = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLPlotSeriesNode", column)
        series.SetAndObserveTableNodeID(table.GetID())
        series.SetPlotType(series.PlotTypeScatter)
        series.SetColor(colour)
        # The second often lies on the first, so it must not hide it.
        series.SetMarkerStyle(series.MarkerStyleCross if number else series.MarkerStyleCircle)
        series.SetLineStyle(series.LineStyleDash if number else series.LineStyleSolid)
        series.SetLineWidth(2)
        series.SetMarkerSize(9 if number else 7)
        chart.AddAndObservePlotSeriesNodeID(series.GetID())
    return chart


def _remove(chart: slicer.vtkMRMLPlotChartNode) -> None:
    series = _seriesOf(chart)
    for node in (chart, *series, *{each.GetTableNode() for each in series} - {None}):
        removeNode(node)

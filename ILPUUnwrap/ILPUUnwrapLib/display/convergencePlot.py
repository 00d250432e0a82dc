"""The history of a run as a chart."""

from __future__ import annotations

import numpy as np
import slicer
from slicer.i18n import tr as _

from ..results.outputNodes import Outputs
from ..scene.rollback import addNode, allOrNothing

CHART_ROLE = "ILPUUnwrap.Chart"


def chartOf(outputs: Outputs) -> slicer.vtkMRMLPlotChartNode:
    """Made on first use. The table behind it also has the changed voxels and lambda."""
    owner = outputs.unwrapped
    with allOrNothing():
        chart = owner.GetNodeReference(CHART_ROLE)
        series = None if chart is None else chart.GetPlotSeriesNode()
        if series is None or series.GetTableNode() is None:
            chart = _addChart(_("{name} convergence").format(name=owner.GetName()))
            owner.SetNodeReferenceID(CHART_ROLE, chart.GetID())
        history = outputs.record["history"]
        columns = {"iteration": np.arange(1.0, len(history) + 1)}
        for name in ("residual", "changed", "regularisation"):
            columns[name] = np.array([iteration[name] for iteration in history], float)
        table = chart.GetPlotSeriesNode().GetTableNode()
        slicer.util.updateTableFromArray(table, list(columns.values()), list(columns))
    return chart


def _addChart(name: str) -> slicer.vtkMRMLPlotChartNode:
    series = addNode("vtkMRMLPlotSeriesNode", _("Residual"))
    series.SetAndObserveTableNodeID(addNode("vtkMRMLTableNode", f"{name} table").GetID())
    series.SetPlotType(series.PlotTypeScatter)
    series.SetXColumnName("iteration")
    series.SetYColumnName("residual")
    series.SetMarkerStyle(series.MarkerStyleCircle)
    chart = addNode("vtkMRMLPlotChartNode", name)
    chart.AddAndObservePlotSeriesNodeID(series.GetID())
    chart.SetTitle(_("Convergence"))
    chart.SetXAxisTitle(_("Iteration"))
    chart.SetYAxisTitle(_("Residual (rad)"))
    chart.SetLegendVisibility(False)
    return chart

"""The history of a run as a chart."""

from __future__ import annotations

import numpy as np
import slicer
from slicer.i18n import tr as _

from ..results.outputNodes import Outputs
from . import charts

KIND = "convergence"


def chartOf(outputs: Outputs) -> slicer.vtkMRMLPlotChartNode:
    """The table behind it also has the changed voxels and lambda."""
    history = outputs.record["history"]
    columns = {"iteration": np.arange(1.0, len(history) + 1)}
    for name in ("residual", "changed", "regularisation"):
        columns[name] = np.array([iteration[name] for iteration in history], float)
    name = _("{name} convergence").format(name=outputs.unwrapped.GetName())
    chart = charts.chartOf(KIND, name, columns, ["residual"])
    chart.SetTitle(_("Convergence"))
    chart.SetXAxisTitle(_("Iteration"))
    chart.SetYAxisTitle(_("Residual (rad)"))
    return chart

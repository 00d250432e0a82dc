"""The phase of one place through the echoes or frames, wrapped beside unwrapped."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Union

import numpy as np
import slicer
from slicer.i18n import tr as _

from ilpu import InputError

from ..results.outputNodes import Outputs
from ..scene import legends, segments, sequences
from ..scene.geometry import Grid, voxelsOf
from . import charts

KIND = "curve"
# Points, a segmentation, or a position in RAS.
Place = Union[slicer.vtkMRMLNode, Sequence[float]]


def chartOf(outputs: Outputs, place: Place, segment: str | None) -> slicer.vtkMRMLPlotChartNode:
    if not sequences.isSequence(outputs.unwrapped):
        raise InputError(_("a curve needs a result with several echoes or frames"))
    record, grid = outputs.record, sequences.gridsOf(outputs.unwrapped)[0]
    region = _region(place, segment, grid)
    if outputs.outside is not None:
        region &= voxelsOf(outputs.outside.GetImageData()) == 0
    if not region.any():
        raise InputError(_("the place of the curve lies outside the mask"))
    where = np.nonzero(region)
    frames = sequences.volumesOf(outputs.unwrapped)
    values = np.array([voxelsOf(frame.GetImageData())[where] for frame in frames], float)

    isEchoes = record["series"] == "echoes" and len(record["echoTimesMs"] or ()) == len(frames)
    across = _("Echo time (ms)") if isEchoes else _("Frame")
    columns = {
        across: np.array(record["echoTimesMs"] if isEchoes else range(len(frames)), float),
        _("Unwrapped"): np.nanmean(values, axis=1),
        _("Wrapped"): _meanOnCircle(values, record["encoding"]["output_period"], record["turn"]),
    }
    name = _("{name} curve").format(name=outputs.unwrapped.GetName())
    chart = charts.chartOf(KIND, name, columns, list(columns)[1:])
    unit = record["encoding"]["unit"]
    chart.SetTitle(_title(where))
    chart.SetXAxisTitle(across)
    chart.SetYAxisTitle(legends.caption(_("Velocity") if unit == "cm/s" else _("Phase"), unit))
    return chart


def _region(place: Place, segment: str | None, grid: Grid) -> np.ndarray:
    if isinstance(place, slicer.vtkMRMLNode) and segments.isDrawn(place):
        return segments.drawnRegion(place, segment, "curve", grid, [])
    try:
        world = np.array(place, float).reshape(3)
    except (TypeError, ValueError):
        world = np.array([np.nan])
    if not np.isfinite(world).all():
        raise InputError(_("the place of a curve is points, a segmentation, or a position in RAS"))
    region = np.zeros(grid.shape, bool)
    if (voxel := grid.nearestVoxel(world.tolist())) is not None:
        region[voxel] = True
    return region


def _meanOnCircle(values: np.ndarray, period: float, turn: Sequence[float] | None) -> np.ndarray:
    """A plain mean across a wrap would be a value that no voxel has."""
    centre = np.mean(turn) if turn else 0.0
    phasors = np.exp(2j * np.pi * (values - centre) / period)
    return centre + np.angle(np.nanmean(phasors, axis=1)) * period / (2 * np.pi)


def _title(where: tuple[np.ndarray, ...]) -> str:
    if len(where[0]) > 1:
        return _("Mean of {count} voxels").format(count=len(where[0]))
    k, j, i = (int(axis[0]) for axis in where)
    return _("Voxel ({i}, {j}, {k})").format(i=i, j=j, k=k)

"""Where the slice views look: the whole tissue, clear of the legends and the corner text."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np
import slicer

from ..scene.geometry import Grid
from ..scene.legends import LEGEND_SIZE
from . import layouts

# As shares of the view: a legend with a gap to it, its title, and a bare edge.
LEGEND_WIDTH, TITLE_HEIGHT, EDGE = LEGEND_SIZE[0] + 0.03, 0.11, 0.02
CORNER_TEXT_PIXELS = 48  # two lines of volume names, which keep their size in any view
MOST_CORNER_TEXT = 0.2  # in a small view the tissue matters more


def cornersOf(grid: Grid, bounds: Sequence[Sequence[int]] | None = None) -> np.ndarray:
    """In RAS, of the box that has these first and last voxels along (k, j, i); or of all."""
    bounds = bounds or [(0, side - 1) for side in grid.shape]
    faces = [(first - 0.5, last + 0.5) for first, last in bounds]
    return np.array([grid.toWorld(corner) for corner in itertools.product(*faces)])


def turnTo(volume: slicer.vtkMRMLVolumeNode) -> None:
    """To the volume's own planes: a cut across oblique slices would mix them."""
    for view in layouts.shownViews():
        view.SetOrientation(layouts.PLANES[view.GetLayoutName().rstrip(layouts.LOWER)])
        view.RotateToVolumePlane(volume, False)


def jump(world: Sequence[float]) -> None:
    """Cut through this place, and pan a view only if it would not show it."""
    for view in layouts.shownViews():
        view.JumpSliceByOffsetting(*world)
        if not holds(view, np.array([world])):
            view.JumpSliceByCentering(*world)


def holds(view: slicer.vtkMRMLSliceNode, corners: np.ndarray) -> bool:
    """False if the user has zoomed in on a part, or panned away."""
    fromCentre = _inPlane(view, corners) - view.GetXYZOrigin()[:2]
    return bool((np.abs(fromCentre) <= np.array(view.GetFieldOfView()[:2]) / 2).all())


def reachesLeftLegend(view: slicer.vtkMRMLSliceNode, corners: np.ndarray) -> bool:
    leftmost = _inPlane(view, corners)[:, 0].min() - view.GetXYZOrigin()[0]
    return bool(leftmost / view.GetFieldOfView()[0] + 0.5 < LEGEND_WIDTH)


def fit(view: slicer.vtkMRMLSliceNode, corners: np.ndarray, legendOnLeft: bool = False) -> None:
    """Zoom and pan; the view stays on its slice."""
    size = np.maximum(view.GetDimensions()[:2], 1)
    bottom = min(CORNER_TEXT_PIXELS / size[1], MOST_CORNER_TEXT)
    before = size * [LEGEND_WIDTH if legendOnLeft else EDGE, bottom]
    after = size * [LEGEND_WIDTH, TITLE_HEIGHT]

    points = _inPlane(view, corners)
    mmPerPixel = float((np.ptp(points, axis=0) / (size - before - after)).max())
    centre = (points.min(axis=0) + points.max(axis=0)) / 2 + (after - before) / 2 * mmPerPixel
    plane = slicer.util.arrayFromVTKMatrix(view.GetSliceToRAS())
    plane[:3, 3] += plane[:3, :2] @ centre
    with slicer.util.NodeModify(view):
        slicer.util.updateVTKMatrixFromArray(view.GetSliceToRAS(), plane)
        view.SetXYZOrigin(0, 0, 0)
        view.SetFieldOfView(*(size * mmPerPixel), view.GetFieldOfView()[2])
        view.UpdateMatrices()


def _inPlane(view: slicer.vtkMRMLSliceNode, points: np.ndarray) -> np.ndarray:
    plane = slicer.util.arrayFromVTKMatrix(view.GetSliceToRAS())
    return (points - plane[:3, 3]) @ plane[:3, :2]

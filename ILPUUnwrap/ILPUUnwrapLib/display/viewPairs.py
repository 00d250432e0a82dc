"""Makes each view of the lower row look where the one above it does, and the reverse.

Slicer's own link will not do: it also hands on the layers, whenever a frame step renames a volume.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator

import slicer
import vtk

from . import layouts

# On the lower view. The state is in the scene, so that observers left by a reload obey it too.
PAIRED_ATTRIBUTE = "ILPUUnwrap.Paired"

_observers: list[tuple[slicer.vtkMRMLSliceNode, int]] = []


def pair() -> None:
    """The upper row leads now; from then on, whichever view is moved."""
    unpair()
    for upper, lower in _pairs():
        _copy(upper, lower)
        lower.SetAttribute(PAIRED_ATTRIBUTE, "true")
        for leader, follower in ((upper, lower), (lower, upper)):
            follow = functools.partial(_onMoved, follower, lower)
            _observers.append((leader, leader.AddObserver(vtk.vtkCommand.ModifiedEvent, follow)))


def unpair() -> None:
    """Also part the rows' view groups, so that a link the user makes stays within a row."""
    while _observers:
        view, observer = _observers.pop()
        view.RemoveObserver(observer)
    for upper, lower in _pairs():
        lower.RemoveAttribute(PAIRED_ATTRIBUTE)
        if lower.GetViewGroup() == upper.GetViewGroup():
            lower.SetViewGroup(upper.GetViewGroup() + 1)


def _pairs() -> Iterator[tuple[slicer.vtkMRMLSliceNode, slicer.vtkMRMLSliceNode]]:
    for name in layouts.PLANES:
        upper, lower = (
            slicer.mrmlScene.GetSingletonNode(name + row, "vtkMRMLSliceNode")
            for row in ("", layouts.LOWER)
        )
        if upper is not None and lower is not None:
            yield upper, lower


def _onMoved(
    follower: slicer.vtkMRMLSliceNode,
    lower: slicer.vtkMRMLSliceNode,
    leader: slicer.vtkMRMLSliceNode,
    event: str,
) -> None:
    isPaired = lower.GetAttribute(PAIRED_ATTRIBUTE) and not slicer.mrmlScene.IsBatchProcessing()
    if isPaired and _outlook(leader) != _outlook(follower):
        _copy(leader, follower)


def _outlook(view: slicer.vtkMRMLSliceNode) -> tuple:
    """Of the field of view only the height, which Slicer keeps when a view is resized."""
    plane = slicer.util.arrayFromVTKMatrix(view.GetSliceToRAS())
    return plane.tolist(), view.GetXYZOrigin(), view.GetFieldOfView()[1]


def _copy(leader: slicer.vtkMRMLSliceNode, follower: slicer.vtkMRMLSliceNode) -> None:
    _width, height, depth = leader.GetFieldOfView()
    columns, rows, _slices = follower.GetDimensions()
    with slicer.util.NodeModify(follower):
        follower.GetSliceToRAS().DeepCopy(leader.GetSliceToRAS())
        follower.SetFieldOfView(height * columns / max(rows, 1), height, depth)
        follower.SetXYZOrigin(*leader.GetXYZOrigin())
        follower.UpdateMatrices()

"""Takes the black cover off a view that is given another scan, a part of which it would hide."""

from __future__ import annotations

import slicer
import vtk

from ..results.outputNodes import IMAGES, outputsOf
from ..scene import sequences
from ..scene.stamps import IMAGE_ATTRIBUTE

_backgrounds: dict[slicer.vtkMRMLSliceCompositeNode, str | None] = {}


def watch(layers: slicer.vtkMRMLSliceCompositeNode) -> None:
    if layers not in _backgrounds:
        layers.AddObserver(vtk.vtkCommand.ModifiedEvent, _onModified)
    _backgrounds[layers] = layers.GetBackgroundVolumeID()


def _onModified(layers: slicer.vtkMRMLSliceCompositeNode, event: str) -> None:
    """Only on a change of background, so that the user can still lay the cover on anything."""
    former, _backgrounds[layers] = _backgrounds[layers], layers.GetBackgroundVolumeID()
    if former == _backgrounds[layers] or slicer.mrmlScene.IsBatchProcessing():
        return
    cover = slicer.mrmlScene.GetNodeByID(layers.GetLabelVolumeID() or "")
    if cover is None or cover.GetAttribute(IMAGE_ATTRIBUTE) != "outside":
        return
    outputs = outputsOf(cover)
    own = filter(None, (sequences.shownVolume(getattr(outputs, image)) for image in IMAGES))
    if _backgrounds[layers] not in [volume.GetID() for volume in own]:
        layers.SetLabelVolumeID(None)

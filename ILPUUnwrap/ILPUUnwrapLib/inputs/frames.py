"""The frames of a volume, of a sequence, or of a multi-volume, whose components are frames."""

from __future__ import annotations

import numpy as np
import slicer

from ..scene import sequences
from ..scene.geometry import voxelsOf

MULTI_VOLUME = "vtkMRMLMultiVolumeNode"
# Names that Slicer's importers give to the index of a multi-echo sequence.
ECHO_INDEX_NAMES = ("te", "echotime", "echo time")


def isMultiVolume(node: slicer.vtkMRMLNode) -> bool:
    return bool(node.IsA(MULTI_VOLUME))


def frameCount(node: slicer.vtkMRMLNode) -> int:
    if isMultiVolume(node) and node.GetImageData() is not None:
        return node.GetImageData().GetNumberOfScalarComponents()
    return len(sequences.volumesOf(node))


def componentCount(node: slicer.vtkMRMLNode) -> int:
    """In one frame."""
    image = sequences.volumesOf(node)[0].GetImageData()
    return 1 if isMultiVolume(node) else image.GetNumberOfScalarComponents()


def framesOf(node: slicer.vtkMRMLNode) -> list[np.ndarray]:
    """Live views: (k, j, i), and a last axis if a frame has several components."""
    frames = [voxelsOf(volume.GetImageData()) for volume in sequences.volumesOf(node)]
    if isMultiVolume(node) and frames[0].ndim == 4:
        return list(np.moveaxis(frames[0], -1, 0))
    return frames


def labelledEchoTimes(node: slicer.vtkMRMLNode) -> tuple[float, ...]:
    """From a sequence's index, or from the labels that the multi-volume importer leaves."""
    labels: list[str] = []
    if sequences.isSequence(node):
        index = sequences.Index.of(node)
        if index.name.lower() in ECHO_INDEX_NAMES and index.unit == "ms":
            labels = list(index.values)
    if not labels and node.GetAttribute("MultiVolume.FrameIdentifyingDICOMTagName") == "EchoTime":
        labels = (node.GetAttribute("MultiVolume.FrameLabels") or "").split(",")
    try:
        return tuple(map(float, labels)) if len(labels) == frameCount(node) else ()
    except ValueError:
        return ()

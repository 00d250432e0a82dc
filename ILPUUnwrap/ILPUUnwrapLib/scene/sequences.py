"""Volumes and sequences of volumes, handled alike."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import slicer

from .geometry import Grid
from .rollback import removeNode

# A sequence has one axis. One that holds more, the first fastest, lists their lengths here.
FRAME_SHAPE_ATTRIBUTE = "ILPUUnwrap.FrameShape"
# A voxel that is a direction in space. As one value, it leaves the last three axes to the image.
VECTOR = np.dtype([("ras", np.float32, 3)])


@dataclass(frozen=True)
class Index:
    """How a sequence numbers its items. Sequences play together only if this is the same."""

    name: str
    unit: str
    type: int
    values: tuple[str, ...]

    @classmethod
    def of(cls, sequence: slicer.vtkMRMLSequenceNode) -> Index:
        values = map(sequence.GetNthIndexValue, range(sequence.GetNumberOfDataNodes()))
        return cls(
            sequence.GetIndexName(), sequence.GetIndexUnit(), sequence.GetIndexType(), tuple(values)
        )

    @classmethod
    def counting(cls, name: str, count: int) -> Index:
        return cls(name, "", slicer.vtkMRMLSequenceNode.NumericIndex, tuple(map(str, range(count))))


def isSequence(node: slicer.vtkMRMLNode) -> bool:
    return isinstance(node, slicer.vtkMRMLSequenceNode)


def volumesOf(node: slicer.vtkMRMLNode) -> list[slicer.vtkMRMLNode]:
    if isSequence(node):
        return [node.GetNthDataNode(n) for n in range(node.GetNumberOfDataNodes())]
    return [node]


def hasVoxels(node: slicer.vtkMRMLNode) -> bool:
    volumes = volumesOf(node)
    return bool(volumes) and all(
        isinstance(volume, slicer.vtkMRMLVolumeNode)
        and volume.GetImageData() is not None
        and volume.GetImageData().GetNumberOfPoints() > 0
        and volume.GetImageData().GetPointData().GetScalars() is not None
        for volume in volumes
    )


def browserOf(sequence: slicer.vtkMRMLSequenceNode) -> slicer.vtkMRMLSequenceBrowserNode | None:
    return slicer.modules.sequences.logic().GetFirstBrowserNodeForSequenceNode(sequence)


def shownVolume(node: slicer.vtkMRMLNode) -> slicer.vtkMRMLVolumeNode | None:
    """A volume itself, or the volume through which a browser shows a sequence."""
    if not isSequence(node):
        return node
    browser = browserOf(node)
    return None if browser is None else browser.GetProxyNode(node)


def sequenceShownBy(volume: slicer.vtkMRMLNode) -> slicer.vtkMRMLSequenceNode | None:
    browser = slicer.modules.sequences.logic().GetFirstBrowserNodeForProxyNode(volume)
    return None if browser is None else browser.GetSequenceNode(volume)


def gridsOf(node: slicer.vtkMRMLNode) -> list[Grid]:
    shown = shownVolume(node)
    transform = None if shown is None else shown.GetParentTransformNode()
    return [Grid.of(volume, transform) for volume in volumesOf(node)]


def folded(array: np.ndarray) -> np.ndarray:
    """All axes before the three spatial ones as one, the first fastest; a volume is one frame."""
    axes = range(array.ndim - 3)
    return np.moveaxis(array, axes, axes[::-1]).reshape(-1, *array.shape[-3:])


def unfolded(frames: np.ndarray, node: slicer.vtkMRMLNode) -> np.ndarray:
    """Undo `folded` for frames that came from `node`, if it was made with further axes."""
    shape = [int(side) for side in (node.GetAttribute(FRAME_SHAPE_ATTRIBUTE) or "").split()]
    if frames.ndim != 4 or not shape or math.prod(shape) != len(frames):
        return frames
    axes = range(len(shape))
    return np.moveaxis(frames.reshape(*shape[::-1], *frames.shape[1:]), axes, axes[::-1])


def fill(
    node: slicer.vtkMRMLNode,
    array: np.ndarray,
    grid: Grid,
    index: Index | None = None,
    volumeClass: str = "vtkMRMLScalarVolumeNode",
) -> None:
    """Put `array` into a volume, or into a sequence whose items are of `volumeClass`."""
    if not isSequence(node):
        _fillVolume(node, array, grid)
        return
    frames = folded(array)
    index = index or Index.counting("frame", len(frames))
    while (browser := browserOf(node)) is not None:  # its index may no longer fit
        browser.RemoveSynchronizedSequenceNode(node.GetID())
    with slicer.util.NodeModify(node):
        node.RemoveAllDataNodes()
        node.SetIndexName(index.name)
        node.SetIndexUnit(index.unit)
        node.SetIndexType(index.type)
        further = " ".join(map(str, array.shape[:-3])) if array.ndim > 4 else None
        node.SetAttribute(FRAME_SHAPE_ATTRIBUTE, further)
        for value, frame in zip(index.values, frames):
            volume = getattr(slicer, volumeClass)()
            _fillVolume(volume, frame, grid)
            node.SetDataNodeAtValue(volume, value)


@contextmanager
def refilling(nodes: Iterable[slicer.vtkMRMLNode]) -> Iterator[None]:
    """`fill` takes a sequence out of its browser, which leaves the frame on show behind.

    Remove such frames, and emptied browsers; on failure, put the sequences back.
    """
    browsers = slicer.util.getNodesByClass("vtkMRMLSequenceBrowserNode")
    shown = [
        (browser, node, browser.GetProxyNode(node))
        for node in filter(isSequence, nodes)
        for browser in browsers
        if browser.IsSynchronizedSequenceNode(node, True)
    ]
    try:
        yield
    except BaseException:
        for browser, node, frame in shown:
            if frame is not None and browser.GetProxyNode(node) is not frame:
                browser.AddProxyNode(frame, node, False)
                browser.SetOverwriteProxyName(node, True)
        raise
    for browser, _node, frame in shown:
        if frame is not None and sequenceShownBy(frame) is None:
            removeNode(frame)
        if not browser.GetNumberOfSynchronizedSequenceNodes(True):
            removeNode(browser)


def playTogether(sequences: Sequence[slicer.vtkMRMLSequenceNode]) -> None:
    """Show all through the first one's browser, which is made if need be."""
    browser = browserOf(sequences[0])
    if browser is None:
        name = f"{sequences[0].GetName()} browser"
        browser = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLSequenceBrowserNode", name)
    for sequence in sequences:
        if not browser.IsSynchronizedSequenceNode(sequence, True):
            browser.AddSynchronizedSequenceNode(sequence)
            # Otherwise the sequence and its shown frame have one name in every list.
            browser.SetOverwriteProxyName(sequence, True)
    if browser.GetSelectedItemNumber() < 0:
        browser.SetSelectedItemNumber(0)
    slicer.modules.sequences.logic().UpdateProxyNodesFromSequences(browser)


def _fillVolume(volume: slicer.vtkMRMLVolumeNode, array: np.ndarray, grid: Grid) -> None:
    if array.dtype == VECTOR:
        volume.SetVoxelVectorType(volume.VoxelVectorTypeSpatial)  # so that files convert it to LPS
        array = array["ras"]
    elif np.iscomplexobj(array):
        array = np.stack([array.real, array.imag], axis=-1)
    grid.fill(volume, array)

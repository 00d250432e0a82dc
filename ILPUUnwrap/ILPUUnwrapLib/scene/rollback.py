"""Changes to the scene that happen whole or not at all."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import slicer


@contextmanager
def allOrNothing(overwritten: Sequence[slicer.vtkMRMLNode] = ()) -> Iterator[None]:
    """On failure, remove the nodes that were added and give `overwritten` their content back."""
    scene = slicer.mrmlScene
    before = {node.GetID() for node in scene.GetNodes()}
    volumes = [node for node in overwritten if node.IsA("vtkMRMLVolumeNode")]
    transforms = [volume.GetTransformNodeID() for volume in volumes]
    overwritten = [*overwritten, *filter(None, (volume.GetDisplayNode() for volume in volumes))]
    backups = [type(node)() for node in overwritten]
    for backup, node in zip(backups, overwritten):
        _copy(node, backup)
    try:
        yield
    except BaseException:
        for node in reversed(list(scene.GetNodes())):
            if node.GetID() not in before and scene.IsNodePresent(node):
                scene.RemoveNode(node)
        for backup, node in zip(backups, overwritten):
            _copy(backup, node)
        for volume, transform in zip(volumes, transforms):
            volume.SetAndObserveTransformNodeID(transform)
        raise


def addNode(className: str, name: str) -> slicer.vtkMRMLNode:
    return slicer.mrmlScene.AddNewNodeByClass(className, slicer.mrmlScene.GenerateUniqueName(name))


def removeNode(node: slicer.vtkMRMLNode) -> None:
    """With its display and storage nodes."""
    roles = ("display", "storage")
    helpers = [
        node.GetNthNodeReference(role, n)
        for role in roles
        for n in range(node.GetNumberOfNodeReferences(role))
    ]
    for each in (node, *helpers):
        if each is not None and slicer.mrmlScene.IsNodePresent(each):
            slicer.mrmlScene.RemoveNode(each)


def _copy(source: slicer.vtkMRMLNode, target: slicer.vtkMRMLNode) -> None:
    if source.IsA("vtkMRMLVolumeNode"):
        target.CopyContent(source, False)  # shares the voxels, which are replaced, never edited
    else:
        target.Copy(source)

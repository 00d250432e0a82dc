"""Brings scans into the scene: a file with nothing lost, or the phantom."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import slicer

import ilpu
from ilpu._files import IMAGE_ENDINGS, read_image, variables_of
from ilpu._inputs import image_stem

from .display import sliceViews
from .inputs import fileMetadata
from .inputs.origin import remember
from .scene import legends, sequences
from .scene.geometry import Grid
from .scene.rollback import addNode, allOrNothing

ENDINGS = (*IMAGE_ENDINGS, ".npy", ".mat")
PHANTOM_VOXEL_MM = 2.0


def patterns() -> str:
    return " ".join(f"*{ending}" for ending in ENDINGS)


def loadScans(path: Path, name: str | None = None) -> list[slicer.vtkMRMLNode]:
    """One node, or one for each image of a MATLAB file."""
    paths = variables_of(path)
    with allOrNothing():
        return [loadScan(each, name if len(paths) == 1 else None) for each in paths]


def loadScan(path: Path, name: str | None = None) -> slicer.vtkMRMLNode:
    image = read_image(path)
    values, header = image.values, image.header
    grid = Grid(header.grid.size[::-1], header.grid.ijk_to_ras, None)
    if np.linalg.det(grid.ijkToRas) < 0:  # as Slicer's reader does, so that both give one grid
        values, grid = np.flip(values, -3), grid.withSlicesReversed()
    if values.dtype.itemsize > 4 and values.dtype.kind in "iu":  # Slicer cannot show these
        values = values.astype(np.float64)
    with allOrNothing():
        node = addScan(name or image_stem(path), values, grid)
        remember(node, fileMetadata.originOfFile(path, grid))
    return node


def loadAgain(node: slicer.vtkMRMLNode) -> slicer.vtkMRMLNode:
    """The whole of the file that `node` was read from, under the same transform."""
    path, shown = fileMetadata.fileOf(node), sequences.shownVolume(node)
    assert path is not None
    whole = loadScan(path)
    whole.SetName(slicer.mrmlScene.GenerateUniqueName(f"{node.GetName()} whole"))
    if shown is not None and (copy := sequences.shownVolume(whole)) is not None:
        copy.SetAndObserveTransformNodeID(shown.GetTransformNodeID())
    return whole


def loadPhantom() -> tuple[slicer.vtkMRMLScalarVolumeNode, slicer.vtkMRMLScalarVolumeNode]:
    head = ilpu.phantom()
    ijkToRas = np.diag([PHANTOM_VOXEL_MM] * 3 + [1.0])
    ijkToRas[:3, 3] = -PHANTOM_VOXEL_MM * (np.array(head.phase.shape[::-1]) - 1) / 2
    grid = Grid(head.phase.shape, ijkToRas, None)
    with allOrNothing():
        phase = addScan("Phantom phase", head.phase, grid)
        magnitude = addScan("Phantom magnitude", head.magnitude, grid)
        legends.style(phase, "wrapped", "rad", (-np.pi, np.pi))
    sliceViews.showVolume(phase)
    return phase, magnitude


def show(node: slicer.vtkMRMLNode) -> None:
    sliceViews.showVolume(sequences.shownVolume(node))


def addScan(
    name: str, values: np.ndarray, grid: Grid, index: sequences.Index | None = None
) -> slicer.vtkMRMLNode:
    isComplex = np.iscomplexobj(values)
    volumeClass = "vtkMRMLVectorVolumeNode" if isComplex else "vtkMRMLScalarVolumeNode"
    node = addNode("vtkMRMLSequenceNode" if values.ndim > 3 else volumeClass, name)
    sequences.fill(node, values, grid, index, volumeClass)
    if sequences.isSequence(node):
        sequences.playTogether([node])
    else:
        node.CreateDefaultDisplayNodes()
    return node

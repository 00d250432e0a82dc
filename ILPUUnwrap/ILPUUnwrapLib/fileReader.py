"""Brings scans into the scene: a file with nothing lost, or the phantom."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import slicer

import ilpu
from ilpu._files import read_image
from ilpu._inputs import image_stem

from .display import sliceViews
from .inputs import fileMetadata
from .scene import legends, sequences
from .scene.geometry import Grid
from .scene.rollback import addNode, allOrNothing

PHANTOM_VOXEL_MM = 2.0


def loadScan(path: Path) -> slicer.vtkMRMLNode:
    image = read_image(path)
    values, header = image.values, image.header
    grid = Grid(header.grid.size[::-1], header.grid.ijk_to_ras, None)
    if np.linalg.det(grid.ijkToRas) < 0:  # as Slicer's reader does, so that both give one grid
        values, grid = np.flip(values, -3), grid.withSlicesReversed()
    if values.dtype.itemsize > 4 and values.dtype.kind in "iu":  # Slicer cannot show these
        values = values.astype(np.float64)
    with allOrNothing():
        node = _add(image_stem(path), values, grid)
        fileMetadata.remember(node, fileMetadata.originOfFile(path, grid))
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
        phase = _add("Phantom phase", head.phase, grid)
        magnitude = _add("Phantom magnitude", head.magnitude, grid)
        legends.style(phase, "wrapped", "rad", (-np.pi, np.pi))
    sliceViews.showVolume(phase)
    return phase, magnitude


def _add(name: str, values: np.ndarray, grid: Grid) -> slicer.vtkMRMLNode:
    isComplex = np.iscomplexobj(values)
    volumeClass = "vtkMRMLVectorVolumeNode" if isComplex else "vtkMRMLScalarVolumeNode"
    node = addNode("vtkMRMLSequenceNode" if values.ndim > 3 else volumeClass, name)
    sequences.fill(node, values, grid, volumeClass=volumeClass)
    if sequences.isSequence(node):
        sequences.playTogether([node])
    else:
        node.CreateDefaultDisplayNodes()
    return node

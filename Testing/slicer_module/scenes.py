"""Builds and inspects scenes with Slicer's own calls, never with the module's."""

from types import SimpleNamespace

import numpy as np
import slicer
import vtk
from scipy.spatial.transform import Rotation

import ilpu

SHAPE = (14, 40, 48)
OBLIQUE = np.eye(4)
OBLIQUE[:3, :3] = Rotation.from_euler("xz", [12, 20], degrees=True).as_matrix() * [1.5, 2.0, 3.0]
OBLIQUE[:3, 3] = [-30, 10, 25]


def wrap(phase):
    return np.angle(np.exp(1j * phase)).astype(np.float32)


def addVolume(name, array, ijkToRas=OBLIQUE, kind="ScalarVolume"):
    return slicer.util.addVolumeFromArray(array, ijkToRas, name, f"vtkMRML{kind}Node")


def addHead(prefix="head"):
    made = ilpu.phantom(SHAPE)
    return SimpleNamespace(
        phase=addVolume(f"{prefix}_ph", made.phase),
        magnitude=addVolume(prefix, made.magnitude),
        arrays=made,
    )


def addSequence(name, frames, indexName="time", unit="s", values=None):
    """Without a browser, as a script would leave it."""
    sequence = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLSequenceNode", name)
    sequence.SetIndexName(indexName)
    sequence.SetIndexUnit(unit)
    for value, frame in zip(values or range(len(frames)), frames):
        volume = addVolume("frame", frame)
        sequence.SetDataNodeAtValue(volume, str(value))
        slicer.mrmlScene.RemoveNode(volume)
    return sequence


def addSegmentation(name, **regions):
    node = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLSegmentationNode", name)
    for segmentName, region in regions.items():
        labelmap = addVolume(segmentName, region.astype(np.uint8), kind="LabelMapVolume")
        image = slicer.modules.segmentations.logic().CreateOrientedImageDataFromVolumeNode(labelmap)
        node.AddSegmentFromBinaryLabelmapRepresentation(image, segmentName)
        image.UnRegister(None)
        slicer.mrmlScene.RemoveNode(labelmap)
    return node


def addShift(millimetres):
    node = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLLinearTransformNode")
    matrix = np.eye(4)
    matrix[:3, 3] = millimetres
    slicer.util.updateTransformMatrixFromArray(node, matrix)
    return node


def save(path, array, affine=OBLIQUE):
    import nibabel  # here, because the tests in the application share this file, and lack it

    nibabel.save(nibabel.Nifti1Image(array.T, affine), path)
    return path


def load(path):
    """By Slicer's own reader."""
    return slicer.modules.volumes.logic().AddArchetypeVolume(str(path), path.name.split(".")[0], 0)


def voxels(node):
    if node.IsA("vtkMRMLSequenceNode"):
        return np.stack(
            [voxels(node.GetNthDataNode(n)) for n in range(node.GetNumberOfDataNodes())]
        )
    return slicer.util.arrayFromVolume(node).copy()


def rasOf(voxel):
    return (OBLIQUE @ [*voxel[::-1], 1])[:3]


def sameGeometry(first, second):
    """Slicer's own comparison finds a mismatch between any two volumes with a parent transform."""
    matrices = [vtk.vtkMatrix4x4(), vtk.vtkMatrix4x4()]
    first.GetIJKToRASMatrix(matrices[0])
    second.GetIJKToRASMatrix(matrices[1])
    sameSize = first.GetImageData().GetDimensions() == second.GetImageData().GetDimensions()
    return sameSize and np.allclose(*map(slicer.util.arrayFromVTKMatrix, matrices), atol=1e-4)


def nodeIds():
    return {node.GetID() for node in slicer.mrmlScene.GetNodes()}


def layers(view):
    return slicer.app.applicationLogic().GetSliceLogicByLayoutName(view).GetSliceCompositeNode()


def sliceNode(view):
    return slicer.app.applicationLogic().GetSliceLogicByLayoutName(view).GetSliceNode()


def distanceToPlane(view, ras):
    matrix = slicer.util.arrayFromVTKMatrix(sliceNode(view).GetSliceToRAS())
    return abs(matrix[:3, 2] @ (np.asarray(ras) - matrix[:3, 3]))


def originOf(view):
    return slicer.util.arrayFromVTKMatrix(sliceNode(view).GetSliceToRAS())[:3, 3]


def browserOf(sequence):
    return slicer.modules.sequences.logic().GetFirstBrowserNodeForSequenceNode(sequence)


def shown(node):
    return browserOf(node).GetProxyNode(node) if node.IsA("vtkMRMLSequenceNode") else node


def layout():
    return slicer.mrmlScene.GetFirstNodeByClass("vtkMRMLLayoutNode").GetCurrentLayoutDescription()


def saveAndReopen(folder):
    bundle = str(folder / "scene.mrb")
    assert slicer.mrmlScene.WriteToMRB(bundle)
    slicer.mrmlScene.Clear()
    assert slicer.mrmlScene.ReadFromMRB(bundle, True)


def wrongTurns(unwrapped, truth, tissue):
    """Voxels of tissue off by a turn, after forgiving one turn for all."""
    turns = np.rint((unwrapped - truth) / (2 * np.pi))[..., tissue]
    return int(np.count_nonzero(turns != np.median(turns)))


def jumps(values, tissue, period=2 * np.pi):
    """Neighbours within a slice, both in tissue, that differ by over half a period."""
    values = np.where(tissue, values, np.nan)
    return sum(int((np.abs(np.diff(values, axis=axis)) > period / 2).sum()) for axis in (-1, -2))

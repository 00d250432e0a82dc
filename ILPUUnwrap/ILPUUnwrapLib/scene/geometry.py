"""Where voxels lie, and how to bring an image from one grid to another."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import slicer
import vtk
from vtk.util import numpy_support

from ilpu._files import SAME_PLACE


@dataclass(frozen=True, eq=False)
class Grid:
    """`shape` and voxel positions are (k, j, i), like arrays; the matrix takes (i, j, k)."""

    shape: tuple[int, ...]
    ijkToRas: np.ndarray
    transform: slicer.vtkMRMLTransformNode | None

    @classmethod
    def of(
        cls, volume: slicer.vtkMRMLVolumeNode, transform: slicer.vtkMRMLTransformNode | None
    ) -> Grid:
        matrix = vtk.vtkMatrix4x4()
        volume.GetIJKToRASMatrix(matrix)
        shape = volume.GetImageData().GetDimensions()[::-1]
        return cls(shape, slicer.util.arrayFromVTKMatrix(matrix), transform)

    def fill(self, volume: slicer.vtkMRMLVolumeNode, array: np.ndarray) -> None:
        """Give `volume` this geometry and new voxels; its former image object stays as it was."""
        volume.SetIJKToRASMatrix(slicer.util.vtkMatrixFromArray(self.ijkToRas))
        volume.SetAndObserveImageData(_image(array))

    def labelmap(self, region: np.ndarray) -> slicer.vtkOrientedImageData:
        """`region` as a segment's representation."""
        image = slicer.vtkOrientedImageData()
        image.ShallowCopy(_image(region.astype(np.uint8)))
        image.SetImageToWorldMatrix(slicer.util.vtkMatrixFromArray(self.ijkToRas))
        return image

    def transformId(self) -> str | None:
        """None also if the transform has been deleted since."""
        if self.transform is None or not slicer.mrmlScene.IsNodePresent(self.transform):
            return None
        return self.transform.GetID()

    def withSlicesReversed(self) -> Grid:
        reverse = np.diag([1.0, 1.0, -1.0, 1.0])
        reverse[2, 3] = self.shape[0] - 1
        return Grid(self.shape, self.ijkToRas @ reverse, self.transform)

    def toWorld(self, voxel: Sequence[float]) -> tuple[float, ...]:
        return _between(self, _WORLD).TransformDoublePoint(*map(float, voxel[::-1]))

    def nearestVoxel(self, world: Sequence[float]) -> tuple[int, ...] | None:
        voxel = tuple(round(x) for x in _between(_WORLD, self).TransformDoublePoint(*world)[::-1])
        return voxel if all(0 <= x < side for x, side in zip(voxel, self.shape)) else None

    def shiftTo(self, other: Grid) -> tuple[int, ...] | None:
        """The whole voxels by which `other` is displaced, or None if it is another lattice."""
        mapping = _between(self, other)
        if not slicer.vtkMRMLTransformNode.IsGeneralTransformLinear(mapping):
            return None
        corners = np.array(list(itertools.product(*((0, side) for side in self.shape[::-1]))))
        shifts = [mapping.TransformDoublePoint(*map(float, each)) for each in corners] - corners
        shift = np.rint(shifts[0])
        return tuple(map(int, shift)) if np.abs(shifts - shift).max() < SAME_PLACE else None

    def matches(self, other: Grid) -> bool:
        return self.shape == other.shape and self.shiftTo(other) == (0, 0, 0)

    def resample(self, array: np.ndarray, source: Grid) -> np.ndarray:
        """`array`, which lies on `source`, on this grid; 0 or False where it does not reach."""
        isRegion = array.dtype == bool
        reslice = vtk.vtkImageReslice()
        reslice.SetInputData(_image(array.astype(np.uint8 if isRegion else np.float32)))
        reslice.SetResliceTransform(_between(self, source))
        reslice.SetInterpolationMode(
            vtk.VTK_NEAREST_INTERPOLATION if isRegion else vtk.VTK_LINEAR_INTERPOLATION
        )
        reslice.SetOutputOrigin(0, 0, 0)
        reslice.SetOutputSpacing(1, 1, 1)
        reslice.SetOutputExtent([end for side in self.shape[::-1] for end in (0, side - 1)])
        reslice.Update()
        return voxelsOf(reslice.GetOutput()).astype(bool if isRegion else np.float32)


_WORLD = Grid((), np.eye(4), None)


def voxelsOf(image: vtk.vtkImageData) -> np.ndarray:
    """A live view: (k, j, i), and a last axis if there are several components."""
    flat = numpy_support.vtk_to_numpy(image.GetPointData().GetScalars())
    return flat.reshape(*image.GetDimensions()[::-1], *flat.shape[1:])


def _image(array: np.ndarray) -> vtk.vtkImageData:
    image = vtk.vtkImageData()
    image.SetDimensions(array.shape[2::-1])
    flat = array.reshape(-1, *array.shape[3:])
    image.GetPointData().SetScalars(numpy_support.numpy_to_vtk(flat, deep=True))
    return image


def _between(source: Grid, target: Grid) -> vtk.vtkGeneralTransform:
    """From (i, j, k) of `source` to (i, j, k) of `target`, through both parent transforms."""
    mapping = vtk.vtkGeneralTransform()
    slicer.vtkMRMLTransformNode.GetTransformBetweenNodes(
        source.transform, target.transform, mapping
    )
    mapping.PreMultiply()
    mapping.Concatenate(slicer.util.vtkMatrixFromArray(source.ijkToRas))
    mapping.PostMultiply()
    mapping.Concatenate(slicer.util.vtkMatrixFromArray(np.linalg.inv(target.ijkToRas)))
    return mapping

"""Draws a slice view as the application does: real slice logic, real legend, software OpenGL."""

import ctypes.util

import numpy as np
import slicer
import vtk
from vtk.util.numpy_support import vtk_to_numpy

HAS_OPENGL = ctypes.util.find_library("OSMesa") is not None


class Canvas:
    """Made with its view, because a legend appears only if its manager hears the right events."""

    def __init__(self, sliceLogic, applicationLogic):
        self._sliceLogic = sliceLogic
        self._mapper = vtk.vtkImageMapper()
        self._mapper.SetColorWindow(255)
        self._mapper.SetColorLevel(127.5)
        actor = vtk.vtkActor2D()
        actor.SetMapper(self._mapper)
        renderer = vtk.vtkRenderer()
        renderer.AddViewProp(actor)
        self._window = vtk.vtkOSOpenGLRenderWindow()
        self._window.AddRenderer(renderer)
        self._interactor = vtk.vtkGenericRenderWindowInteractor()
        self._interactor.SetRenderWindow(self._window)

        legends = slicer.vtkMRMLColorLegendDisplayableManager()
        legends.SetMRMLApplicationLogic(applicationLogic)
        self._managers = slicer.vtkMRMLDisplayableManagerGroup()
        self._managers.SetRenderer(renderer)
        self._managers.AddDisplayableManager(legends)
        self._managers.SetMRMLDisplayableNode(sliceLogic.GetSliceNode())

    def draw(self):
        self._window.SetSize(*self._sliceLogic.GetSliceNode().GetDimensions()[:2])
        self._mapper.SetInputConnection(self._sliceLogic.GetImageDataConnection())
        self._window.Render()
        grabber = vtk.vtkWindowToImageFilter()
        grabber.SetInput(self._window)
        grabber.ReadFrontBufferOff()
        grabber.Update()
        return _pixels(grabber.GetOutput())


def sliceView(name):
    """RGB of the view with its colour legends, top row first."""
    return slicer.app.sliceViews.canvases[name].draw()


def slicePixels(name):
    """RGBA of the view's layers alone. Needs no OpenGL."""
    sliceLogic = slicer.app.applicationLogic().GetSliceLogicByLayoutName(name)
    connection = sliceLogic.GetImageDataConnection()
    connection.GetProducer().Update()
    return _pixels(connection.GetProducer().GetOutputDataObject(connection.GetIndex()))


def _pixels(image):
    width, height, _ = image.GetDimensions()
    rows = vtk_to_numpy(image.GetPointData().GetScalars()).reshape(height, width, -1)
    return np.flipud(rows).copy()

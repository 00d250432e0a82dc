"""Draws a slice view as the application does: real slice logic, real legend, software OpenGL."""

import numpy as np
import slicer
import vtk
from vtk.util.numpy_support import vtk_to_numpy

from rig.application import VIEW_SIZE


def slicePixels(name):
    """RGBA of the view's layers, top row first. Needs no OpenGL."""
    connection = slicer.app.applicationLogic().GetSliceLogicByLayoutName(name).GetImageDataConnection()
    connection.GetProducer().Update()
    return _pixels(connection.GetProducer().GetOutputDataObject(connection.GetIndex()))


def sliceView(name):
    """RGB of the view with its colour legends, top row first."""
    applicationLogic = slicer.app.applicationLogic()
    sliceLogic = applicationLogic.GetSliceLogicByLayoutName(name)
    mapper = vtk.vtkImageMapper()
    mapper.SetColorWindow(255)
    mapper.SetColorLevel(127.5)
    mapper.SetInputConnection(sliceLogic.GetImageDataConnection())
    actor = vtk.vtkActor2D()
    actor.SetMapper(mapper)
    renderer = vtk.vtkRenderer()
    renderer.AddViewProp(actor)
    window = vtk.vtkOSOpenGLRenderWindow()
    interactor = vtk.vtkGenericRenderWindowInteractor()
    interactor.SetRenderWindow(window)
    window.SetOffScreenRendering(True)
    window.SetSize(*VIEW_SIZE)
    window.AddRenderer(renderer)

    legends = slicer.vtkMRMLColorLegendDisplayableManager()
    legends.SetMRMLApplicationLogic(applicationLogic)
    managers = slicer.vtkMRMLDisplayableManagerGroup()
    managers.SetRenderer(renderer)
    managers.AddDisplayableManager(legends)
    managers.SetMRMLDisplayableNode(sliceLogic.GetSliceNode())
    # The manager was not there when the legends were made, and hears only of changes.
    for legend in slicer.util.getNodesByClass("vtkMRMLColorLegendDisplayNode"):
        legend.Modified()

    window.Render()
    grabber = vtk.vtkWindowToImageFilter()
    grabber.SetInput(window)
    grabber.ReadFrontBufferOff()
    grabber.Update()
    pixels = _pixels(grabber.GetOutput())
    managers.SetMRMLDisplayableNode(None)
    window.Finalize()
    return pixels


def _pixels(image):
    width, height, _ = image.GetDimensions()
    return np.flipud(vtk_to_numpy(image.GetPointData().GetScalars()).reshape(height, width, -1)).copy()

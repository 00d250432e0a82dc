"""Stand-ins for slicer.ScriptedLoadableModule and for the loader that finds such modules."""

import importlib
import unittest
from pathlib import Path
from types import SimpleNamespace

import slicer

PANEL_SIZE = (400, 300)  # what a window of 1366x720 leaves, with the sequence toolbar


def load(name):
    """Make the module's object, as the application does at start-up."""
    source = importlib.import_module(name)
    parent = SimpleNamespace(path=source.__file__)
    setattr(slicer.modules, name.lower(), parent)
    instance = getattr(source, name)(parent)
    instance.setup()
    return instance


def openPanel(name):
    """Make the module's widget and enter it, as choosing the module does."""
    import qt

    load(name)
    parent = slicer.qMRMLWidget()
    parent.setLayout(qt.QVBoxLayout())
    parent.resize(*PANEL_SIZE)
    widget = _build(name, parent)
    parent.show()
    widget.enter()
    return widget


def _build(name, parent):
    widget = getattr(importlib.import_module(name), f"{name}Widget")(parent)
    setattr(slicer.modules, f"{name}Widget", widget)
    widget.setup()
    return widget


def _resourcePath(self, filename):
    return str(Path(slicer.util.modulePath(self.moduleName)).parent / "Resources" / filename)


class ScriptedLoadableModule:
    resourcePath = _resourcePath

    def __init__(self, parent):
        self.parent = parent
        self.moduleName = type(self).__name__

    def runTest(self):
        getattr(importlib.import_module(self.__module__), f"{self.moduleName}Test")().runTest()


class ScriptedLoadableModuleWidget:
    resourcePath = _resourcePath

    def __init__(self, parent):
        super().__init__()
        self.moduleName = type(self).__name__.removesuffix("Widget")
        self.parent = parent
        self.layout = parent.layout()

    def setup(self):
        pass

    def onReload(self):
        """Like the real one, runs only the main file again, and only hides the old panel."""
        importlib.reload(importlib.import_module(self.moduleName))
        self.layout.takeAt(0).widget().hide()
        self.cleanup()
        _build(self.moduleName, self.parent)


class ScriptedLoadableModuleLogic:
    def __init__(self, parent=None):
        self.moduleName = type(self).__name__.removesuffix("Logic")

    def getParameterNode(self):
        node = slicer.mrmlScene.GetSingletonNode(self.moduleName, "vtkMRMLScriptedModuleNode")
        if node is None:
            node = slicer.vtkMRMLScriptedModuleNode()
            node.SetSingletonTag(self.moduleName)
            node.SetName(self.moduleName)
            node = slicer.mrmlScene.AddNode(node)
        if node.GetAttribute("ModuleName") != self.moduleName:
            node.SetAttribute("ModuleName", self.moduleName)
        return node


class ScriptedLoadableModuleTest(unittest.TestCase):
    def delayDisplay(self, message):
        slicer.util.delayDisplay(message, 0)

    def runTest(self):
        """Like the real one, calls every method with "test" anywhere in its name."""
        for name in dir(self):
            if "test" in name and callable(getattr(self, name)):
                self.setUp()
                getattr(self, name)()
                self.tearDown()

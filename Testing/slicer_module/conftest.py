"""Files named test_scene_* need real MRML, and test_panel_* need PythonQt too."""

import re
import sys
import traceback
import warnings

import pytest

import rig

# Slicer logs this on opening any scene that was saved with an oblique slice view.
OBLIQUE_VIEW_ERROR = "invalid orientation preset name: Reformat"


def _needs(path):
    part = path.name.split("_")[1]
    return part if part in ("scene", "panel") else None


class RigModule(pytest.Module):
    def collect(self):
        if reason := rig.start()[_needs(self.path)]:
            pytest.skip(reason, allow_module_level=True)
        return super().collect()


def pytest_pycollect_makemodule(module_path, parent):
    return RigModule.from_parent(parent, path=module_path) if _needs(module_path) else None


@pytest.fixture(autouse=True)
def swallowed(request, monkeypatch):
    """Exceptions in slots and observers, and VTK's errors: only printed, they would pass unseen."""
    if not _needs(request.path):
        yield None
        return
    import slicer
    import vtk

    warnings.filterwarnings("ignore", category=DeprecationWarning, module="vtk")
    faults = []
    monkeypatch.setattr(
        sys, "excepthook", lambda *error: faults.append("".join(traceback.format_exception(*error)))
    )
    slicer.mrmlScene.Clear()
    log = vtk.vtkStringOutputWindow()
    vtk.vtkOutputWindow.SetInstance(log)
    yield faults
    errors = re.findall(r"^ERROR.*\n.*", log.GetOutput(), re.MULTILINE)
    faults += [error for error in errors if not error.endswith(OBLIQUE_VIEW_ERROR)]
    assert not faults, "\n".join(faults)


@pytest.fixture
def logic():
    from ILPUUnwrap import ILPUUnwrapLogic

    return ILPUUnwrapLogic()


@pytest.fixture
def head():
    """A small phantom in the scene, on an oblique grid with a different spacing on each axis."""
    from slicer_module import scenes

    return scenes.addHead()


@pytest.fixture
def panel(swallowed):
    from slicer_module.panels import Panel

    panel = Panel()
    yield panel
    panel.close()

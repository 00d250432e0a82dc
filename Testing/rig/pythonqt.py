"""Loads the PythonQt that build-pythonqt made, and offers it as `qt`, as Slicer does."""

import ctypes
import importlib
import os
import sys
from pathlib import Path

import vtkmodules

from rig import module


def start():
    folder = os.environ.get("ILPU_PYTHONQT") or Path(sys.prefix).with_name(
        "pythonqt-{}.{}".format(*sys.version_info)
    )
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    for wrapping in Path(vtkmodules.__file__).parent.glob("libvtkWrappingPythonCore*"):
        ctypes.CDLL(str(wrapping), ctypes.RTLD_GLOBAL)
    ctypes.PyDLL(str(Path(folder) / "lib" / "libbridge.so")).start()

    members = {}
    for part in ("QtCore", "QtGui", "QtUiTools"):
        members.update(vars(importlib.import_module(f"PythonQt.{part}")))
    module("qt", **{name: value for name, value in members.items() if not name.startswith("_")})

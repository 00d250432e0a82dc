"""Slicer's real parts without its application. See docs/testing.md."""

import functools
import sys
import types


@functools.cache
def start():
    """Start what can be started. Returns, for "scene" and "panel", why it cannot, or None."""
    try:
        import slicer
    except ImportError as error:
        reason = f"slicer-core is not installed ({error}); Testing/run installs it where it can"
        return {"scene": reason, "panel": reason}

    from rig import application, pythonqt, scripted

    application.start()
    slicer.ScriptedLoadableModule = sys.modules["slicer.ScriptedLoadableModule"] = scripted
    slicer.i18n = module("slicer.i18n", tr=lambda text: text, translate=lambda _, text: text)
    module("SampleData", SampleDataLogic=application.SampleDataLogic)
    try:
        pythonqt.start()
    except OSError as error:
        reason = f"PythonQt is not built ({error}); Testing/run builds it on Debian"
        module("qt")  # so that the module can be imported, for its logic
        return {"scene": None, "panel": reason}

    from rig import widgets

    widgets.install()
    return {"scene": None, "panel": None}


def module(name, **members):
    """Make `import name` give a module with these members."""
    made = sys.modules[name] = types.ModuleType(name)
    vars(made).update(members)
    return made

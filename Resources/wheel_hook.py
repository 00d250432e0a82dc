"""Adds the compiled kernel to a wheel, or to an editable checkout, if there is a C compiler."""

from __future__ import annotations

import re
import runpy
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class KernelHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        kernel = Path(self.root, "ILPUUnwrap", "ilpu", "_kernel")
        build = runpy.run_path(str(kernel / "building.py"))["build"]
        if version == "editable":
            build(kernel)
            return
        self._scratch = tempfile.TemporaryDirectory()
        if library := build(Path(self._scratch.name)):
            build_data["force_include"][str(library)] = f"ilpu/_kernel/{library.name}"
            build_data["pure_python"] = False
            build_data["tag"] = "py3-none-" + re.sub(r"\W", "_", sysconfig.get_platform())

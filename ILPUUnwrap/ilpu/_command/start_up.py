"""Load numpy as a process of our own may, and a library inside someone else's may not."""

from __future__ import annotations

import os
import sys
from importlib import util

# scipy copies every name of numpy, which would load these and dozens of modules behind them.
_UNUSED_PARTS = ("f2py", "testing")


def load_numpy() -> None:
    if "numpy" in sys.modules:
        return
    # Nothing here gains from BLAS's threads, and it ends the process if it cannot start them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    import numpy

    for part in _UNUSED_PARTS:
        name = f"numpy.{part}"
        if name not in sys.modules and (spec := util.find_spec(name)) and spec.loader:
            spec.loader = util.LazyLoader(spec.loader)
            sys.modules[name] = module = util.module_from_spec(spec)
            spec.loader.exec_module(module)  # it loads on first use
            setattr(numpy, part, module)

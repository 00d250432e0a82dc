"""Calling the compiled passes with arrays. ctypes frees the interpreter for other threads."""

from __future__ import annotations

import ctypes
import os
import re
from types import SimpleNamespace
from typing import Any, Callable

import numpy as np

from .building import FOLDER, library_name

DECLARATION = re.compile(r"^place (\w+)\((.*?)\);", re.M | re.S)
SCALARS = {"place": ctypes.c_int64, "float": ctypes.c_float}
ELEMENTS = {"place": "i8", "region": "i4", "float": "f4", "double": "f8", "flag": "?"}


def load() -> SimpleNamespace | None:
    """The functions that `passes.h` declares. None without a library, or with ILPU_KERNEL=0."""
    if os.environ.get("ILPU_KERNEL") == "0":
        return None
    try:
        library = ctypes.CDLL(str(FOLDER / library_name()))
        declared = DECLARATION.findall((FOLDER / "passes.h").read_text())
        return SimpleNamespace(**{name: _bound(library[name], words) for name, words in declared})
    except (OSError, AttributeError):  # no library, or one that lacks a function
        return None


def _bound(function: Any, declaration: str) -> Callable[..., int]:
    parameters = re.findall(r"(\w+) (\*?)\w+(?:,|$)", declaration)
    function.argtypes = [ctypes.c_void_p if star else SCALARS[kind] for kind, star in parameters]
    function.restype = ctypes.c_int64
    arrays = [(n, np.dtype(ELEMENTS[kind])) for n, (kind, star) in enumerate(parameters) if star]

    def call(*arguments: Any) -> int:
        plain = list(arguments)
        for n, dtype in arrays:
            if plain[n].dtype != dtype or not plain[n].flags.c_contiguous:
                raise TypeError(f"argument {n} of {function.__name__} must be contiguous {dtype}")
            plain[n] = plain[n].ctypes.data
        if (answer := int(function(*plain))) < 0:
            raise MemoryError(f"no memory is left for {function.__name__}")
        return answer

    return call

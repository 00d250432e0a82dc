"""The settings that the library, the command and the Slicer panel share."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from numbers import Integral, Real

from ._errors import InputError
from ._validation import require_choice

METHODS = ("ilpu", "paper", "laplace", "flynn")
SLICE_MODES = ("auto", "3d", "slicewise", "remove-steps")
MOST_TURNS = 32767  # offsets are stored as int16


@dataclass(frozen=True)
class Settings:
    """How to unwrap. The defaults suit every kind of scan.

    Parameters
    ----------
    method
        ``"ilpu"``, ``"paper"`` (as published), ``"laplace"`` (one Poisson solve) or ``"flynn"``
        (the least weighted discontinuity, exactly).
    slices
        ``"auto"`` unwraps in 3D, or slice-wise if each slice has its own phase offset.
        ``"3d"`` and ``"slicewise"`` force either. ``"remove-steps"`` subtracts those offsets
        and unwraps in 3D.
    lambda_start, lambda_min
        First and least weight of the total variation of the offsets.
    tolerance
        Stop when the root-mean-square residual in the mask is below this, in radians.
    max_iterations
        Stop after this many rounds of the bi-level loop.
    max_turns
        Offsets stay within plus and minus this bound.
    zero_outside
        Set the unwrapped phase to 0 outside the mask, instead of leaving it as it came.
    threads
        Number of threads; 0 means one per core. Results do not depend on it.
    """

    method: str = "ilpu"
    slices: str = "auto"
    lambda_start: float = 0.1
    lambda_min: float = 0.01
    tolerance: float = 1e-3
    max_iterations: int = 20
    max_turns: int = 1000
    zero_outside: bool = False
    threads: int = 0

    def __post_init__(self) -> None:
        require_choice("method", self.method, METHODS)
        require_choice("slices", self.slices, SLICE_MODES)
        for name in ("lambda_start", "lambda_min", "tolerance"):
            value = getattr(self, name)
            if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
                raise InputError(f"{name} must be a finite number, 0 or more; got {value!r}")
        for name, least in (("max_iterations", 1), ("max_turns", 1), ("threads", 0)):
            value = getattr(self, name)
            if not (isinstance(value, Integral) and least <= int(value) <= MOST_TURNS):
                raise InputError(
                    f"{name} must be a whole number from {least} to {MOST_TURNS}; got {value!r}"
                )


def with_shorthands(settings: Settings | None, method: str, slicewise: bool) -> Settings:
    """`method` and `slicewise` override `settings` where they are not at their defaults."""
    if settings is None:
        settings = Settings()
    elif not isinstance(settings, Settings):
        raise InputError(f"settings must be an ilpu.Settings; got {type(settings).__name__}")
    if method != Settings.method:
        settings = replace(settings, method=method)
    return replace(settings, slices="slicewise") if slicewise else settings

"""MRI phase unwrapping by the ILPU method. The names below are the whole public interface.

Start at `_unwrap.py` for one image, `_series` for several, and `_job` for files.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._errors import Cancelled, InputError
from ._version import __version__

if TYPE_CHECKING:
    from ._coils import CombinedCoils, combine_coils
    from ._derived import align_slices, remove_background
    from ._inputs import InputOptions
    from ._job.call import unwrap_files
    from ._job.result import FilesResult
    from ._metrics import residual_error, rewrap_error, wrong_turn_percent
    from ._phantom import Phantom, phantom
    from ._result import Iteration, Result
    from ._series import SeriesResult, Thermometry, unwrap_series
    from ._settings import Settings
    from ._unwrap import tissue_mask, unwrap

__all__ = [
    "Cancelled",
    "CombinedCoils",
    "FilesResult",
    "InputError",
    "InputOptions",
    "Iteration",
    "Phantom",
    "Result",
    "SeriesResult",
    "Settings",
    "Thermometry",
    "__version__",
    "align_slices",
    "combine_coils",
    "phantom",
    "remove_background",
    "residual_error",
    "rewrap_error",
    "tissue_mask",
    "unwrap",
    "unwrap_files",
    "unwrap_series",
    "wrong_turn_percent",
]

# Loaded on first use: the command handles Ctrl-C before numpy loads, and arrays need no files.
_HOMES = {
    "._coils": ("CombinedCoils", "combine_coils"),
    "._derived": ("align_slices", "remove_background"),
    "._inputs": ("InputOptions",),
    "._job.call": ("unwrap_files",),
    "._job.result": ("FilesResult",),
    "._metrics": ("residual_error", "rewrap_error", "wrong_turn_percent"),
    "._phantom": ("Phantom", "phantom"),
    "._result": ("Iteration", "Result"),
    "._series": ("SeriesResult", "Thermometry", "unwrap_series"),
    "._settings": ("Settings",),
    "._unwrap": ("tissue_mask", "unwrap"),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(home, __name__), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

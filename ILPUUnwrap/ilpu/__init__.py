"""MRI phase unwrapping by the ILPU method. The names below are the whole public interface."""

from ._errors import Cancelled, InputError
from ._metrics import residual_error, rewrap_error, wrong_turn_percent
from ._phantom import Phantom, phantom
from ._result import Iteration, Result
from ._series import SeriesResult, Thermometry, unwrap_series
from ._settings import Settings
from ._unwrap import tissue_mask, unwrap
from ._version import __version__

__all__ = [
    "Cancelled",
    "InputError",
    "Iteration",
    "Phantom",
    "Result",
    "SeriesResult",
    "Settings",
    "Thermometry",
    "__version__",
    "phantom",
    "residual_error",
    "rewrap_error",
    "tissue_mask",
    "unwrap",
    "unwrap_series",
    "wrong_turn_percent",
]

"""Unwrapping whole acquisitions: cycles, echoes and time series.

Start at `call.py`; it hands echoes to `echoes`, and `groups.py` other kinds to `frames`.
"""

from .call import unwrap_series
from .maps.noise import phase_noise
from .maps.thermometry import Thermometry
from .result import SeriesResult

__all__ = ["SeriesResult", "Thermometry", "phase_noise", "unwrap_series"]

"""Unwrapping whole acquisitions: cycles, echoes and time series.

Start at `call.py`; `groups.py` hands each group of frames to `echoes` or `frames`.
"""

from .call import unwrap_series
from .maps.thermometry import Thermometry
from .result import SeriesResult

__all__ = ["SeriesResult", "Thermometry", "unwrap_series"]

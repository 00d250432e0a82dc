"""Unwrapping whole acquisitions: cycles, echoes and time series."""

from .call import unwrap_series
from .result import SeriesResult
from .thermometry import Thermometry

__all__ = ["SeriesResult", "Thermometry", "unwrap_series"]

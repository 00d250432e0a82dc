"""What the next step of a pipeline needs: flow and heat less their background, waves less lags.

Start at `background.py` or `slice_lags.py`; each is one public call.
"""

from .background import HIGHEST_ORDER, check_order, fit_background, remove_background
from .slice_lags import align_slices, aligned

__all__ = [
    "HIGHEST_ORDER",
    "align_slices",
    "aligned",
    "check_order",
    "fit_background",
    "remove_background",
]

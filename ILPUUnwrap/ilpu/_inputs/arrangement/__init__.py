"""What the frames of a scan are: which hold phase, which axis is the series, and in what order.

Start at `call.py`. Whatever is decided here is also said, in a notice or with the axes.
"""

from .call import arrange
from .components import PHASE_AND_MAGNITUDE, holds_components

__all__ = ["PHASE_AND_MAGNITUDE", "arrange", "holds_components"]

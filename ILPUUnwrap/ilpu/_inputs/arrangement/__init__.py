"""What the frames of a scan are: which hold phase, which axis is the series, and in what order.

Start at `call.py`. Whatever is decided here is also said, in a notice or with the axes.
"""

from .call import arrange
from .channels import first_channel, with_channels_last
from .components import PHASE_AND_MAGNITUDE, holds_components
from .cycles import folded_cycle_notices
from .directions import direction_axis, venc_ratios

__all__ = [
    "PHASE_AND_MAGNITUDE",
    "arrange",
    "direction_axis",
    "first_channel",
    "folded_cycle_notices",
    "holds_components",
    "venc_ratios",
    "with_channels_last",
]

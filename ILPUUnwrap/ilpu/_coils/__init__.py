"""Combining the channels of a receive coil into one image, with no reference scan.

Start at `call.py`, which hands a series to `across_frames.py` and one image to `one_image.py`.
"""

from .call import CombinedCoils, combine, combine_coils
from .channels import Channels
from .recognition import magnitudes_look_like_channels, phases_look_like_channels

__all__ = [
    "Channels",
    "CombinedCoils",
    "combine",
    "combine_coils",
    "magnitudes_look_like_channels",
    "phases_look_like_channels",
]

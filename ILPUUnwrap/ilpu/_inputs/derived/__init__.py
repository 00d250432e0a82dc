"""The steps around a run that the user asks for: combining coils before it, and maps after it.

Start at `channels.py` and `maps.py`; `suitability.py` says which scan each step is for.
"""

from .channels import channel_hint, combine_channels, has_channels
from .maps import derive
from .suitability import DERIVED_OPTIONS, options_that_fit, suited_options

__all__ = [
    "DERIVED_OPTIONS",
    "channel_hint",
    "combine_channels",
    "derive",
    "has_channels",
    "options_that_fit",
    "suited_options",
]

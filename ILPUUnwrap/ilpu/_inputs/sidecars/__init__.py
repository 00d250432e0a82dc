"""The JSON files that dcm2niix, SPM and BIDS put beside an image.

`record.py` lists what is kept of them; `reading.py` finds and opens them.
"""

from .fields import sidecar_from_fields
from .reading import (
    image_stem,
    read_sidecar,
    series_description,
    sidecar_fields,
    sidecar_path,
    sidecar_paths,
)
from .record import Sidecar

__all__ = [
    "Sidecar",
    "image_stem",
    "read_sidecar",
    "series_description",
    "sidecar_fields",
    "sidecar_from_fields",
    "sidecar_path",
    "sidecar_paths",
]

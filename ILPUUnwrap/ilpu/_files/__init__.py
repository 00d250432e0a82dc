"""Image files: what their names and headers say, their voxels, and outputs on the same grid.

Start at `acquisition.py`, which reads the files of one scan.
"""

from .grid import SAME_PLACE, Grid
from .headers import Header, read_header
from .names import Name, parse_name
from .reading import Image, describe_source, read_image
from .writing import write_nifti

__all__ = [
    "SAME_PLACE",
    "Grid",
    "Header",
    "Image",
    "Name",
    "describe_source",
    "parse_name",
    "read_header",
    "read_image",
    "write_nifti",
]

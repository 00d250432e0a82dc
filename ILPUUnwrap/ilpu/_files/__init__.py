"""Image files: what their names and headers say, their voxels, and outputs on the same grid.

Start at `acquisition.py`, which reads the files of one scan.
"""

from .formats.arrays import variables_of
from .grid import SAME_PLACE, Grid
from .headers import IMAGE_ENDINGS, Header, read_header
from .names import Name, parse_name
from .reading import Image, describe_source, holds_phase, read_image
from .writing import write_nifti

__all__ = [
    "IMAGE_ENDINGS",
    "SAME_PLACE",
    "Grid",
    "Header",
    "Image",
    "Name",
    "describe_source",
    "holds_phase",
    "parse_name",
    "read_header",
    "read_image",
    "variables_of",
    "write_nifti",
]

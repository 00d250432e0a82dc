"""Image files: what their headers say, all of their voxels, and outputs on the same grid."""

from .grid import Grid
from .headers import Header, read_header
from .reading import Image, describe_source, read_image
from .writing import write_nifti

__all__ = ["Grid", "Header", "Image", "describe_source", "read_header", "read_image", "write_nifti"]

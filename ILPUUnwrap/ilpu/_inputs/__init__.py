"""From arrays as scanners store them to radians, and back. Shared by the command and Slicer."""

from .detection import detect_encoding
from .encodings import ENCODINGS, Encoding
from .options import OUTPUT_UNITS, SERIES_KINDS, InputOptions, name_options
from .outcome import Outcome, Quantity, unwrap_scan
from .prepare import Prepared, prepare
from .scan import Scan, Source, stack_frames
from .sidecars import Sidecar, read_sidecar

__all__ = [
    "ENCODINGS",
    "OUTPUT_UNITS",
    "SERIES_KINDS",
    "Encoding",
    "InputOptions",
    "Outcome",
    "Prepared",
    "Quantity",
    "Scan",
    "Sidecar",
    "Source",
    "detect_encoding",
    "name_options",
    "prepare",
    "read_sidecar",
    "stack_frames",
    "unwrap_scan",
]

"""From arrays as scanners store them to radians, and back. Shared by the command and Slicer.

Start at `outcome.py`, which makes the one call that both use.
"""

from .._progress import CancelCheck, ProgressCallback
from .._validation import is_set
from .arrangement import arrange, direction_axis
from .axes import Axis, describe_axes
from .channel_names import channel_of
from .derived import DERIVED_OPTIONS, options_that_fit
from .options import OUTPUT_UNITS, SERIES_KINDS, InputOptions, name_options
from .outcome import Outcome, Quantity, axes_of, unwrap_scan
from .prepare import Prepared, prepare
from .scan import Scan, Source, stack_frames
from .series_plan import plan_series
from .sidecars import Sidecar, image_stem, read_sidecar, sidecar_from_fields
from .stated import stated_options
from .units.detection import detect_encoding
from .units.encodings import ENCODINGS, Encoding
from .units.value_statistics import survey

__all__ = [
    "DERIVED_OPTIONS",
    "ENCODINGS",
    "OUTPUT_UNITS",
    "SERIES_KINDS",
    "Axis",
    "CancelCheck",
    "Encoding",
    "InputOptions",
    "Outcome",
    "Prepared",
    "ProgressCallback",
    "Quantity",
    "Scan",
    "Sidecar",
    "Source",
    "arrange",
    "axes_of",
    "channel_of",
    "describe_axes",
    "detect_encoding",
    "direction_axis",
    "image_stem",
    "is_set",
    "name_options",
    "options_that_fit",
    "plan_series",
    "prepare",
    "read_sidecar",
    "sidecar_from_fields",
    "stack_frames",
    "stated_options",
    "survey",
    "unwrap_scan",
]

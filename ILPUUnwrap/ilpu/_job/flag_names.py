"""The flag for each option. Reports and previews use these names, whoever started the run."""

from dataclasses import fields

from .._inputs import InputOptions, name_options
from .._settings import Settings

_SHORTER = {
    "phase": "PHASE",
    "output": "-o",
    "value_range": "--range",
    "echo_times_ms": "--echo-times",
    "field_strength_t": "--field-strength",
    "coefficient_ppm": "--coefficient",
}
_FILE_OPTIONS = ["phase", "magnitude", "imaginary", "mask", "reference", "scheduler"]
_FILE_OPTIONS += ["reference_voxel", "pick", "echo", "force"]
_FIELDS = [field.name for owner in (InputOptions, Settings) for field in fields(owner)]
FLAGS = {name: "--" + name.replace("_", "-") for name in (*_FILE_OPTIONS, *_FIELDS)} | _SHORTER


def with_flags(message: str) -> str:
    return name_options(message, FLAGS)

"""Turn a scan in any form into the radians and the magnitude that the library takes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._errors import InputError
from .._progress import Progress
from .._validation import is_set
from .arrangement import arrange
from .checks import usable_magnitude, value_notices
from .derived import combine_channels
from .options import InputOptions
from .scan import Scan
from .stated import sidecar_notices
from .units.detection import detect_encoding
from .units.encodings import Encoding
from .units.value_statistics import OVERSHOOT, survey


@dataclass(frozen=True, eq=False)
class Prepared:
    radians: np.ndarray
    magnitude: np.ndarray | None
    mask: np.ndarray | None
    reference: np.ndarray | None
    encoding: Encoding
    notices: tuple[str, ...]


def prepare(scan: Scan, options: InputOptions) -> Prepared:
    """Check a scan and convert it. Enough for `ilpu.tissue_mask`; `unwrap_scan` starts with it."""
    scan = arrange(combine_channels(scan, options, Progress()), options)
    magnitude = usable_magnitude(scan)
    encoding = detect_encoding(scan, options)
    values = scan.phase
    if encoding.name == "complex":
        values, modulus = _polar(scan)
        magnitude = modulus if magnitude is None else magnitude
    else:
        values = _without_fill(values, encoding)
    if magnitude is not None and magnitude.shape != values.shape:
        magnitude = np.broadcast_to(magnitude, values.shape)
    return Prepared(
        radians=encoding.to_radians(values),
        magnitude=magnitude,
        mask=_region(scan.mask, "mask"),
        reference=_region(scan.reference, "reference"),
        encoding=encoding,
        notices=(
            *sidecar_notices(scan, options, encoding),
            *scan.arranged.notices,
            *value_notices(scan, encoding),
        ),
    )


def _without_fill(values: np.ndarray, encoding: Encoding) -> np.ndarray:
    """NaN for a background value that no phase in this encoding could have."""
    reach = (1 + OVERSHOOT) * abs(encoding.period)
    low, high = encoding.zero - reach, encoding.zero + reach
    beyond = np.any(values < low) or np.any(values > high)
    fill = survey(values, "phase").fill if beyond else None
    if fill is None or low <= fill <= high:
        return values
    return np.where(values == fill, np.float32(np.nan), values)


def _polar(scan: Scan) -> tuple[np.ndarray, np.ndarray]:
    if scan.imaginary is None:
        real, imaginary = scan.phase.real, scan.phase.imag
    elif np.iscomplexobj(scan.phase) or np.iscomplexobj(scan.imaginary):
        raise InputError("`imaginary` was given, but the data is already complex")
    elif scan.source.sidecar.part == "imaginary":
        raise InputError("the sidecar says that `phase` is the imaginary part; give the real first")
    elif np.array_equal(scan.phase, scan.imaginary):
        raise InputError("`phase` and `imaginary` are the same image")
    elif not (np.any(scan.phase < 0) or np.any(scan.imaginary < 0)):
        raise InputError(
            "neither the real nor the imaginary part has a negative value: their intercept is "
            "missing, or they are magnitude and phase"
        )
    else:
        real, imaginary = scan.phase, scan.imaginary
    real, imaginary = real.astype(np.float32), imaginary.astype(np.float32)
    return np.arctan2(imaginary, real), np.hypot(real, imaginary)


def _region(values: np.ndarray | None, name: str) -> np.ndarray | None:
    if values is None:
        return None
    region = is_set(values)
    if not region.any():
        raise InputError(f"`{name}` is empty: all of its voxels are 0")
    return region

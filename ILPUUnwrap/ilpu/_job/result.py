"""What a run on files returns."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np


@dataclass(frozen=True, eq=False)
class FilesResult:
    """The images of `ilpu unwrap`, under the names of its files.

    They are indexed as the library indexes: (slice, row, column), after any axes of frames.

    Attributes
    ----------
    unwrapped
        The input plus whole turns, in ``units["unwrapped"]``.
    radians
        The same in radians.
    offsets, mask, quality, score
        As in `Result`.
    units
        The unit of each image that was made, by its name.
    affine
        4 x 4, from (column, row, slice, 1) to millimetres right, anterior and superior.
    warnings
        Plain sentences for the user. They are not printed or raised.
    report
        What report.json holds.
    fieldmap, harmonic, amplitude, temperature, fieldmap_error, corrected, wave
        The derived maps; None where the scan gives none.
    """

    unwrapped: np.ndarray
    radians: np.ndarray
    offsets: np.ndarray
    mask: np.ndarray
    quality: np.ndarray
    score: float
    units: dict[str, str]
    affine: np.ndarray
    warnings: tuple[str, ...]
    report: dict[str, Any]
    fieldmap: np.ndarray | None = None
    harmonic: np.ndarray | None = None
    amplitude: np.ndarray | None = None
    temperature: np.ndarray | None = None
    fieldmap_error: np.ndarray | None = None
    corrected: np.ndarray | None = None
    wave: np.ndarray | None = None


# The one list of the images that a run can write.
OUTPUT_IMAGES = tuple(
    field.name
    for field in fields(FilesResult)
    if "ndarray" in str(field.type) and field.name != "affine"
)

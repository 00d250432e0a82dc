"""Three directions of flow as one vector per voxel."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from slicer.i18n import tr as _

from ilpu import InputError
from ilpu._inputs import InputOptions, Scan, direction_axis, stated_options

from ..scene.geometry import Grid
from ..scene.sequences import VECTOR

DIRECTIONS = 3
# Where positive velocity can point: along the patient's axes, or the volume's own.
_PATIENT = {"R": (0, 1), "L": (0, -1), "A": (1, 1), "P": (1, -1), "S": (2, 1), "I": (2, -1)}
_IMAGE = {"+i": (0, 1), "-i": (0, -1), "+j": (1, 1), "-j": (1, -1), "+k": (2, 1), "-k": (2, -1)}
# Encodings are at right angles. This allows for 15 degrees between image and patient axes.
LARGEST_COSINE = 0.26


def hasThreeDirections(scan: Scan, options: InputOptions) -> bool:
    """Of an arranged scan."""
    options = stated_options(scan, options)
    if options.venc is None or (axis := direction_axis(scan, options, DIRECTIONS)) is None:
        return False
    return scan.phase.ndim == (4 if axis == 0 else 5) or (axis == 0 and scan.has_file_axis)


def unitVectors(axes: Sequence[str], grid: Grid) -> np.ndarray:
    """One row in RAS for each direction."""
    if len(axes) != DIRECTIONS or not all(axis in (*_PATIENT, *_IMAGE) for axis in axes):
        message = _("`flowAxes` must name an axis for each of the three directions: {names}")
        raise InputError(message.format(names=", ".join([*_PATIENT, *_IMAGE])))
    own = grid.ijkToRas[:3, :3].T / np.linalg.norm(grid.ijkToRas[:3, :3], axis=0)[:, np.newaxis]
    rows = []
    for axis in axes:
        index, sign = (_PATIENT | _IMAGE)[axis]
        rows.append(sign * (np.eye(3) if axis in _PATIENT else own)[index])
    vectors = np.array(rows)
    if np.abs(vectors @ vectors.T - np.eye(3)).max() > LARGEST_COSINE:
        raise InputError(_("`flowAxes` must be three different axes, at right angles"))
    return vectors


def require(scan: Scan, options: InputOptions, axes: Sequence[str], grid: Grid) -> None:
    if not hasThreeDirections(scan, options):
        raise InputError(_("`flowAxes` is for flow in three directions, with a `venc`"))
    if options.output_units != "auto":
        raise InputError(_("`flowAxes` needs results in cm/s; leave `output_units` at its default"))
    unitVectors(axes, grid)


def vectorsOf(
    velocity: np.ndarray, scan: Scan, options: InputOptions, axes: Sequence[str], grid: Grid
) -> np.ndarray:
    """The frames of `velocity` less their axis of directions, with voxels of type `VECTOR`."""
    axis = direction_axis(scan, options, DIRECTIONS)
    assert axis is not None
    directions = np.moveaxis(velocity, axis, 0).reshape(DIRECTIONS, -1, *velocity.shape[-3:])
    toRas = np.linalg.inv(unitVectors(axes, grid)).astype(np.float32)
    vectors = np.empty(directions.shape[1:], VECTOR)
    for frame, target in enumerate(vectors):
        target["ras"] = np.einsum("ad,dkji->kjia", toRas, directions[:, frame])
    return vectors if len(vectors) > 1 else vectors[0]

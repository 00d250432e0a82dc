"""Compares images by where their voxels lie, whatever the order of their axes."""

import numpy as np

# In voxels. DICOM and NIfTI each round positions.
SAME_PLACE = 0.01


def onGrid(values, ijkToRas, shape, targetToRas):
    """`values` (..., slice, row, column) on another grid, which must have the same places."""
    mapping = np.linalg.solve(ijkToRas, targetToRas)
    target = np.indices(shape)[::-1].reshape(3, -1)
    places = mapping[:3, :3] @ target + mapping[:3, 3:]
    nearest = np.rint(places).astype(int)
    assert np.abs(places - nearest).max() < SAME_PLACE and nearest.min() >= 0
    assert np.prod(values.shape[-3:]) == np.prod(shape)
    return values[(..., *nearest[::-1])].reshape(*values.shape[:-3], *shape)

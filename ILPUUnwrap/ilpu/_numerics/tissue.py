"""The default mask: everything but what is shown to be background noise."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from .grid import bounding_box

BLOCK_SIDE = {1: 64, 2: 8, 3: 4}  # by dimension: 64 voxels tell noise from signal at about -3 dB
NOISE_COHERENCE = 0.25  # 64 random steps average to 0.11, and rarely to twice that
SURE_COHERENCE = 0.4  # noise never reaches this, even when the scanner has filtered it
DARKEST_TISSUE = {1: 1.8, 2: 1.6, 3: 1.45}  # times the noise's mean: 4 deviations of a local mean
BACKGROUND_LEVEL = 0.6  # of the coherent blocks' level; incoherent blocks above it are tissue


def default_mask(phase: np.ndarray, magnitude: np.ndarray | None, usable: np.ndarray) -> np.ndarray:
    if magnitude is None:
        return usable
    from scipy import ndimage as nd

    s = nd.uniform_filter(magnitude, 3)
    return usable & nd.binary_fill_holes(nd.binary_dilation(s > 0.1 * np.percentile(s, 98)))

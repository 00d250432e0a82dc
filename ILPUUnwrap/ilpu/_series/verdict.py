"""How far a series can be trusted, once time has had its say."""

from __future__ import annotations

import numpy as np

from .group import Findings, Frames
from .settle import Settled, flat

BY_TIME_ALONE = 0.7  # the best quality of a turn that space got wrong
LOOSE = 0.6  # radians of misfit at which time says little
UNREACHED = 0.3  # of its quality in space, for a doubtful voxel that no sure one lies beside


def weigh_settled(frames: Frames, rows: np.ndarray, outcome: Settled, found: Findings) -> None:
    """Give the doubtful voxels the quality that their course over the frames has earned."""
    earned = BY_TIME_ALONE * np.exp(-np.square(outcome.misfit / LOOSE))
    kept = np.clip(1.5 * np.exp(-np.square(outcome.misfit / LOOSE)), 0, 1)
    kept[np.isinf(outcome.misfit)] = UNREACHED
    for t in rows:
        quality = flat(frames.quality)[t]
        before = quality[outcome.voxels]
        quality[outcome.voxels] = np.where(outcome.changed, earned, before * kept)


def overall(scores: np.ndarray, length: int, found: Findings) -> float:
    if found.noise_frames:
        found.warn(f"Frames {sorted(found.noise_frames)} hold no signal.")
    return float(scores.mean())

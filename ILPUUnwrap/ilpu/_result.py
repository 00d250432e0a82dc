"""What a run returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

POOR_SCORE = 0.7  # tissue at 5 dB scores near 0.9, one doubtful hemisphere 0.5, noise under 0.1


@dataclass(frozen=True)
class Iteration:
    """One round of the bi-level loop.

    Attributes
    ----------
    residual
        Root-mean-square gap, in the mask, between the continuous estimate and the unwrapped
        phase, in radians.
    changed
        Number of voxels whose offset the round changed.
    regularisation
        The round's lambda.
    """

    residual: float
    changed: int
    regularisation: float


@dataclass(frozen=True, eq=False)
class Result:
    """Unwrapped phase, and how far to trust it. Arrays have the input's shape.

    Attributes
    ----------
    phase
        float32 radians: the input plus 2 pi times `offsets`. Non-finite voxels come back as 0.
    offsets
        int16 whole turns; 0 outside the mask.
    mask
        bool: the voxels that were unwrapped.
    quality
        float32 from 0 to 1: how far to trust each voxel's turn; 0 outside the mask.
    score
        One figure from 0 to 1 for the whole scan, to screen a cohort by.
    residues
        Number of four-voxel loops in bright tissue whose wrapped steps do not add up to 0.
    jumps
        Number of pairs of neighbours in bright tissue that still differ by more than pi.
    warnings
        Plain sentences for the user.
    stopped_by
        ``"stable"`` (the offsets stopped changing), ``"residual"``, ``"max_iterations"``, or
        ``"single_solve"`` for the Laplace and Flynn methods.
    history
        One entry per round of the loop.
    slicewise
        Whether slices were unwrapped one by one.
    removed_steps
        With ``slices="remove-steps"``, the radians that were subtracted from each slice before
        unwrapping, shaped to broadcast against `phase`. Otherwise None.
    """

    phase: np.ndarray
    offsets: np.ndarray
    mask: np.ndarray
    quality: np.ndarray
    score: float
    residues: int
    jumps: int
    warnings: tuple[str, ...]
    stopped_by: str
    history: tuple[Iteration, ...]
    slicewise: bool
    removed_steps: np.ndarray | None


def score_warnings(score: float) -> tuple[str, ...]:
    if score >= POOR_SCORE:
        return ()
    return (
        f"Poor result: the turn is sure in only {score:.0%} of the bright tissue. "
        "Check the quality map before you use it.",
    )

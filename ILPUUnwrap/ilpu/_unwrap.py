"""Unwrapping one image or volume."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ._arrays.wrapping import add_turns
from ._errors import InputError
from ._mask.automatic import automatic_mask, measured
from ._progress import CancelCheck, Progress, ProgressCallback
from ._result import Result, score_warnings
from ._settings import Settings, with_shorthands
from ._spatial.doubt import near_tie_warning
from ._spatial.free_turn import zero_reference
from ._spatial.slice_plan import plan_slices
from ._spatial.solve import Solution, solve
from ._validation import magnitude_image, phase_image, region

NOISE_SCORE = 0.2  # below it there is no sure rest for a region to be off against


def unwrap(
    phase: ArrayLike,
    magnitude: ArrayLike | None = None,
    *,
    mask: ArrayLike | None = None,
    method: str = "ilpu",
    slicewise: bool = False,
    reference: ArrayLike | None = None,
    settings: Settings | None = None,
    progress: ProgressCallback | None = None,
    cancel: CancelCheck | None = None,
) -> Result:
    """Unwrap a 2D or 3D phase image. The inputs are left as they are.

    Parameters
    ----------
    phase
        Radians, indexed (slice, row, column) or (row, column). Non-finite voxels are masked.
    magnitude
        Of the same shape, in any unit. Without it, the phase alone is judged.
    mask
        The voxels to unwrap. By default, `tissue_mask`.
    method
        ``"ilpu"``, ``"paper"`` (as published), ``"laplace"`` (one Poisson solve) or ``"flynn"``
        (the least weighted discontinuity, exactly).
    slicewise
        Unwrap each slice alone, then align the slices' turns.
    reference
        Voxels that are not wrapped: their median offset becomes 0. Each island of the mask that
        holds none of them gets the turn that brings its median phase nearest zero.
    settings
        Everything else. `method` and `slicewise` override it where they are not the default.
    progress
        Called on the caller's thread, with the share that is done and the name of the stage.
    cancel
        Called often, from any thread. The run stops when it returns true.

    Raises
    ------
    InputError
        If an argument has the wrong shape or type, or nothing is left to unwrap.
    Cancelled
        If `cancel` asked for it.

    Examples
    --------
    >>> import ilpu
    >>> head = ilpu.phantom((32, 48, 48))
    >>> result = ilpu.unwrap(head.phase, head.magnitude)
    >>> ilpu.wrong_turn_percent(result.phase, head.truth, head.tissue)
    0.0
    """
    image = phase_image(phase)
    return unwrap_image(
        image,
        magnitude_image(magnitude, image.shape),
        region("mask", mask, image.shape),
        region("reference", reference, image.shape),
        with_shorthands(settings, method, slicewise),
        Progress(progress, cancel),
    )


def tissue_mask(
    phase: ArrayLike, magnitude: ArrayLike | None = None, *, method: str = "ilpu"
) -> np.ndarray:
    """The mask that `unwrap` would use, as a bool array. The arguments are as there."""
    image = phase_image(phase)
    signal = magnitude_image(magnitude, image.shape)
    return automatic_mask(*measured(image, signal), Settings(method=method))


def unwrap_image(
    phase: np.ndarray,
    magnitude: np.ndarray | None,
    mask: np.ndarray | None,
    reference: np.ndarray | None,
    settings: Settings,
    progress: Progress,
) -> Result:
    """`unwrap`, for arguments that are already checked."""
    progress.report(0, "Finding the tissue")
    phase, magnitude, usable = measured(phase, magnitude)
    if mask is None:
        mask = automatic_mask(phase, magnitude, usable, settings)
    elif not (mask := mask & usable).any():
        raise InputError("mask holds no voxel with a measured phase and a positive magnitude")
    del usable
    if reference is not None and not (reference & mask).any():
        raise InputError("reference lies wholly outside the mask; choose a place in the tissue")
    plan = plan_slices(phase, magnitude, mask, settings.slices)
    if plan.removed_steps is not None:
        phase = phase - plan.removed_steps

    solution = solve(phase, magnitude, mask, plan.slicewise, settings, progress.part(0.15, 0.95))
    offsets, limit_warnings = _anchored(solution, phase.shape, reference, settings)
    unwrapped = add_turns(phase, offsets)
    if settings.zero_outside:
        unwrapped[~mask] = 0
    is_noise = solution.score < NOISE_SCORE
    tie_warnings = () if solution.tied is None or is_noise else (near_tie_warning(solution.tied),)
    progress.report(1, "Done")
    return Result(
        phase=unwrapped,
        offsets=offsets,
        mask=mask,
        quality=solution.quality,
        score=solution.score,
        residues=solution.residues,
        jumps=solution.jumps,
        warnings=plan.warnings + limit_warnings + score_warnings(solution.score) + tie_warnings,
        stopped_by=solution.stopped_by,
        history=solution.history,
        slicewise=plan.slicewise,
        removed_steps=plan.removed_steps,
    )


def _anchored(
    solution: Solution, shape: tuple[int, ...], reference: np.ndarray | None, settings: Settings
) -> tuple[np.ndarray, tuple[str, ...]]:
    """The offsets of the whole image, tied to the reference and within their bounds."""
    inside, most = solution.offsets, settings.max_turns
    if reference is not None:
        zero_reference(inside, solution.islands, reference[solution.box])
    needed, offsets = int(max(inside.max(), -inside.min())), np.zeros(shape, np.int16)
    offsets[solution.box] = inside if needed <= most else inside.clip(-most, most)
    if needed <= most:
        return offsets, ()
    return offsets, (
        f"The phase needs {needed} turns, but max_turns is {most}, so some of it is still wrapped.",
    )

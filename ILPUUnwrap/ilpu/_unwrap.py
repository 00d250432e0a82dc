"""Unwrapping one image or volume."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ._errors import InputError
from ._numerics.blanks import usable_voxels
from ._numerics.connected import Solution, solve
from ._numerics.slice_offsets import has_slice_offsets, slice_offsets
from ._numerics.tissue import default_mask
from ._numerics.turn_rule import centre_islands, label_islands, zero_reference
from ._numerics.wrapping import add_turns, wrap
from ._progress import CancelCheck, Progress, ProgressCallback
from ._result import Result
from ._settings import Settings, with_shorthands
from ._validation import magnitude_image, phase_image, region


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
    image = phase_image(phase)
    signal = magnitude_image(magnitude, image.shape)
    return default_mask(image, signal, usable_voxels(image, signal))


def unwrap_image(
    phase: np.ndarray,
    magnitude: np.ndarray | None,
    mask: np.ndarray | None,
    reference: np.ndarray | None,
    settings: Settings,
    progress: Progress,
) -> Result:
    progress.report(0, "Finding the tissue")
    usable = usable_voxels(phase, magnitude)
    phase = np.nan_to_num(phase, posinf=0, neginf=0)
    if magnitude is not None:
        magnitude = np.where(usable, magnitude, 0)
    mask = default_mask(phase, magnitude, usable) if mask is None else mask & usable
    if not mask.any():
        raise InputError("mask holds no usable voxel")
    warnings = []
    steps = None
    slicewise = settings.slices == "slicewise" and phase.ndim == 3
    if phase.ndim == 3 and len(phase) > 1:
        weights = mask * (np.float32(1) if magnitude is None else magnitude / magnitude.max())
        if settings.slices == "remove-steps":
            steps = slice_offsets(phase, weights)
            phase = phase - steps
        elif settings.slices == "auto" and has_slice_offsets(phase, weights):
            slicewise = True
            warnings.append(
                "Each slice has its own phase offset, so slices were unwrapped one by one."
            )
    if slicewise:
        offsets, quality = np.zeros(mask.shape, np.int32), np.zeros(mask.shape, np.float32)
        for z in np.flatnonzero(mask.any(axis=(1, 2))):
            s = solve(
                phase[z],
                None if magnitude is None else magnitude[z],
                mask[z],
                settings,
                progress.silent(),
            )
            offsets[z], quality[z] = s.offsets, s.quality
            if z and (mask[z] & mask[z - 1]).any():
                u = add_turns(phase[z - 1 : z + 1], offsets[z - 1 : z + 1])
                offsets[z] -= mask[z] * int(
                    np.rint(np.median((u[1] - u[0])[mask[z] & mask[z - 1]]) / (2 * np.pi))
                )
        s = Solution(offsets, quality, s.stopped_by, s.history)
    else:
        s = solve(phase, magnitude, mask, settings, progress)
    islands = label_islands(mask)
    centre_islands(phase, s.offsets, islands)
    if reference is not None:
        if not (reference & mask).any():
            raise InputError("reference lies wholly outside the mask")
        zero_reference(s.offsets, islands, reference)
    offsets = s.offsets.astype(np.int16)
    unwrapped = add_turns(phase, offsets)
    if settings.zero_outside:
        unwrapped *= mask
    progress.report(1, "Done")
    return Result(
        unwrapped,
        offsets,
        mask,
        s.quality,
        float(s.quality[mask].mean()),
        0,
        0,
        tuple(warnings),
        s.stopped_by,
        s.history,
        slicewise,
        steps,
    )

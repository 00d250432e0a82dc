"""Deciding how to treat the slices of a volume."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .slice_offsets import has_slice_offsets, slice_offsets

UNRELATED = (
    "The slices do not continue each other (each has its own phase offset, or they lie far apart)"
)


@dataclass(frozen=True)
class SlicePlan:
    slicewise: bool = False
    removed_steps: np.ndarray | None = None
    warnings: tuple[str, ...] = ()


def plan_slices(
    phase: np.ndarray, magnitude: np.ndarray | None, mask: np.ndarray, mode: str
) -> SlicePlan:
    if phase.ndim < 3 or len(phase) < 2:
        return SlicePlan()
    if mode == "slicewise":
        return SlicePlan(slicewise=True)
    if mode == "remove-steps":
        return SlicePlan(removed_steps=slice_offsets(phase, magnitude, mask))
    if not has_slice_offsets(phase, magnitude, mask):
        return SlicePlan()
    if mode == "3d":
        return SlicePlan(warnings=(f"{UNRELATED}. Slice-wise unwrapping is safer than 3D here.",))
    return SlicePlan(slicewise=True, warnings=(f"{UNRELATED}, so they were unwrapped one by one.",))

"""Whether a file lies where the phase does, and what to advise if not."""

from __future__ import annotations

from .._errors import InputError
from .grid import Grid
from .headers import Header


def shared_grids(phase: Header, other: Header, role: str, notices: list[str]) -> tuple[Grid, Grid]:
    """A grid of each, such that the two cover the same voxels."""
    if not (phase.has_geometry and other.has_geometry) and phase.grid.size == other.grid.size:
        if phase.has_geometry:
            order = "first" if other.columns_first else "last"
            notices.append(
                f"`{role}` is an array with no geometry. It was taken to lie on the phase's grid, "
                f"with its columns {order}."
            )
        if phase.has_geometry or not phase.grid.matches(other.grid):
            return phase.grid, phase.grid
    if phase.grid.matches(other.grid):
        return phase.grid, other.grid
    # ITK, and so Slicer, may place a file by its qform, and then saves only that.
    for ours in _grids(phase):
        for its in _grids(other):
            if ours.matches(its):
                notices.append(
                    f"`{role}` lies on the phase's grid only by a qform that differs from its "
                    "file's sform. The voxels were taken to correspond."
                )
                return ours, its
    raise InputError(_advice(phase, other, role))


def _grids(header: Header) -> list[Grid]:
    return [grid for grid in (header.grid, header.other_grid) if grid and grid.is_sound]


def _advice(phase: Header, other: Header, role: str) -> str:
    turned = ", turned another way" if str(phase.grid) == str(other.grid) else ""
    grids = f"{other.grid}{turned}, against {phase.grid}"
    if role not in ("phase", "imaginary"):
        return (
            f"{other.path} is on another grid than the phase: {grids}. Resample it to the phase's "
            "grid, and leave the phase as it is"
        )
    return (
        f"{other.path} is on another grid than {phase.path}: {grids}. Interpolation spoils wrapped "
        "phase. If only the header is off, copy the first file's geometry into it; otherwise "
        "unwrap each file by itself, or bring their real and imaginary parts onto one grid"
    )

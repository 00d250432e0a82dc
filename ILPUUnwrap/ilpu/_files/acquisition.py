"""The files of one scan, read onto one grid."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._inputs import Scan, Sidecar, Source, read_sidecar
from .._inputs.scan import ROLES, counted_frames
from .grid import Grid
from .headers import Header, read_header
from .placement import shared_grids
from .reading import describe_source, read_voxels


@dataclass(frozen=True)
class Acquisition:
    """Each role has one file, or one per frame. `inherited` lists a file's BIDS parent sidecars."""

    phase: tuple[Path, ...]
    magnitude: tuple[Path, ...] = ()
    imaginary: tuple[Path, ...] = ()
    mask: tuple[Path, ...] = ()
    reference: tuple[Path, ...] = ()
    inherited: Mapping[Path, tuple[Path, ...]] = field(default_factory=dict)

    @property
    def files(self) -> dict[str, tuple[Path, ...]]:
        return {role: getattr(self, role) for role in ROLES if getattr(self, role)}

    def source(self) -> Source:
        described = [describe_source(path, self.inherited.get(path, ())) for path in self.phase]
        source = Source.of_frames(described, list(map(str, self.phase)))
        return source.with_magnitudes(self._sidecars("magnitude")) if self._is_lone else source

    def load(self) -> tuple[Scan, Header]:
        """The scan, and the header whose grid the outputs take."""
        first = read_header(self.phase[0])
        if len({path.resolve() for path in self.phase}) < len(self.phase):
            raise InputError("the same file is given twice as `phase`")
        notices = [first.notice] if first.notice else []
        placed = {}
        for role in self.files:
            headers = [read_header(path, first) for path in self._matched(role, notices)]
            _require_same_frames(headers)
            placed[role] = [(h, *shared_grids(first, h, role, notices)) for h in headers]
        arrays: dict[str, Any] = {role: _read(files) for role, files in placed.items()}
        return Scan(**arrays, source=self.source(), notices=tuple(dict.fromkeys(notices))), first

    @property
    def _is_lone(self) -> bool:
        """Whether the phase is one volume, as the difference of two echoes is."""
        if len(self.phase) > 1 or self.imaginary or not self.magnitude:
            return False
        try:
            return not read_header(self.phase[0]).frame_shape
        except InputError:
            return False

    def _sidecars(self, role: str) -> list[Sidecar]:
        return [read_sidecar(path, self.inherited.get(path, ())) for path in self.files[role]]

    def _matched(self, role: str, notices: list[str]) -> tuple[Path, ...]:
        """A role's files in the order of the phase's, where their sidecars show another."""
        paths = self.files[role]
        if role == "phase" or not len(paths) == len(self.phase) > 1:
            return paths
        wanted, found = (
            [(sidecar.echo_times_ms, sidecar.trigger_ms or 0) for sidecar in self._sidecars(each)]
            for each in ("phase", role)
        )
        if wanted == found or len(set(found)) < len(found) or set(found) != set(wanted):
            return paths
        notices.append(
            f"The files of `{role}` were in another order than those of `phase`, and were matched "
            "to them by their sidecars' times."
        )
        return tuple(paths[found.index(times)] for times in wanted)


def _read(files: list[tuple[Header, Grid, Grid]]) -> np.ndarray:
    """One file after the other into one array, so that only one is ever held twice."""
    frames = (ours.adopt(read_voxels(header), its) for header, ours, its in files)
    if len(files) == 1:
        return next(frames)
    for place, values in enumerate(frames):
        if place == 0:
            stack = np.empty((len(files), *values.shape), values.dtype)
        stack = stack.astype(np.result_type(stack, values), copy=False)
        stack[place] = values
    return stack


def _require_same_frames(headers: list[Header]) -> None:
    for header in headers:
        if header.frame_shape != headers[0].frame_shape:
            raise InputError(
                f"{header.path} has {counted_frames(header.frame_shape)}, but {headers[0].path} "
                f"has {counted_frames(headers[0].frame_shape)}"
            )

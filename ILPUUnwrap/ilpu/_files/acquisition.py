"""The files of one scan, read onto one grid."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .._errors import InputError
from .._inputs import Scan, Source, stack_frames
from .headers import Header, read_header
from .reading import describe_source, read_image

ROLES = ("phase", "magnitude", "imaginary", "mask", "reference")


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
        return Source.of_frames(
            [describe_source(path, self.inherited.get(path, ())) for path in self.phase]
        )

    def load(self) -> tuple[Scan, Header]:
        """The scan, and the header whose grid the outputs take."""
        headers = {role: list(map(read_header, paths)) for role, paths in self.files.items()}
        first = headers["phase"][0]
        frames = _frame_shape(headers["phase"])
        for role, listed in headers.items():
            _require_frames(role, listed, frames)
        if len({path.resolve() for path in self.phase}) < len(self.phase):
            raise InputError("the same file is given twice as `phase`")
        arrays = {
            role: stack_frames([_on_grid(first, path) for path in paths], role)
            for role, paths in self.files.items()
        }
        return Scan(**arrays, source=self.source()), first


def _on_grid(first: Header, path: Path) -> np.ndarray:
    image = read_image(path)
    return first.grid.adopt(image.values, image.header.grid, str(path))


def _frame_shape(headers: list[Header]) -> tuple[int, ...]:
    return (len(headers),) * (len(headers) > 1) + headers[0].frame_shape


def _require_frames(role: str, headers: list[Header], frames: tuple[int, ...]) -> None:
    def count(shape: tuple[int, ...]) -> str:
        return f"{' x '.join(map(str, shape))} frames" if shape else "one volume"

    for header in headers:
        if header.frame_shape != headers[0].frame_shape:
            raise InputError(
                f"{header.path} has {count(header.frame_shape)}, but {headers[0].path} has "
                f"{count(headers[0].frame_shape)}"
            )
    found = _frame_shape(headers)
    if found not in ((frames,) if role == "imaginary" else (frames, frames[:1], ())):
        raise InputError(f"`{role}` has {count(found)}, but `phase` has {count(frames)}")

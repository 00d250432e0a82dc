"""A scan as it was read, before anything is made of its values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any

import numpy as np

from .._errors import InputError
from .axes import Axis
from .channel_names import channel_places
from .name_order import is_listed_by_text, natural_order
from .sidecars import Sidecar
from .units.encodings import Encoding

ROLES = ("phase", "magnitude", "imaginary", "mask", "reference")
# Enough to see how each frame is shaded.
SAMPLED_PER_AXIS, MOST_SAMPLED_FRAMES = 32, 64


@dataclass(frozen=True)
class Source:
    """What the phase's files say. The header's slope and intercept are already in the values.

    There is one sidecar per file. `two_components`: complex values were made of a vector of two,
    which no header calls complex. `name_order`: the files' places by the numbers in their names,
    if that is another order; `is_listed_by_text`: they came in a shell's order.
    `has_channels`: the last frame axis is known to hold a coil's. `channel_places`: the files are
    named as channels, and lie at these places by frame and channel.
    """

    slope: float = 1.0
    intercept: float = 0.0
    sidecars: tuple[Sidecar, ...] = ()
    two_components: bool = False
    name_order: tuple[int, ...] = ()
    is_listed_by_text: bool = False
    times_from_magnitudes: bool = False
    has_channels: bool = False
    channel_places: tuple[tuple[int, ...], ...] = ()

    @property
    def sidecar(self) -> Sidecar:
        return self.sidecars[0] if self.sidecars else Sidecar()

    @staticmethod
    def of_frames(sources: Sequence[Source], names: Sequence[str] = ()) -> Source:
        """The source of a series that came as one file per frame, with these names."""
        scalings = {(source.slope, source.intercept) for source in sources}
        slope, intercept = scalings.pop() if len(scalings) == 1 else (1.0, 0.0)
        return Source(
            slope,
            intercept,
            tuple(source.sidecar for source in sources),
            two_components=any(source.two_components for source in sources),
            name_order=natural_order(names),
            is_listed_by_text=bool(names) and is_listed_by_text(names),
            channel_places=channel_places([PurePath(name).name for name in names]),
        )

    def of_first_channel(self, places: Sequence[int] = (0,)) -> Source:
        """Once the channels have an axis of their own, only these files describe frames."""
        sidecars = tuple(self.sidecars[place] for place in places if self.sidecars)
        order = tuple(places.index(place) for place in self.name_order if place in places)
        return replace(self, sidecars=sidecars, name_order=order, channel_places=())

    def with_magnitudes(self, magnitudes: Sequence[Sidecar]) -> Source:
        """One phase beside the magnitudes of two echoes is their difference, with their times."""
        times = sorted({time for sidecar in magnitudes for time in sidecar.echo_times_ms})
        own = self.sidecar
        if len(times) != 2 or len(self.sidecars) > 1 or len(own.echo_times_ms) > 1:
            return self
        # A difference carries the later time, if any. With the earlier, it is that echo's phase.
        is_first_echo = own.echo_times_ms == (times[0],) and own.units != "Hz"
        if own.difference_times_ms or is_first_echo:
            return self
        sidecar = replace(own, difference_times_ms=tuple(times))
        return replace(self, sidecars=(sidecar,), times_from_magnitudes=True)


@dataclass(frozen=True)
class Arrangement:
    """What `arrange` found. `evidence` is for a `kind` of series that the user did not give.

    `further` is the meaning of the frame axes after the first, and `components` an axis that was
    taken apart. `is_tabled`: the first axis no longer has one place per file. `vencs`: one for
    each direction, if there are several.
    """

    kind: str | None = None
    evidence: str = ""
    further: str = "directions or repeats"
    components: Axis | None = None
    is_tabled: bool = False
    notices: tuple[str, ...] = ()
    vencs: tuple[float, ...] = ()


@dataclass(frozen=True)
class Combination:
    """How a scan was made of a coil's channels. It keeps their `encoding`."""

    channels: int
    relative_to: str
    reference_frame: int | None
    encoding: Encoding


@dataclass(frozen=True, eq=False)
class Scan:
    """Arrays on one grid: (row, column), (slice, row, column), or with frame axes before those.

    A series always has a slice axis, so four or more axes mean a series. `phase` is in any
    encoding, or complex, or the real part when `imaginary` is given. In a series, `magnitude`,
    `mask` and `reference` may be one volume for all frames. `notices` are from reading it.
    Until a coil's `channels` are combined, their first stands for them.
    """

    phase: np.ndarray
    magnitude: np.ndarray | None = None
    imaginary: np.ndarray | None = None
    mask: np.ndarray | None = None
    reference: np.ndarray | None = None
    source: Source = field(default_factory=Source)
    notices: tuple[str, ...] = ()
    arrangement: Arrangement | None = None
    combination: Combination | None = None
    channels: Scan | None = None

    @property
    def is_series(self) -> bool:
        return self.phase.ndim > 3

    @property
    def arranged(self) -> Arrangement:
        return self.arrangement or Arrangement()

    @property
    def has_file_axis(self) -> bool:
        """Whether the first axis runs over files."""
        one_each = self.is_series and len(self.source.sidecars) == len(self.phase) > 1
        return one_each and not self.arranged.is_tabled

    def sampled_magnitudes(self, axis: int) -> np.ndarray | None:
        """Thinned volumes along one frame axis, if each frame has a magnitude of its own."""
        index: list[Any] = [0] * (self.phase.ndim - 3)
        index += [slice(None, None, max(n // SAMPLED_PER_AXIS, 1)) for n in self.phase.shape[-3:]]
        index[axis] = slice(MOST_SAMPLED_FRAMES)
        shape, sampled = self.phase.shape, tuple(index)
        if self.magnitude is not None and self.magnitude.shape == shape:
            return np.abs(self.magnitude[sampled])
        if self.imaginary is not None and self.imaginary.shape == shape:
            return np.abs(self.phase[sampled] + 1j * self.imaginary[sampled])
        return np.abs(self.phase[sampled]) if np.iscomplexobj(self.phase) else None

    def noting(self, *notices: str, **facts: Any) -> Scan:
        found = replace(self.arranged, notices=self.arranged.notices + notices, **facts)
        return replace(self, arrangement=found)

    def with_arrays(
        self, change: Callable[[np.ndarray, str], np.ndarray], volumes_too: bool = False
    ) -> Scan:
        """With `change(values, role)` in place of each array that has frames."""
        changed: dict[str, Any] = {
            role: change(values, role)
            for role in ROLES
            if (values := getattr(self, role)) is not None and (volumes_too or values.ndim > 3)
        }
        return replace(self, **changed)


def counted_frames(frames: tuple[int, ...]) -> str:
    return f"{' x '.join(map(str, frames))} frames" if frames else "one volume"


def stack_frames(frames: Sequence[np.ndarray], name: str) -> np.ndarray:
    """One array from one volume per frame; a single volume stays as it is."""
    shapes = sorted({frame.shape for frame in frames})
    if len(shapes) != 1:
        raise InputError(f"the volumes of `{name}` differ in shape: {', '.join(map(str, shapes))}")
    if len(frames) == 1:
        return frames[0]
    return np.stack([frame[np.newaxis] if frame.ndim == 2 else frame for frame in frames])

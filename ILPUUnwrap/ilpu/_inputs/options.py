"""What the user can say about the data, and how messages name those options."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral

from .._derived import check_order
from .._errors import InputError
from .._series.arguments import KINDS
from .._validation import require_choice, require_positive
from .units.encodings import ENCODINGS

SERIES_KINDS = ("auto", *KINDS)
OUTPUT_UNITS = ("auto", "radians", "input")


@dataclass(frozen=True)
class InputOptions:
    """What the data is. Whatever is left at its default comes from the values and the sidecars.

    Parameters
    ----------
    encoding
        One of `ENCODINGS`.
    value_range
        The two values that stand for -pi and +pi.
    period
        One turn in the data's own units; in Hz with the encodings "hz" and "hz-x10".
    venc
        The velocity that stands for +pi, in cm/s. Results then come back in cm/s. Or one for each
        direction.
    flip_sign
        Negate the phase first.
    output_units
        "auto" gives radians for scanner codes and keeps Hz, degrees, cm/s and a given period's
        units. "input" keeps the size of the stored values, less the value of zero phase.
    series
        What the frames are; one of `SERIES_KINDS`.
    echo_times_ms
        One per echo, or the two of a phase difference or a map in Hz, or the one of thermometry.
    frames_per_cycle
        For a periodic series with several cycles folded into one axis.
    thermometry
        Also give the temperature change against `baseline_frame`.
    field_strength_t, coefficient_ppm
        For thermometry: tesla, and ppm per kelvin.
    combine_coils
        Combine the channels of a coil first: the last frame axis, or files named as channels.
    remove_offset
        For echoes: also give them less the phase at TE = 0 and that of a bipolar readout.
    remove_background, background_order
        For flow and thermometry: also give them less a polynomial fitted to static tissue. Its
        order is from 0 to 3; by default 1, or 2 where that tissue is clearly curved.
    align_slices
        For elastography: also give the harmonic with each slice's lag removed.
    """

    encoding: str = "auto"
    value_range: tuple[float, float] | None = None
    period: float | None = None
    venc: float | tuple[float, ...] | None = None
    flip_sign: bool = False
    output_units: str = "auto"
    series: str = "auto"
    echo_times_ms: tuple[float, ...] | None = None
    frames_per_cycle: int | None = None
    thermometry: bool = False
    field_strength_t: float | None = None
    coefficient_ppm: float = -0.01
    baseline_frame: int = 0
    combine_coils: bool = False
    remove_offset: bool = False
    remove_background: bool = False
    background_order: int | None = None
    align_slices: bool = False

    def __post_init__(self) -> None:
        require_choice("`encoding`", self.encoding, ENCODINGS)
        require_choice("`output_units`", self.output_units, OUTPUT_UNITS)
        require_choice("`series`", self.series, SERIES_KINDS)
        for name in ("period", "field_strength_t"):
            if getattr(self, name) is not None:
                require_positive(f"`{name}`", getattr(self, name))
        for time in () if self.echo_times_ms is None else self.echo_times_ms:
            require_positive("`echo_times_ms`", time)
        frames = self.frames_per_cycle
        if frames is not None and not (isinstance(frames, Integral) and frames >= 2):
            raise InputError(f"`frames_per_cycle` must be a whole number from 2; got {frames!r}")
        self._check_unit_options()
        self._check_venc()
        check_order("`background_order`", self.background_order)
        if self.background_order is not None and not self.remove_background:
            raise InputError("`background_order` has no effect without `remove_background`")

    @property
    def vencs(self) -> tuple[float, ...]:
        """Those given: none, one for all, or one for each direction."""
        return (
            self.venc if isinstance(self.venc, tuple) else () if self.venc is None else (self.venc,)
        )

    @property
    def first_venc(self) -> float | None:
        """The VENC on whose scale all directions are unwrapped."""
        return next(iter(self.vencs), None)

    def for_one_volume(self) -> InputOptions:
        """Without what is said about frames. A cohort mixes series with single volumes."""
        single = replace(self, series="auto", frames_per_cycle=None, thermometry=False)
        return self if single == self else replace(single, echo_times_ms=None)

    def _check_venc(self) -> None:
        if isinstance(self.venc, Iterable) and not isinstance(self.venc, str):
            vencs = tuple(self.venc)
            object.__setattr__(self, "venc", vencs if len(vencs) > 1 else next(iter(vencs), None))
        for venc in self.vencs:
            require_positive("`venc`", venc)

    def _check_unit_options(self) -> None:
        if self.value_range is not None:
            ends = tuple(self.value_range)
            if not (len(ends) == 2 and -math.inf < ends[0] < ends[1] < math.inf):
                raise InputError(f"`value_range` must be two numbers, the lower first; got {ends}")
            if self.encoding != "auto" or self.period is not None:
                raise InputError("`value_range` cannot be combined with `encoding` or `period`")
        if self.period is not None and self.encoding not in ("auto", "hz", "hz-x10"):
            raise InputError(f"`period` cannot be combined with `encoding` {self.encoding}")


def name_options(message: str, names: Mapping[str, str]) -> str:
    """Put a front end's own words (flags, or the panel's labels) for the options in a message.

    Messages name a field of `InputOptions`, `Scan` or `Settings` between backticks. The library's
    own name its arguments bare; those are replaced too where they cannot be ordinary words.
    """

    def rename(match: re.Match[str]) -> str:
        return names.get(match[1] or match[2], match[0])

    return re.sub(r"`(\w+)`|(?<![^\s(])([a-z]+(?:_[a-z]+)+)(?![^\s,;:)=])", rename, message)

"""What is kept of a sidecar. None of it is free text, so no patient detail reaches an output."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Sidecar:
    """Stored scenes and reports hold these fields: add to them, and never rename one.

    `part` is "phase", "magnitude", "real", "imaginary", or flow's "complex difference".
    `problem` says why a file that exists could not be used. `image_type` holds the known words of
    ImageType. `venc` is in cm/s. `unusable` names the keys whose values could not be used.
    """

    part: str | None = None
    units: str | None = None
    vendor: str | None = None
    echo_times_ms: tuple[float, ...] = ()
    difference_times_ms: tuple[float, ...] = ()
    field_strength_t: float | None = None
    series_number: int | None = None
    problem: str | None = None
    trigger_ms: float | None = None
    is_time_series: bool = False
    image_type: tuple[str, ...] = ()
    venc: float | None = None
    is_filtered: bool = False
    unusable: tuple[str, ...] = ()

    @property
    def is_derived(self) -> bool:
        return "DERIVED" in self.image_type

    @property
    def excuse(self) -> str:
        """For the end of an error that the sidecar could have prevented."""
        if self.problem:
            return f" (a sidecar is of no use: {self.problem})"
        return (
            f" (the sidecar's {', '.join(self.unusable)} cannot be used)" if self.unusable else ""
        )

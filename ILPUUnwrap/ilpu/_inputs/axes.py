"""What each axis of a scan means, in words for the user."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

_SERIES_MEANINGS = {
    "echoes": "echoes",
    "periodic": "frames of a cycle",
    "time": "time points",
    "independent": "independent frames",
}
_SPACE = ("columns", "rows", "slices")


@dataclass(frozen=True)
class Axis:
    """`meaning` is a plural noun. `note` says how it is known, or what became of the axis."""

    length: int
    meaning: str
    note: str = ""

    def __str__(self) -> str:
        meaning = self.meaning[:-1] if self.length == 1 and self.meaning in _SPACE else self.meaning
        return f"{self.length} {meaning}" + (f" ({self.note})" if self.note else "")


def name_axes(
    shape: tuple[int, ...], kind: str | None, note: str, further: str
) -> tuple[Axis, ...]:
    """In a file's order: columns, rows, slices, the series, then any further axes."""
    axes = [Axis(length, name) for length, name in zip(shape[::-1], _SPACE)]
    if kind is not None:
        axes.append(Axis(shape[0], _SERIES_MEANINGS[kind], note))
        axes += [Axis(length, further, "each by itself") for length in shape[1:-3]]
    return tuple(axes)


def describe_axes(axes: Sequence[Axis]) -> str:
    return " x ".join(map(str, axes))

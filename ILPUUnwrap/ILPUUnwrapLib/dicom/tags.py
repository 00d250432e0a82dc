"""The tags that hold for one image, wherever a classic or an enhanced file keeps them."""

from __future__ import annotations

import functools
import math
import struct
from collections.abc import Iterator
from typing import Any, Union

from pydicom.dataset import Dataset
from pydicom.multival import MultiValue
from pydicom.tag import Tag

Key = Union[str, int]
# The functional groups that matter here. Philips's own repeats the classic tags, some with other
# values, so it comes last.
_GROUPS: tuple[Key, ...] = (
    "MRImageFrameTypeSequence",
    "MREchoSequence",
    "FrameContentSequence",
    "PlanePositionSequence",
    "PlaneOrientationSequence",
    "PixelMeasuresSequence",
    "PixelValueTransformationSequence",
    "CardiacSynchronizationSequence",
    "MRVelocityEncodingSequence",
    0x2005140F,
)


class Tags:
    """Looks in the frame's functional groups, then in the shared ones, then in the file."""

    def __init__(self, file: Dataset, frame: int = 0) -> None:
        holders = [
            *_items(file, "PerFrameFunctionalGroupsSequence")[frame : frame + 1],
            *_items(file, "SharedFunctionalGroupsSequence"),
        ]
        groups = [item for key in _GROUPS for holder in holders for item in _items(holder, key)]
        self._places = [*groups, *holders, file]

    def all(self, key: Key) -> Iterator[Any]:
        values = (_value(place, key) for place in self._places)
        return (value for value in values if value is not None)

    def get(self, key: Key) -> Any:
        return next(self.all(key), None)

    def text(self, key: Key) -> str:
        return asText(self.get(key))

    def numbers(self, key: Key, binary: str | None = None) -> tuple[float, ...]:
        """`binary` is the struct code of a private tag, whose type a file need not state."""
        value = self.get(key)
        try:
            if isinstance(value, bytes) and binary:
                numbers = [number for (number,) in struct.iter_unpack(f"<{binary}", value)]
            else:
                numbers = [float(word) for word in asText(value).split("\\")]
        except (ValueError, struct.error):
            return ()
        return tuple(map(float, numbers)) if all(map(math.isfinite, numbers)) else ()

    def number(self, key: Key, binary: str | None = None) -> float | None:
        return next(iter(self.numbers(key, binary)), None)

    def first(self, *keys: Key) -> float | None:
        return next((number for number in map(self.number, keys) if number is not None), None)

    def nested(self, *path: Key) -> Tags | None:
        """The first item of a sequence within sequences."""
        for holder in self._places:
            items = [holder]
            for key in path:
                items = _items(items[0], key) if items else []
            if items:
                return Tags(items[0])
        return None


def asText(value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode("latin-1").strip("\0 ")
    if isinstance(value, (MultiValue, list)):
        return "\\".join(map(str, value))
    return "" if value is None else str(value).strip()


def _value(place: Dataset, key: Key) -> Any:
    tag = _tag(key)
    if tag not in place:
        return None
    try:
        element = place[tag]
    except Exception:  # pydicom has many errors for a value that breaks the rules of its type
        return None
    return None if element.is_empty else element.value


def _items(place: Dataset, key: Key) -> list[Dataset]:
    value = _value(place, key)
    return [] if value is None or place[_tag(key)].VR != "SQ" else value


_tag = functools.cache(Tag)

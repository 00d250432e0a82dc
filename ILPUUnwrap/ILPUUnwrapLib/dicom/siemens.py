"""What Siemens keeps in its two private headers, up to software version E11."""

from __future__ import annotations

import re
import struct

from .tags import Tags

_IMAGE_HEADER, _SERIES_HEADER = 0x00291010, 0x00291020
_NAME_BYTES = 64
# After a name: multiplicity, type, Siemens's own type, the number of items, and a marker.
_ENTRY = struct.Struct("<i4s3i")
# Before each item: four numbers, of which the second is its length.
_ITEM = struct.Struct("<4i")


def imageNumbers(tags: Tags, name: str) -> tuple[float, ...]:
    """The numbers of one entry of the image header; none if it is absent or damaged."""
    header = tags.get(_IMAGE_HEADER)
    if not isinstance(header, bytes):
        return ()
    found = re.search(rb"(?<![A-Za-z])" + name.encode() + rb"\0", header)
    if found is None:
        return ()
    place = found.start() + _NAME_BYTES
    numbers = []
    try:
        count = _ENTRY.unpack_from(header, place)[3]
        place += _ENTRY.size
        for _ in range(count):
            length = _ITEM.unpack_from(header, place)[1]
            place += _ITEM.size
            text = header[place : place + max(length, 0)].partition(b"\0")[0].strip()
            if not text:
                break
            numbers.append(float(text))
            place += -(-length // 4) * 4
    except (struct.error, ValueError):
        return ()
    return tuple(numbers)


def protocolEchoTimesMs(tags: Tags) -> tuple[float, ...]:
    """The first two echo times of the protocol, which the series header holds as text."""
    header = tags.get(_SERIES_HEADER)
    if not isinstance(header, bytes):
        return ()
    times = dict(re.findall(rb"\nalTE\[([01])\]\s*=\s*(\d+)", header))
    return tuple(int(times[echo]) / 1000 for echo in sorted(times))

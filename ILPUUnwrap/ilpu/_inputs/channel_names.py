"""Names that tell a coil's channels apart, whether of files or of Slicer's nodes."""

from __future__ import annotations

import re
from collections.abc import Sequence

# dcm2niix adds the element's name, as in _c7 or _cH12. BIDS datasets use _coil-7 or _ch-H12.
_CHANNEL = re.compile(
    r"(?:^|_)(?:c[A-Z]{0,3}\d+|(?i:(?:rec-|acq-)?(?:coil|channel|chan|cha|ch)(?:-[a-z]*)?\d+))"
    r"(?=[_.]|$)"
)


def channel_of(name: str) -> tuple[str, str]:
    """The channel that a name holds, or "", and the name without it."""
    matches = list(_CHANNEL.finditer(name))
    if not matches:
        return "", name
    start, end = matches[-1].span()
    return name[start:end].lstrip("_"), (name[:start] + name[end:]).lstrip("_")


def count_channels(names: Sequence[str]) -> int:
    """0 unless every name holds a channel, and several differ in nothing else."""
    parts = set(map(channel_of, names))
    channels, rests = {part[0] for part in parts}, {part[1] for part in parts}
    return len(channels) if "" not in channels and len(rests) < len(parts) else 0


def channel_places(names: Sequence[str]) -> tuple[tuple[int, ...], ...]:
    """The names' places, a row for each frame and a column for each channel, if none is missing."""
    if not count_channels(names):
        return ()
    places = {channel_of(name): place for place, name in enumerate(names)}
    channels, frames = (list(dict.fromkeys(column)) for column in zip(*places))
    if not len(names) == len(places) == len(channels) * len(frames):
        return ()
    return tuple(tuple(places[channel, frame] for channel in channels) for frame in frames)

"""From a scan whose last frame axis holds a coil's channels to the scan of one channel."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..._coils import Channels, combine, magnitudes_look_like_channels, phases_look_like_channels
from ..._errors import InputError
from ..._progress import Progress
from ..arrangement import arrange, first_channel, with_channels_last
from ..checks import usable_magnitude
from ..options import InputOptions
from ..scan import Arrangement, Combination, Scan
from ..stated import stated_options
from ..units.detection import detect_encoding
from ..units.encodings import TURN, Encoding


def combine_channels(scan: Scan, options: InputOptions, progress: Progress) -> Scan:
    """The scan of the combined channel, in the same encoding. Without `combine_coils`, `scan`."""
    if not options.combine_coils or scan.combination is not None:
        return scan
    scan = with_channels_last(scan.channels or scan)
    one = first_channel(scan, options)
    arranged = arrange(one, options)
    magnitude = usable_magnitude(scan)
    if magnitude is not None and magnitude.shape != scan.phase.shape:
        magnitude = None  # all channels share it, so it cannot weigh them
    whole = replace(
        scan, arrangement=Arrangement(kind=arranged.arranged.kind, vencs=arranged.arranged.vencs)
    )
    encoding = detect_encoding(whole, options)
    if encoding.name == "velocity" and len(set(arranged.arranged.vencs)) > 1:
        raise InputError("channels in cm/s need one `venc`; combine each direction by itself")
    channels = Channels(scan.phase, magnitude, scan.imaginary, replace(encoding, sign=1).to_radians)
    is_flow = stated_options(arranged, options).venc is not None
    axis = _series_axis(one, arranged)
    cycle = options.frames_per_cycle
    length = cycle if cycle and one.is_series and arranged.phase.shape[0] % cycle == 0 else None
    found = combine(channels.with_frames_first(axis), progress, length, is_flow)
    phase, strength = (np.moveaxis(a, 0, axis) for a in (found.phase, found.magnitude))
    notices = _doubts(scan, options, weighted=magnitude is not None or encoding.name == "complex")
    if is_flow and found.reference_frame is not None:
        notices.append(
            f"The channels are not phase differences, so velocities are relative to "
            f"{found.relative_to}: whatever flows in that frame is missing from all."
        )
    elif is_flow and not one.is_series:
        notices.append(
            "One image's velocities are right only if each channel is a phase difference."
        )
    return replace(
        one,
        phase=_stored(phase, strength, encoding),
        magnitude=strength if one.magnitude is None or magnitude is not None else one.magnitude,
        imaginary=None,
        channels=None,
        notices=(*scan.notices, *notices),
        combination=Combination(channels.count, found.relative_to, found.reference_frame, encoding),
    )


def has_channels(scan: Scan, options: InputOptions) -> bool:
    """Whether the files' names or the values say that an axis holds channels."""
    if scan.source.has_channels or scan.source.channel_places:
        return True
    if not scan.is_series:
        return False
    return _looks_like_channels(with_channels_last(scan), options)


def channel_hint(scan: Scan, options: InputOptions) -> str:
    if options.combine_coils or not has_channels(scan, options):
        return ""
    if places := scan.source.channel_places:
        return f"The names tell of {len(places[0])} channels of a coil. Add `combine_coils` if so"
    count = with_channels_last(scan).phase.shape[-4]
    return f"An axis of {count} looks like the channels of a coil. Add `combine_coils` if so"


def _looks_like_channels(scan: Scan, options: InputOptions) -> bool:
    if (magnitudes := scan.sampled_magnitudes(-4)) is not None:
        return magnitudes_look_like_channels(magnitudes)
    if scan.phase.ndim < 5 or len(scan.phase) < 2:
        return False
    index: Any = (slice(2), *[0] * (scan.phase.ndim - 5), slice(None), scan.phase.shape[-3] // 2)
    with suppress(InputError):
        encoding = detect_encoding(replace(scan, arrangement=Arrangement()), options)
        return phases_look_like_channels(encoding.to_radians(scan.phase[index]))
    return False


def _doubts(scan: Scan, options: InputOptions, weighted: bool) -> list[str]:
    if not weighted:
        return [
            "The channels have no magnitudes of their own, so all weigh the same, and the dark "
            "ones add their noise. Give them as `magnitude`."
        ]
    if has_channels(scan, options):
        return []
    return [
        f"The last axis, of {scan.phase.shape[-4]}, was combined as asked, but its images are "
        "shaded alike, which a coil's channels are not. Check that it holds channels."
    ]


def _series_axis(one: Scan, arranged: Scan) -> int:
    """With one file per direction, the series runs along the second axis."""
    if one.phase.ndim < 5 or arranged.phase.ndim != one.phase.ndim:
        return 0
    return int(arranged.phase.strides[:2] == one.phase.strides[1::-1])


def _stored(radians: np.ndarray, magnitude: np.ndarray, encoding: Encoding) -> np.ndarray:
    if encoding.name == "complex":
        return magnitude * np.exp(1j * radians)
    return radians * np.float32(encoding.period / TURN) + np.float32(encoding.zero)

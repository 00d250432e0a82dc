"""Where a coil's channels lie, and the one channel that stands for all until they are combined."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._coils import magnitudes_look_like_channels
from ..._errors import InputError
from ..options import InputOptions
from ..scan import Scan, counted_frames
from .kinds import echo_times_of_files, kind_from_options


def with_channels_last(scan: Scan) -> Scan:
    """They are the last frame axis, unless each file is plainly one channel of a series."""
    if scan.source.channel_places:
        return _by_names(scan)
    if scan.source.has_channels or scan.phase.ndim < 5 or not scan.has_file_axis:
        return scan
    by_file, by_last = scan.sampled_magnitudes(0), scan.sampled_magnitudes(-4)
    if by_file is None or by_last is None or magnitudes_look_like_channels(by_last):
        return scan
    if not magnitudes_look_like_channels(by_file):
        return scan
    moved = scan.with_arrays(
        lambda values, _: np.moveaxis(values, 0, -4) if values.shape == scan.phase.shape else values
    )
    return replace(moved, source=replace(scan.source.of_first_channel(), has_channels=True))


def first_channel(scan: Scan, options: InputOptions) -> Scan:
    """Views with the shape, and the sidecars, that the combined scan will have."""
    scan = with_channels_last(scan)
    _require_channels(scan, options)
    shape, source = scan.phase.shape, scan.source
    if scan.phase.ndim == 4:
        source = source.of_first_channel()

    def first(values: np.ndarray, role: str) -> np.ndarray:
        if values.shape == shape:
            return values[..., 0, :, :, :]
        if role == "imaginary" or values.shape[:-3] not in (shape[:-4], shape[:1]):
            raise InputError(
                f"`{role}` has {counted_frames(values.shape[:-3])}, but `phase` has "
                f"{counted_frames(shape[:-3])}"
            )
        return values

    return replace(scan.with_arrays(first), source=source, channels=scan)


def _by_names(scan: Scan) -> Scan:
    table = np.array(scan.source.channel_places)
    places = table if len(table) > 1 else table[0]

    def tabled(values: np.ndarray, _: str) -> np.ndarray:
        is_one_each = values.shape == scan.phase.shape
        return np.moveaxis(values[places], places.ndim - 1, -4) if is_one_each else values

    source = replace(scan.source.of_first_channel(table[:, 0].tolist()), has_channels=True)
    return replace(scan.with_arrays(tabled), source=source)


def _require_channels(scan: Scan, options: InputOptions) -> None:
    if not scan.is_series:
        raise InputError(
            "`combine_coils` needs channels, but `phase` is a single volume. Give one file for "
            "each channel, or a file with the channels along its last axis, after the slices"
        )
    if scan.phase.ndim > 4 or scan.source.has_channels:
        return
    times = max(len(options.echo_times_ms or ()), len(scan.source.sidecar.echo_times_ms))
    is_echoes = echo_times_of_files(scan) or times > 2
    if is_echoes or kind_from_options(options) not in (None, "independent"):
        raise InputError(
            f"`combine_coils` needs an axis of channels, but the {len(scan.phase)} volumes of "
            f"`phase` are its {'echoes' if is_echoes else 'series'}"
        )

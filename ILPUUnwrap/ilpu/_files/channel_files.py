"""Scans that come as one file per channel of a coil, as dcm2niix and BIDS name them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._inputs import Scan, image_stem
from .._inputs.channel_names import channel_of, count_channels
from .._inputs.scan import counted_frames
from .acquisition import Acquisition
from .headers import Header
from .placement import shared_grids

_PER_CHANNEL = ("phase", "magnitude", "imaginary")


def count_channel_files(paths: Sequence[Path]) -> int:
    return count_channels([image_stem(path) for path in paths])


def split_channels(scan: Acquisition) -> list[Acquisition]:
    """One acquisition for each channel, if the names tell them apart; else the one given."""
    if not count_channel_files(scan.phase):
        return [scan]
    phase = _by_channel(scan.phase, "phase")
    roles = {"phase": phase}
    for role in _PER_CHANNEL[1:]:
        paths = getattr(scan, role)
        roles[role] = _by_channel(paths, role) if count_channel_files(paths) else {}
        if roles[role] and set(roles[role]) != set(phase):
            raise InputError(
                f"`phase` and `{role}` are of different channels: only one of them has "
                f"{', '.join(sorted(set(roles[role]) ^ set(phase)))}"
            )
        if not roles[role] and len(paths) == len(scan.phase):
            partner = dict(zip(scan.phase, paths))
            roles[role] = {
                name: tuple(map(partner.__getitem__, own)) for name, own in phase.items()
            }

    def channel(name: str) -> Acquisition:
        own: dict[str, Any] = {role: files[name] for role, files in roles.items() if files}
        return replace(scan, **own)

    return [channel(name) for name in sorted(phase, key=lambda name: (len(name), name))]


def join_channels(channels: Sequence[Acquisition]) -> Acquisition:
    files: dict[str, Any] = {
        role: tuple(dict.fromkeys(path for each in channels for path in getattr(each, role)))
        for role in _PER_CHANNEL
    }
    inherited = {path: above for each in channels for path, above in each.inherited.items()}
    return replace(channels[0], **files, inherited=inherited)


def load_channels(acquisition: Acquisition) -> tuple[Scan, Header]:
    """As `Acquisition.load`, with named channels along the last frame axis."""
    first, *others = split_channels(acquisition)
    scan, header = first.load()
    if not others:
        return scan, header
    roles = [role for role in _PER_CHANNEL if getattr(first, role) != getattr(others[0], role)]
    arrays: dict[str, Any] = {
        role: _room_for(getattr(scan, role), len(others) + 1) for role in roles
    }
    notices = list(scan.notices)
    for place, channel in enumerate(others, 1):
        other, its_header = replace(channel, mask=(), reference=()).load()
        ours, its = shared_grids(header, its_header, "phase", notices)
        for role in roles:
            values, wanted = ours.adopt(getattr(other, role), its), getattr(scan, role).shape
            if values.shape != wanted:
                raise InputError(
                    f"{getattr(channel, role)[0]} has {counted_frames(values.shape[:-3])}, but "
                    f"{getattr(first, role)[0]} has {counted_frames(wanted[:-3])}"
                )
            arrays[role] = arrays[role].astype(np.result_type(arrays[role], values), copy=False)
            arrays[role][..., place, :, :, :] = values
    source = replace(scan.source, has_channels=True)
    return replace(scan, **arrays, source=source, notices=tuple(dict.fromkeys(notices))), header


def _room_for(first: np.ndarray, count: int) -> np.ndarray:
    room = np.empty((*first.shape[:-3], count, *first.shape[-3:]), first.dtype)
    room[..., 0, :, :, :] = first
    return room


def _by_channel(paths: Sequence[Path], role: str) -> dict[str, tuple[Path, ...]]:
    """Each channel's files, with the frames in the order in which they first appear."""
    names = [channel_of(image_stem(path)) for path in paths]
    files = dict(zip(names, paths))
    if len(files) < len(paths):
        twice = next(path for path, name in zip(paths, names) if names.count(name) > 1)
        raise InputError(f"`{role}` has two files of the name {twice.name}")
    channels, frames = (list(dict.fromkeys(column)) for column in zip(*names))
    for channel, frame in ((c, f) for c in channels for f in frames if (c, f) not in files):
        raise InputError(f"`{role}` lacks a file: channel {channel} of {frame}")
    return {channel: tuple(files[channel, frame] for frame in frames) for channel in channels}

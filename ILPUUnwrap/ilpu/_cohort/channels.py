"""Scans of a folder that are the channels of one coil."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from .._files.channel_files import count_channel_files, join_channels
from .._inputs.channel_names import channel_of
from .pairing import Candidate, Inventory


def with_channels(found: Inventory, joined: bool) -> Inventory:
    """The channels of each scan as one, or else each by itself and with a notice."""
    kin: dict[Path, list[Candidate]] = defaultdict(list)
    for scan in found.scans:
        channel, rest = channel_of(scan.name.name)
        kin[scan.name.parent / (rest or "scan") / "channels" if channel else scan.name].append(scan)
    taken = {scan.name for scan in found.scans}
    scans = []
    for key, channels in kin.items():
        if not count_channel_files([path for scan in channels for path in scan.acquisition.phase]):
            scans += channels
        elif joined:
            scans.append(_joined(channels, _free(key.parent, taken, channels[0].is_bids)))
        else:
            notice = (
                f"This is one of {len(channels)} channels of a coil. To combine them, add "
                "`combine_coils`."
            )
            scans += [replace(scan, notices=(*scan.notices, notice)) for scan in channels]
    return replace(found, scans=scans)


def _joined(channels: list[Candidate], name: Path) -> Candidate:
    return replace(
        channels[0],
        name=name,
        acquisition=join_channels([scan.acquisition for scan in channels]),
        problem=next(filter(None, (scan.problem for scan in channels)), None),
        notices=tuple(dict.fromkeys(notice for scan in channels for notice in scan.notices)),
    )


def _free(name: Path, taken: set[Path], is_bids: bool) -> Path:
    """Scanners often save their own combination too, under the name without a channel."""
    if name not in taken:
        return name
    start, _, suffix = name.name.rpartition("_")
    return name.with_name(f"{start}_coil-all_{suffix}" if is_bids else f"{name.name}_combined")

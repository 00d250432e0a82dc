"""Flow with one VENC per direction: which frames each is for, all on the scale of the first."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._errors import InputError
from ..echo_times import listed
from ..options import InputOptions
from ..scan import Scan, counted_frames
from ..stated import header_vencs, vencs_differ
from ..units.matching import guess_encoding
from ..units.value_statistics import survey


def at_first_venc(scan: Scan, options: InputOptions) -> Scan:
    """One turn then has one size in all frames. `venc_ratios` leads back to cm/s."""
    stated = _stated(scan, options)
    vencs = options.vencs or stated
    if len(vencs) < 2:
        return scan
    scan = scan.noting(vencs=vencs)
    ratios = venc_ratios(scan, options)
    if not options.vencs:
        scan = scan.noting(
            f"The headers give VENCs of {listed(vencs)} cm/s, so the phase was read as flow."
        )
    elif stated and vencs_differ(vencs, stated):
        scan = scan.noting(
            f"`venc` {listed(vencs)} was used, but the headers say {listed(stated)} cm/s."
        )
    if not _is_velocity(scan, options, ratios):
        return scan
    sidecars = tuple(replace(sidecar, units="cm/s") for sidecar in scan.source.sidecars)
    source = replace(
        scan.source, sidecars=sidecars or (replace(scan.source.sidecar, units="cm/s"),)
    )
    return replace(scan, phase=scan.phase / ratios, source=source)


def venc_ratios(scan: Scan, options: InputOptions) -> np.ndarray:
    """Each frame's VENC over the first, to multiply the frames with."""
    vencs, frames = scan.arranged.vencs, scan.phase.shape[:-3]
    if not vencs:
        return np.ones((), np.float32)
    axis = direction_axis(scan, options, len(vencs))
    if axis is None:
        raise InputError(
            f"`venc` has {len(vencs)} values, but `phase`, with {counted_frames(frames)}, does not "
            f"have {len(vencs)} directions. Give one file per direction, or `frames_per_cycle` if "
            "the directions share an axis, or one value"
        )
    ratios = np.repeat(np.divide(vencs, vencs[0], dtype=np.float32), frames[axis] // len(vencs))
    return ratios.reshape(-1, *[1] * (scan.phase.ndim - axis - 1))


def direction_axis(scan: Scan, options: InputOptions, count: int) -> int | None:
    """The axis of an arranged scan along which so many directions lie, each in one block."""
    frames = scan.phase.shape[:-3]
    if frames and options.frames_per_cycle and frames[0] == count * options.frames_per_cycle:
        return 0
    is_free = scan.arranged.kind == "independent"
    axes = [axis for axis, length in enumerate(frames) if length == count and (axis or is_free)]
    return (axes[0] if scan.has_file_axis else axes[-1]) if axes else None


def _stated(scan: Scan, options: InputOptions) -> tuple[float, ...]:
    """The headers' VENCs, if they differ and each direction's files agree."""
    known = header_vencs(scan, options)
    if len(known) < 2 or None in known:
        return ()
    vencs = [sidecar.venc or 0.0 for sidecar in scan.source.sidecars]
    for count in (n for n in range(2, len(vencs) + 1) if len(vencs) % n == 0):
        table = np.reshape(vencs, (count, -1))
        if np.all(table == table[:, :1]) and direction_axis(scan, options, count) is not None:
            return tuple(table[:, 0].tolist())
    return ()


def _is_velocity(scan: Scan, options: InputOptions, ratios: np.ndarray) -> bool:
    """Whether the values are cm/s, rather than a code for phase that all directions share."""
    if scan.imaginary is not None or np.iscomplexobj(scan.phase):
        return False
    if options.encoding != "auto" or options.value_range or options.period:
        return options.encoding == "velocity"
    if scan.source.sidecar.units == "cm/s":
        return True
    try:
        values = survey(scan.phase / ratios, "phase")
        as_velocity = guess_encoding(values, scan.source, scan.arranged.vencs[0])
    except InputError:
        return False
    return as_velocity.name == "velocity" and not _is_coded(scan)


def _is_coded(scan: Scan) -> bool:
    try:
        return bool(guess_encoding(survey(scan.phase, "phase"), scan.source, None))
    except InputError:
        return False

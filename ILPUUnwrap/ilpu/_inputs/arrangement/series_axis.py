"""Which of several frame axes is the series. With one file per direction, it is not the files."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._errors import InputError
from ..options import InputOptions
from ..scan import Scan
from .kinds import echo_times_of_files, echo_times_within_files, trigger_delays

# Motion is encoded along three directions, and flow may add a reference; a cycle has more frames.
MOST_DIRECTIONS = 4


def put_series_first(scan: Scan, options: InputOptions) -> Scan:
    if scan.phase.ndim < 5 or scan.arranged.kind == "independent" or scan.arranged.is_tabled:
        return scan
    if scan.arranged.kind == "echoes":
        return _echoes_first(scan, options)
    if trigger_delays(scan):
        return scan
    if echo_times_of_files(scan):
        return _second_first(scan).noting(further="echoes")
    first, second = scan.phase.shape[:2]
    if (cycle := options.frames_per_cycle) is not None:
        fits = [(length == cycle, length % cycle == 0) for length in (first, second)]
        if fits[0] != fits[1]:
            return scan if fits[0] > fits[1] else _second_first(scan)
    return _by_length(scan)


def _echoes_first(scan: Scan, options: InputOptions) -> Scan:
    scan = scan.noting(further="time points" if scan.source.sidecar.is_time_series else "frames")
    if echo_times_of_files(scan):
        return scan
    stated = echo_times_within_files(scan)
    count = len(options.echo_times_ms or stated)
    first, second = scan.phase.shape[:2]
    if second == count and (first != count or (stated and scan.has_file_axis)):
        if scan.has_file_axis:
            scan = _second_first(scan)
            return replace(scan, source=replace(scan.source, sidecars=scan.source.sidecars[:1]))
        return _second_first(scan)
    if first == second == count and scan.has_file_axis:
        return scan.noting(
            f"There are {count} echo times, {count} files and {count} frames in each. The files "
            "were taken for the echoes; if each holds all echoes, give them one by one."
        )
    return scan


def _by_length(scan: Scan) -> Scan:
    first, second = scan.phase.shape[:2]
    if not scan.has_file_axis:
        return _second_first(scan) if first < MOST_DIRECTIONS < second else scan
    is_plain = min(first, second) <= MOST_DIRECTIONS or first == second
    if scan.arranged.kind == "periodic" and not is_plain:
        raise InputError(
            f"`phase` is {first} files of {second} frames, and either axis could be the cycle. "
            f"Give `frames_per_cycle` {second} if each file is a direction, or {first} if each is "
            "a frame"
        )
    if first > second and is_plain:
        return scan.noting(
            f"The {first} files were taken for the series, and the {second} frames in each for "
            "directions. If each file is a series, give them one by one."
        )
    return _second_first(scan).noting(
        f"Each of the {first} files was taken for a series of {second} frames, such as one "
        "direction. The results hold frames along the fourth axis and files along the fifth."
    )


def _second_first(scan: Scan) -> Scan:
    swapped = scan.with_arrays(lambda values, _: np.swapaxes(values, 0, 1))
    if scan.has_file_axis:
        return swapped.noting(further="files", is_tabled=True)
    first, second = scan.phase.shape[:2]
    return swapped.noting(
        f"The fifth axis, of {second}, was taken for the series rather than the fourth, of "
        f"{first}. The results have these two axes swapped."
    )

"""The kind of a series, from the user or from what its sidecars say."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..echo_times import listed
from ..options import InputOptions
from ..scan import Scan

# One beat at 24 a minute. Philips also stores the start of each dynamic as its trigger delay.
LONGEST_HEARTBEAT_MS = 2500.0
# No cine samples the heart more coarsely than this.
LONGEST_CINE_STEP_MS = 300.0


def kind_of_series(scan: Scan, options: InputOptions) -> tuple[str, str]:
    """The kind, and a sentence with the evidence where the user did not give it."""
    if kind := kind_from_options(options):
        return kind, ""
    # The two echo times of a map in Hz give its period; they are not its frames.
    in_hz = options.encoding.startswith("hz") or scan.source.sidecar.units == "Hz"
    if options.echo_times_ms is not None and len(options.echo_times_ms) > 1 and not in_hz:
        return "echoes", ""
    if times := echo_times_of_files(scan) or echo_times_within_files(scan):
        return "echoes", (
            f"The sidecars give echo times of {listed(tuple(dict.fromkeys(times)))} ms, so the "
            "frames are echoes."
        )
    delays = np.unique(trigger_delays(scan))
    if len(delays) > 2:
        step = float(np.median(np.diff(delays)))
        if np.ptp(delays) < LONGEST_HEARTBEAT_MS and step <= LONGEST_CINE_STEP_MS:
            return "periodic", (
                "The sidecars give each frame a trigger delay, so the series is periodic."
            )
        return "time", (
            f"The sidecars' trigger delays are {step / 1000:.3g} s apart and span "
            f"{np.ptp(delays) / 1000:.3g} s, which is no cine of one heartbeat, so this is a time "
            "series. If it is one cycle, say so with `series`."
        )
    if scan.source.sidecar.is_time_series:
        return "time", "The sidecar describes a time series."
    return "independent", ""


def kind_from_options(options: InputOptions) -> str | None:
    if options.series != "auto":
        return options.series
    if options.thermometry:
        return "time"
    return None if options.frames_per_cycle is None else "periodic"


def trigger_delays(scan: Scan) -> tuple[float, ...]:
    """One per file, if they tell the files apart. dcm2niix leaves out a delay of 0."""
    delays = tuple(sidecar.trigger_ms or 0.0 for sidecar in scan.source.sidecars)
    return delays if scan.has_file_axis and _evenly_repeated(delays) else ()


def echo_times_of_files(scan: Scan) -> tuple[float, ...]:
    """One per file, if they tell the files apart."""
    lists = [sidecar.echo_times_ms for sidecar in scan.source.sidecars]
    if not scan.has_file_axis or any(len(times) != 1 for times in lists):
        return ()
    times = tuple(each[0] for each in lists)
    return times if _evenly_repeated(times) else ()


def echo_times_within_files(scan: Scan) -> tuple[float, ...]:
    """The list that every file's sidecar gives, if an axis of the file is that long."""
    times = scan.source.sidecar.echo_times_ms
    shared = all(sidecar.echo_times_ms == times for sidecar in scan.source.sidecars)
    lengths = scan.phase.shape[scan.has_file_axis : -3]
    return times if shared and len(set(times)) == len(times) > 1 and len(times) in lengths else ()


def _evenly_repeated(values: tuple[float, ...]) -> bool:
    counts = Counter(values)
    return len(counts) > 1 and len(set(counts.values())) == 1

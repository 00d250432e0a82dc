"""The order of a series that came as one file per frame. A shell lists t100 before t20."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..echo_times import listed
from ..options import InputOptions
from ..scan import Scan
from .kinds import echo_times_of_files, trigger_delays

# Scanners round trigger delays to 2.5 ms or so; a missing frame doubles a step.
UNEVEN_STEP = 1.5


def put_in_order(scan: Scan, options: InputOptions) -> Scan:
    kind = scan.arranged.kind
    if not scan.has_file_axis or kind == "independent":
        return scan
    if kind == "echoes":
        return _echoes_in_order(scan, options)
    if delays := trigger_delays(scan):
        return _by_trigger(scan, delays, options)
    return _by_name(scan)


def _echoes_in_order(scan: Scan, options: InputOptions) -> Scan:
    """Each echo carries its time, so their order matters only to times that were typed."""
    times = echo_times_of_files(scan)
    if len(set(times)) < len(times):
        scan = _by_trigger_alone(scan) if trigger_delays(scan) else _by_name(scan)
        table = _table(echo_times_of_files(scan))
        scan = _taken(scan, table, table[:, 0])
        return scan.noting(
            f"Each echo time occurs in {table.shape[1]} files, so these were taken for "
            f"{table.shape[1]} sets of {len(table)} echoes.",
            further="frames or repeats",
        )
    typed = options.echo_times_ms
    rising = typed is not None and list(typed) == sorted(typed)
    return _by_name(scan) if rising else scan


def _by_trigger_alone(scan: Scan) -> Scan:
    return _sorted(scan, np.argsort(trigger_delays(scan), kind="stable"), "their trigger delays")


def _by_trigger(scan: Scan, delays: tuple[float, ...], options: InputOptions) -> Scan:
    table = _table(delays)
    if table.shape[1] == 1 or options.frames_per_cycle is not None:
        scan = _sorted(scan, table.T.ravel(), "their trigger delays")
    else:
        scan = _taken(scan, table, table.T.ravel()).noting(
            f"Each trigger delay occurs in {table.shape[1]} files, so these were taken for "
            f"{table.shape[1]} series of {len(table)} frames, each in the order of its delays."
        )
    times = np.unique(delays)
    steps = np.diff(times)
    if scan.arranged.kind == "periodic" and steps.max() > UNEVEN_STEP * steps.min():
        return scan.noting(
            f"The trigger delays, {listed(tuple(times))} ms, are unevenly spaced, but a cycle is "
            "taken to have even steps. Is a file missing?"
        )
    return scan


def _by_name(scan: Scan) -> Scan:
    order = scan.source.name_order
    if len(order) != len(scan.phase):
        return scan
    if scan.source.is_listed_by_text:
        return _sorted(scan, np.array(order), "the numbers in their names")
    return scan.noting(
        "The files were used in the order given, which is not that of the numbers in their names."
    )


def _table(values: Sequence[float]) -> np.ndarray:
    """The files' places: a row for each value, from the lowest, and a column for each repeat."""
    return np.argsort(values, kind="stable").reshape(len(set(values)), -1)


def _sorted(scan: Scan, places: np.ndarray, key: str) -> Scan:
    if np.array_equal(places, np.arange(len(places))):
        return scan
    return _taken(scan, places, places).noting(
        f"The files were out of order. They were sorted by {key}, and the results' frames are in "
        "that order."
    )


def _taken(scan: Scan, places: np.ndarray, described: np.ndarray) -> Scan:
    """The frames at `places`, with the sidecars of those at `described`."""
    sidecars = tuple(scan.source.sidecars[place] for place in described)
    source = replace(scan.source, sidecars=sidecars, name_order=())
    scan = replace(scan.with_arrays(lambda values, _: values[places]), source=source)
    return scan.noting(is_tabled=places.ndim > 1)

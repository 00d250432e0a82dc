"""What the command prints: progress and warnings on stderr, findings on stdout."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .._inputs import Axis, describe_axes
from .._job.flag_names import with_flags
from .._job.report import Report
from .._progress import ProgressCallback
from .messages import complain, say

# A log file keeps every redraw of the bar.
LOG_REDRAW_SECONDS = 10


@contextmanager
def progress_bar(quiet: bool) -> Iterator[ProgressCallback]:
    """The bar appears with the first progress, so that bad input gets its one line and no more."""
    bars: list[Any] = []

    def show(done: float, stage: str) -> None:
        if done == 0 or quiet:
            return
        if not bars:
            bars.append(_new_bar())
        bars[0].set_description_str(stage, refresh=False)
        bars[0].update(done - bars[0].n)

    try:
        yield show
    finally:
        for bar in bars:
            bar.close()


def print_findings(report: Report, warnings: Sequence[str], folder: Path, quiet: bool) -> None:
    for warning in warnings:
        complain("warning", with_flags(warning))
    if quiet:
        return
    found = report["diagnostics"]
    slices = ", slice by slice" if found["slicewise"] else ""
    say(f"Input    {describe_axes([Axis(**axis) for axis in report['axes']])}{slices}")
    say(f"Units    {report['units']['description']}")
    say(
        f"Quality  {found['score']:.3f} of 1; residues: {found['residues']}; jumps left: "
        f"{found['jumps']}; voxels: {found['mask_voxels']}; {found['seconds']:.1f} s"
    )
    images = ", ".join(report["outputs"])
    say(f"Wrote    {images} (.nii.gz), report.json and preview.png in {folder}")


def _new_bar() -> Any:
    from tqdm import tqdm

    # By default it starts a thread, and imports multiprocessing for a lock.
    tqdm.monitor_interval = 0
    tqdm.set_lock(threading.RLock())
    return tqdm(
        total=1.0,
        miniters=0,
        mininterval=0.1 if sys.stderr.isatty() else LOG_REDRAW_SECONDS,
        bar_format="{percentage:3.0f}%|{bar:30}| {elapsed} {desc}",
    )

"""Runs a computation on a thread, while the main thread stays free for Qt and MRML."""

from __future__ import annotations

import threading
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Callable, TypeVar

import slicer

import ilpu
from ilpu._inputs import CancelCheck, ProgressCallback

# Slicer's idle event loop keeps the interpreter lock, so the worker advances only while the main
# thread waits. This wait is short enough for a smooth interface.
POLL_SECONDS = 0.02

Answer = TypeVar("Answer")


def compute(
    work: Callable[[ProgressCallback, CancelCheck], Answer],
    progress: ProgressCallback | None,
    cancel: CancelCheck | None,
) -> Answer:
    """Return `work(progress, cancel)`; the caller's two callbacks run on this thread only.

    Closing the scene cancels the work.
    """
    stop = threading.Event()
    latest = (0.0, "")

    def report(fraction: float, stage: str) -> None:
        nonlocal latest
        latest = (fraction, stage)

    scene = slicer.mrmlScene
    observer = scene.AddObserver(scene.StartCloseEvent, lambda *_: stop.set())
    with ThreadPoolExecutor(max_workers=1) as pool:
        future = pool.submit(work, report, stop.is_set)
        try:
            finished = False
            while not finished:
                finished = bool(wait([future], POLL_SECONDS).done)
                if progress is not None:
                    progress(*latest)
                if cancel is not None and cancel():
                    stop.set()
            if stop.is_set():
                raise ilpu.Cancelled("the run was cancelled")
            return future.result()
        finally:
            stop.set()
            scene.RemoveObserver(observer)

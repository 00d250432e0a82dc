"""Ctrl-C and SIGTERM: stop the command soon."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from .._job.signals import handled_by

# Threads do not see KeyboardInterrupt; the library's ones poll this.
stop_requested = threading.Event()


@contextmanager
def stoppable() -> Iterator[None]:
    def stop(*_: object) -> None:
        stop_requested.set()
        raise KeyboardInterrupt

    try:
        with handled_by(stop):
            yield
    finally:
        stop_requested.clear()

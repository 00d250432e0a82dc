"""Ctrl-C, SIGTERM and a terminal that hangs up: stop the command soon."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from .._job.signals import handled_by

# Signals come in twos, as from a terminal and its shell, and the first needs time to clear up.
CLEARING_UP_SECONDS = 2

# Threads do not see KeyboardInterrupt; the library's ones poll this.
stop_requested = threading.Event()


@contextmanager
def stoppable() -> Iterator[None]:
    last = -math.inf

    def stop(*_: object) -> None:
        nonlocal last
        if time.monotonic() - last > CLEARING_UP_SECONDS:
            last = time.monotonic()
            stop_requested.set()
            raise KeyboardInterrupt

    try:
        with handled_by(stop):
            yield
    finally:
        stop_requested.clear()

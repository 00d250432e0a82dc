"""Holding back the signals that end a run, so that none comes between two files of one result."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Callable

# Windows has SIGBREAK, and no SIGHUP.
_ENDING = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A signal that arrives in the block takes its usual effect after it."""
    received: list[int] = []
    try:
        with handled_by(lambda number, _: received.append(number)):
            yield
    finally:
        for number in dict.fromkeys(received):
            signal.raise_signal(number)


@contextmanager
def handled_by(handler: Callable[..., None]) -> Iterator[None]:
    is_main = threading.current_thread() is threading.main_thread()
    before = {}
    try:
        for name in _ENDING if is_main else ():
            number = getattr(signal, name, None)
            current = number and signal.getsignal(number)
            # None is a host application's handler, which we could not put back. nohup ignores.
            if number and current is not None and (name, current) != ("SIGHUP", signal.SIG_IGN):
                before[number] = signal.signal(number, handler)
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)

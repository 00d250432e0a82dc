"""Ctrl-C and SIGTERM: stop soon, but never between two files of one result."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Callable

# Threads do not see KeyboardInterrupt; the library's ones poll this.
stop_requested = threading.Event()


@contextmanager
def stoppable() -> Iterator[None]:
    def stop(*_: object) -> None:
        stop_requested.set()
        raise KeyboardInterrupt

    try:
        with _handled_by(stop):
            yield
    finally:
        stop_requested.clear()


@contextmanager
def uninterrupted() -> Iterator[None]:
    signals: list[object] = []
    with _handled_by(lambda *received: signals.append(received)):
        yield
    if signals:
        raise KeyboardInterrupt


@contextmanager
def _handled_by(handler: Callable[..., None]) -> Iterator[None]:
    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)

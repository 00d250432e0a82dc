"""Holding back Ctrl-C and SIGTERM, so that none comes between two files of one result."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Callable


@contextmanager
def uninterrupted() -> Iterator[None]:
    signals: list[object] = []
    with handled_by(lambda *received: signals.append(received)):
        yield
    if signals:
        raise KeyboardInterrupt


@contextmanager
def handled_by(handler: Callable[..., None]) -> Iterator[None]:
    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)

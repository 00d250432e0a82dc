"""Spreading work over threads. The pieces never depend on the thread count, nor do results."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Iterator, Sequence
from queue import SimpleQueue
from threading import Thread
from typing import Any, Callable, TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def thread_count(requested: int) -> int:
    """`requested`, or for 0 the number of cores that this process may use."""
    if requested:
        return int(requested)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_threads(
    function: Callable[[Item], Outcome], items: Sequence[Item], threads: int
) -> Iterator[Outcome]:
    """Yield function(item) in order. Work that has not begun is dropped if the caller stops.

    The caller's thread works too. An executor would wake it for each item, which costs small
    items all that they gain.
    """
    workers = min(thread_count(threads), len(items))
    if workers <= 1:
        yield from map(function, items)
        return
    waiting = deque(enumerate(items))
    outcomes: list[SimpleQueue[Any]] = [SimpleQueue() for _ in items]

    def work_on_next() -> bool:
        try:
            number, item = waiting.popleft()
        except IndexError:
            return False
        try:
            outcomes[number].put((function(item), None))
        except BaseException as error:
            waiting.clear()
            outcomes[number].put((None, error))
        return True

    def help_out() -> None:
        while work_on_next():
            pass

    helpers = []
    try:
        for _ in range(workers - 1):
            (helper := Thread(target=help_out)).start()
            helpers.append(helper)
        for outcome in outcomes:
            while outcome.empty() and work_on_next():
                pass
            value, error = outcome.get()
            if error is not None:
                raise error
            yield value
    finally:
        waiting.clear()
        for helper in helpers:
            helper.join()

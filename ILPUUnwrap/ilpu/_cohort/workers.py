"""Run a function over many tasks, on local processes or Dask, outliving lost workers."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Callable, TypeVar

from .._errors import InputError

Task = TypeVar("Task")
Answer = TypeVar("Answer")

# A second try tells a worker that was killed by chance from a scan that kills its workers.
LOCAL_TRIES = 2
CONNECT_SECONDS = 10


class WorkerLost(Exception):
    """Stands in for the answer to a task that no worker finished."""


def run_locally(
    function: Callable[[Task], Answer], tasks: Sequence[Task], workers: int
) -> Generator[tuple[Task, Answer | WorkerLost], None, None]:
    """Yield answers as they come. A process dies alone, and this one starts no thread."""
    waiting = deque((task, 1) for task in tasks)
    processes: dict[Connection, BaseProcess] = {}
    running: dict[Connection, tuple[Task, int]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                idle = [line for line in processes if line not in running]
                line = idle[0] if idle else _start(function, processes)
                running[line] = waiting.popleft()
                with suppress(OSError):  # it died while idle, which its silence shows below
                    line.send(running[line][0])
            ready = wait(list(running))
            for line in [line for line in running if line in ready]:
                task, attempt = running.pop(line)
                try:
                    answer = line.recv()
                except (EOFError, OSError):
                    processes.pop(line).join()
                    line.close()
                    if attempt < LOCAL_TRIES:
                        waiting.append((task, attempt + 1))
                        continue
                    answer = WorkerLost("its process died twice, perhaps out of memory")
                yield task, answer
    finally:
        for line, process in processes.items():
            process.terminate()
            process.join()
            line.close()


def run_on_cluster(
    function: Callable[[Task], Answer], tasks: Sequence[Task], address: str
) -> Generator[tuple[Task, Answer | WorkerLost], None, None]:
    """Yield answers as they come. The scheduler hands a lost worker's tasks to the others."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            '`scheduler` needs the extra ilpu[cluster]: pip install "dask[distributed]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        futures = {client.submit(function, task, pure=False): task for task in tasks}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                answer = future.result()
            except distributed.KilledWorker:
                answer = WorkerLost("every worker that took it died, perhaps out of memory")
            except Exception as error:
                answer = WorkerLost(f"the cluster failed: {type(error).__name__}: {error}")
            yield futures[future], answer


def _start(
    function: Callable[[Task], Answer], processes: dict[Connection, BaseProcess]
) -> Connection:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(function, theirs), daemon=True)
    with _ctrl_c_blocked(), theirs:
        process.start()
        processes[ours] = process
    return ours


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """A worker inherits this: Ctrl-C reaches the whole process group, and only we should act."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # starting it would lift the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(function: Callable[[Task], Answer], line: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(RuntimeError):  # with no thread to spare, it ends after its scan instead
        threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            line.send(function(line.recv()))


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)

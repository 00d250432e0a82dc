"""Run a function over many tasks, on local processes or Dask, outliving lost workers."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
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
    """Yield answers as they come. Each process is a pool of its own, so that it dies alone."""
    waiting = deque((task, 1) for task in tasks)
    idle: list[ProcessPoolExecutor] = []
    running: dict[Future[Answer], tuple[ProcessPoolExecutor, Task, int]] = {}
    process_ids: dict[ProcessPoolExecutor, Future[int]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                task, attempt = waiting.popleft()
                pool = idle.pop() if idle else _new_pool(process_ids)
                running[_submit(pool, function, task)] = (pool, task, attempt)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                pool, task, attempt = running.pop(future)
                if not isinstance(future.exception(), BrokenProcessPool):
                    idle.append(pool)
                    yield task, future.result()
                elif attempt < LOCAL_TRIES:
                    waiting.append((task, attempt + 1))
                else:
                    yield task, WorkerLost("its process died twice, perhaps out of memory")
    finally:
        for pool, _, _ in running.values():
            _interrupt(process_ids[pool])
        for pool in process_ids:
            pool.shutdown(cancel_futures=True)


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


def _new_pool(process_ids: dict[ProcessPoolExecutor, Future[int]]) -> ProcessPoolExecutor:
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start_worker)
    # The worker inherits this: Ctrl-C reaches the whole process group, and only we should act.
    is_main = threading.current_thread() is threading.main_thread()
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN) if is_main else None
    try:
        process_ids[pool] = pool.submit(os.getpid)
    finally:
        if is_main:
            signal.signal(signal.SIGINT, handler)
    return pool


def _submit(
    pool: ProcessPoolExecutor, function: Callable[[Task], Answer], task: Task
) -> Future[Answer]:
    try:
        return pool.submit(function, task)
    except BrokenProcessPool as error:  # it died while idle
        failed: Future[Answer] = Future()
        failed.set_exception(error)
        return failed


def _interrupt(process_id: Future[int]) -> None:
    if process_id.exception() is None:
        for child in multiprocessing.active_children():
            if child.pid == process_id.result():
                child.terminate()


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)

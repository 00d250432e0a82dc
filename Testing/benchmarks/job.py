"""What every experiment is told, and how untimed work is spread over the cores."""

from __future__ import annotations

import multiprocessing
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, TypeVar

from tqdm import tqdm

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

FIRST_SEED = 10_000  # far from the seeds that the defaults were tuned on
# Forking a process that has run threads can deadlock, and would share its memory.
FRESH_PROCESSES = multiprocessing.get_context("spawn")


@dataclass(frozen=True)
class Job:
    output: Path
    quick: bool = False
    first_seed: int = FIRST_SEED
    processes: int = 1
    scans: Path | None = None
    frames_per_cycle: int = 8
    echo_scan: Path | None = None

    def seeds(self, full: int, quick: int) -> range:
        return range(self.first_seed, self.first_seed + (quick if self.quick else full))

    def map(self, function: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
        """Yield function(item) in order, with a progress bar on a terminal."""
        yield from tqdm(self._map(function, items), total=len(items), leave=False, disable=None)

    def _map(self, function: Callable[[Item], Outcome], items: Sequence[Item]) -> Iterator[Outcome]:
        if self.processes == 1:
            yield from map(function, items)
            return
        pool = ProcessPoolExecutor(self.processes, FRESH_PROCESSES)
        try:
            yield from pool.map(function, items)
        finally:
            pool.shutdown(cancel_futures=True)

"""Progress reports and cancellation."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

from ._errors import Cancelled

ProgressCallback = Callable[[float, str], object]
CancelCheck = Callable[[], bool]


@dataclass(frozen=True)
class Progress:
    """One stretch of the caller's progress bar."""

    callback: ProgressCallback | None = None
    cancel: CancelCheck | None = None
    start: float = 0.0
    end: float = 1.0

    def check(self) -> None:
        if self.cancel is not None and self.cancel():
            raise Cancelled("the run was cancelled")

    def report(self, done: float, stage: str) -> None:
        """Say that the share `done` of this stretch is over, and stop if the caller asks."""
        self.check()
        if self.callback is not None:
            self.callback(self._overall(done), stage)

    def part(self, start: float, end: float) -> Progress:
        return Progress(self.callback, self.cancel, self._overall(start), self._overall(end))

    def silent(self) -> Progress:
        """For worker threads: they can be cancelled, but only the caller's thread reports."""
        return replace(self, callback=None)

    def _overall(self, done: float) -> float:
        return self.start + done * (self.end - self.start)

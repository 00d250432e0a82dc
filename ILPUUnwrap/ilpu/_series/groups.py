"""Running the groups of a series, so that few are in memory at once."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._arrays.threads import in_threads, thread_count
from .._progress import Progress
from .._settings import Settings
from .frames.each_frame import share_threads, unwrap_alone
from .frames.unwrap import unwrap_linked
from .group.arrays import Findings, Frames

QUEUED_PER_THREAD = 8  # independent frames handed out at a time


@dataclass(frozen=True, eq=False)
class Job:
    """A series whose groups are `length` frames long, and the maps to fill."""

    series: Frames
    kind: str
    length: int
    flow: bool
    harmonic: np.ndarray | None

    def run(self, settings: Settings, progress: Progress) -> Iterator[Findings]:
        layout = (len(self.series) // self.length, *self.series.scores.shape[1:])
        count = int(np.prod(layout))

        def place(number: int) -> tuple[int, ...]:
            return tuple(map(int, np.unravel_index(number, layout)))

        if self.kind != "independent":  # a group spreads its own frames over the threads
            for number in range(count):
                stretch = progress.part(number / count, (number + 1) / count)
                yield self._group(place(number), settings, stretch)
            return
        each, queued = share_threads(settings, count), thread_count(settings.threads)
        queued *= QUEUED_PER_THREAD
        for start in range(0, count, queued):
            numbers = range(start, min(start + queued, count))
            runs = in_threads(
                lambda n: self._group(place(n), each, progress.silent()), numbers, settings.threads
            )
            progress.report(start / count, "Unwrapping the frames")
            for number, found in zip(numbers, runs):
                progress.report((number + 1) / count, "Unwrapping the frames")
                yield found

    def _group(self, place: tuple[int, ...], settings: Settings, progress: Progress) -> Findings:
        first, further = place[0] * self.length, place[1:]
        frames = self.series.select((slice(first, first + self.length), *further))
        if self.kind == "independent":
            found = unwrap_alone(frames, settings, progress)
        else:
            harmonic = None if self.harmonic is None else self.harmonic[place]
            periodic = self.kind == "periodic"
            found = unwrap_linked(frames, periodic, self.flow, harmonic, settings, progress)
        needed = in_threads(
            lambda t: frames.finish(t, settings), range(self.length), settings.threads
        )
        if max(needed) > settings.max_turns:
            found.warn(
                f"The series needs more turns than max_turns, {settings.max_turns}, so some of it "
                "is still wrapped."
            )
        for t in found.noise_frames:
            frames.quality[t], frames.scores[t] = 0, np.nan
        return found.in_series(first, further)

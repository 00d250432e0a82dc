"""Frames that belong together: one cycle, one train of echoes, one time series."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..._arrays.wrapping import TWO_PI, is_angle, nearest_turns
from ..._result import Iteration, Result, score_warnings
from ..._settings import Settings
from ..._validation import is_set


@dataclass
class Findings:
    """What a group has to say beyond its arrays."""

    warnings: list[str] = field(default_factory=list)
    noise_frames: set[int] = field(default_factory=set)
    residues: int = 0
    jumps: int = 0
    slicewise: bool = False
    stopped_by: str = "stable"
    history: tuple[Iteration, ...] = ()
    concerns: dict[str, set[int]] = field(default_factory=dict)  # warnings, and their frames
    doubtful_frames: set[int] = field(default_factory=set)

    @staticmethod
    def of(run: Result) -> Findings:
        """Without the warning of a poor score, which is given for the series as a whole."""
        return Findings(
            [sentence for sentence in run.warnings if sentence not in score_warnings(run.score)],
            set(),
            run.residues,
            run.jumps,
            run.slicewise,
            run.stopped_by,
            run.history,
        )

    def add(self, other: Findings) -> None:
        self.warn(*other.warnings)
        self.noise_frames |= other.noise_frames
        self.doubtful_frames |= other.doubtful_frames
        for concern in other.concerns.items():
            self.concern(*concern)
        self.residues += other.residues
        self.jumps += other.jumps
        self.slicewise |= other.slicewise
        if len(other.history) > len(self.history):
            self.stopped_by, self.history = other.stopped_by, other.history

    def warn(self, *sentences: str) -> None:
        self.warnings = list(dict.fromkeys([*self.warnings, *sentences]))

    def concern(self, sentence: str, frames: Iterable[int]) -> None:
        """A warning about these frames, if there are any."""
        for t in frames:
            self.concerns.setdefault(sentence, set()).add(int(t))

    def in_series(self, first: int, further: tuple[int, ...]) -> Findings:
        """For a group that starts at frame `first`, at this place along the further axes."""
        at = f" It is at {', '.join(map(str, further))} along the further axes." if further else ""
        return replace(
            self,
            noise_frames={first + t for t in self.noise_frames},
            doubtful_frames={first + t for t in self.doubtful_frames},
            concerns={text + at: {first + t for t in ts} for text, ts in self.concerns.items()},
        )


@dataclass(frozen=True, eq=False)
class Frames:
    """The caller's arrays and the result's, with the same leading axes.

    All work is done in the result's arrays, and the caller's are converted one frame at a time.
    """

    given_phase: np.ndarray
    given_magnitude: np.ndarray | None
    given_mask: np.ndarray | None
    given_reference: np.ndarray | None
    phase: np.ndarray
    offsets: np.ndarray
    mask: np.ndarray
    quality: np.ndarray
    scores: np.ndarray
    removed_steps: np.ndarray | None

    def __len__(self) -> int:
        return len(self.phase)

    def select(self, index: tuple[slice | int, ...]) -> Frames:
        """Views of some of the frames."""
        views: list[Any] = [None if a is None else a[index] for a in vars(self).values()]
        return Frames(*views)

    def sheet(self, place: tuple[int, ...]) -> Frames:
        """Views of one slice of every frame, or with no place of the whole frames."""
        views: dict[str, Any] = {
            name: array[(slice(None), *place)]
            for name, array in vars(self).items()
            if array is not None and name != "scores"
        }
        return replace(self, **views)

    def as_given(self, t: int) -> np.ndarray:
        return _single(self.given_phase[t])

    def wrapped(self, t: int) -> np.ndarray:
        """Frame t less any removed steps: what the offsets are added to."""
        image = self.as_given(t)
        return image if self.removed_steps is None else image - self.removed_steps[t]

    def magnitude(self, t: int) -> np.ndarray | None:
        given = self.given_magnitude
        return None if given is None else _single(given[t])

    def wanted(self, t: int) -> np.ndarray | None:
        return None if self.given_mask is None else is_set(self.given_mask[t])

    def reference(self, t: int) -> np.ndarray | None:
        return None if self.given_reference is None else is_set(self.given_reference[t])

    def store(self, t: int, run: Result) -> None:
        self.phase[t], self.offsets[t], self.mask[t] = run.phase, run.offsets, run.mask
        self.quality[t], self.scores[t] = run.quality, run.score
        if self.removed_steps is not None and run.removed_steps is not None:
            self.removed_steps[t] = run.removed_steps

    def shift(self, t: int, turns: np.ndarray) -> None:
        self.offsets[t] += turns.astype(np.int16, copy=False)
        self.phase[t] += np.multiply(turns, TWO_PI, dtype=np.float32)

    def follow(self, t: int, guide: np.ndarray) -> None:
        """Give frame t the turns that bring it nearest to `guide`."""
        self.shift(t, nearest_turns(guide - self.phase[t]))

    def finish(self, t: int, settings: Settings) -> int:
        """Make frame t's phase anew, to agree with its offsets. Return the most turns it needed."""
        phase, offsets, mask = self.phase[t], self.offsets[t], self.mask[t]
        offsets *= mask
        self.quality[t] *= mask
        needed = int(max(offsets.max(), -offsets.min()))
        if needed > settings.max_turns:
            np.clip(offsets, -settings.max_turns, settings.max_turns, out=offsets)
        np.multiply(offsets, np.float32(TWO_PI), out=phase)
        phase += (wrapped := self.wrapped(t))
        phase[~(mask if settings.zero_outside else is_angle(wrapped))] = 0
        return needed


def _single(image: np.ndarray) -> np.ndarray:
    with np.errstate(over="ignore"):  # what float32 cannot hold turns infinite, and is masked
        return image.astype(np.float32, copy=False)

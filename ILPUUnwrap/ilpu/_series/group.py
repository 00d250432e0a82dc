"""Frames that belong together: one cycle, one train of echoes, one time series."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .._numerics.wrapping import add_turns
from .._result import Iteration, Result
from .._settings import Settings
from .._validation import float_array
from .arguments import is_set


@dataclass
class Findings:
    """What a group has to say beyond its arrays."""

    warnings: list[str] = field(default_factory=list)
    noise_frames: list[int] = field(default_factory=list)
    residues: int = 0
    jumps: int = 0
    slicewise: bool = False
    stopped_by: str = "stable"
    history: tuple[Iteration, ...] = ()

    def note_run(self, run: Result | Findings) -> None:
        self.slicewise |= run.slicewise
        if len(run.history) > len(self.history) or not self.history:
            self.stopped_by, self.history = run.stopped_by, run.history

    def warn(self, *sentences: str) -> None:
        self.warnings.extend(s for s in dict.fromkeys(sentences) if s not in self.warnings)


@dataclass(frozen=True, eq=False)
class Frames:
    """The caller's arrays and the result's, with the same leading axes. Indexing gives views."""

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
        return Frames(*(None if a is None else a[index] for a in vars(self).values()))  # type: ignore[arg-type]

    def wrapped(self, t: int) -> np.ndarray:
        """Frame t as it came, less any removed steps."""
        image = float_array("phase", self.given_phase[t])
        return image if self.removed_steps is None else image - self.removed_steps[t]

    def magnitude(self, t: int) -> np.ndarray | None:
        given = self.given_magnitude
        return None if given is None else float_array("magnitude", given[t])

    def wanted(self, t: int) -> np.ndarray | None:
        return None if self.given_mask is None else is_set(self.given_mask[t])

    def reference(self, t: int) -> np.ndarray | None:
        return None if self.given_reference is None else is_set(self.given_reference[t])

    def finish(self, t: int, settings: Settings) -> None:
        """Make frame t's phase from its offsets, so that the two agree to the last bit."""
        offsets, mask = self.offsets[t], self.mask[t]
        np.clip(offsets, -settings.max_turns, settings.max_turns, out=offsets)
        offsets *= mask
        self.quality[t] *= mask
        phase = add_turns(self.wrapped(t), offsets)
        phase[~(mask if settings.zero_outside else np.isfinite(phase))] = 0
        self.phase[t] = phase

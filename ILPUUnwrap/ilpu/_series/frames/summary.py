"""What is said of a series as a whole, once all its groups are done."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..._result import POOR_SCORE, score_warnings
from ..group.arrays import Findings

MOST_NAMED = 12  # frames or slices in one warning
MOST_CONCERNS = 6  # warnings that each concern some frames; the rest share one


def overall_score(scores: np.ndarray, found: Findings) -> float:
    """The score of the worst image with signal, where the others are NaN. They are set to 0."""
    by_frame = np.fmin.reduce(scores.reshape(len(scores), -1), axis=1)
    score = float(np.nan_to_num(np.fmin.reduce(by_frame)))
    scores[np.isnan(scores)] = 0

    def say(sentence: str, frames: Iterable[int]) -> None:
        some = 0 < len(numbers := set(frames)) < len(scores)
        found.warn(sentence + some * f" This concerns {named('frame', numbers)}.")

    if found.noise_frames:
        found.warn(
            f"No signal, only noise, in {named('frame', found.noise_frames)}. Quality there is 0, "
            "and no other frame or map rests on it."
        )
    concerns = list(found.concerns.items())
    for concern in concerns[:MOST_CONCERNS]:
        say(*concern)
    if rest := concerns[MOST_CONCERNS:]:
        say(f"Further doubts like these: {len(rest)}.", (t for _, frames in rest for t in frames))
    for sentence in score_warnings(score):
        say(sentence, np.flatnonzero(by_frame < POOR_SCORE).tolist())
    return score


def named(noun: str, numbers: Iterable[int]) -> str:
    ordered = sorted(numbers)
    more = f" and {len(ordered) - MOST_NAMED} more" if len(ordered) > MOST_NAMED else ""
    listed = ", ".join(map(str, ordered[:MOST_NAMED]))
    return f"{noun}{'s' * (len(ordered) > 1)} {listed}{more} (counted from 0)"

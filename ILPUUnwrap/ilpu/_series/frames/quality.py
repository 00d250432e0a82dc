"""How far a series can be trusted, once time has had its say."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..._arrays.slabs import for_slabs
from ..._arrays.threads import in_threads
from ..._result import POOR_SCORE, score_warnings
from ..._spatial.quality import SURE_QUALITY
from ..courses.settle import Settled, flat
from ..group.arrays import Findings, Frames

BY_TIME_ALONE = 0.7  # the best quality of a turn that space got wrong
LOOSE = 0.6  # radians of misfit, beyond the usual, at which time says little
UNREACHED = 0.25  # of its quality in space, for a doubtful voxel with no sure one beside it
MOST_NAMED = 12  # frames in one warning


def weigh_settled(frames: Frames, rows: np.ndarray, outcome: Settled) -> None:
    """Give the doubtful voxels the quality that their course over the frames has earned."""
    fit = np.exp(-np.maximum(np.square(outcome.misfit) - outcome.usual_misfit**2, 0) / LOOSE**2)
    kept = np.where(np.isinf(outcome.misfit), UNREACHED, fit)
    for t in rows:
        quality = flat(frames.quality)[t]
        before = quality[outcome.voxels]
        quality[outcome.voxels] = np.where(outcome.changed, BY_TIME_ALONE * fit, before * kept)


def rescore(
    frames: Frames, rows: np.ndarray, bright: np.ndarray, found: Findings, threads: int
) -> None:
    """Take the scores and the jumps anew, in `bright` tissue."""

    def assess(t: int) -> int:
        tissue = bright & frames.mask[t]
        sure = np.count_nonzero(tissue & (frames.quality[t] > SURE_QUALITY))
        frames.scores[t] = sure / max(int(np.count_nonzero(tissue)), 1)
        return _jumps(frames.phase[t], tissue, found.slicewise)

    found.jumps = sum(in_threads(assess, rows.tolist(), threads))


def _jumps(phase: np.ndarray, tissue: np.ndarray, slicewise: bool) -> int:
    def count(slab: slice) -> int:
        jumps = 0
        for axis in range(int(slicewise), phase.ndim):
            reach = slice(slab.start, slab.stop + (axis == 0))
            values, inside = (image[reach].swapaxes(axis, 0) for image in (phase, tissue))
            steps = values[1:] - values[:-1]
            steep = np.abs(steps, out=steps) > np.pi
            jumps += int(np.count_nonzero(steep & inside[1:] & inside[:-1]))
        return jumps

    return sum(for_slabs(count, phase.shape, 1))


def overall_score(scores: np.ndarray, found: Findings) -> float:
    """The score of the worst image with signal, where the others are NaN. They are set to 0."""
    by_frame = np.fmin.reduce(scores.reshape(len(scores), -1), axis=1)
    score = float(np.nan_to_num(np.fmin.reduce(by_frame)))
    scores[np.isnan(scores)] = 0
    if found.noise_frames:
        found.warn(
            f"No signal, only noise, in {_named(found.noise_frames)}. Quality there is 0, and no "
            "other frame or map rests on it."
        )
    poor = np.flatnonzero(by_frame < POOR_SCORE).tolist()
    where = f" This concerns {_named(poor)}." if 0 < len(poor) < len(scores) else ""
    found.warn(*(sentence + where for sentence in score_warnings(score)))
    return score


def _named(frames: Iterable[int]) -> str:
    numbers = sorted(frames)
    more = f" and {len(numbers) - MOST_NAMED} more" if len(numbers) > MOST_NAMED else ""
    listed = ", ".join(map(str, numbers[:MOST_NAMED]))
    return f"frame{'s' * (len(numbers) > 1)} {listed}{more} (counted from 0)"

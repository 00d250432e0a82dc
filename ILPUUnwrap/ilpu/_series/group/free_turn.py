"""The turn that a whole group leaves free: one per island, the same in every frame."""

from __future__ import annotations

import numpy as np
import scipy

from ..._arrays.wrapping import TWO_PI, nearest_turns
from ..._errors import InputError
from ..._spatial.free_turn import centre_islands, label_islands, medians
from .arrays import Frames
from .parts import by_label, strongest_links
from .signal import Survey

STILLEST = 30  # percent of an island that is taken for static tissue; a vessel has its rim


def anchor(
    frames: Frames, live: np.ndarray, seen: Survey, periodic: bool, flow: bool, slicewise: bool
) -> None:
    """Give each island of a cycle or a time series its free turn."""
    tissue, islands = seen.tissue, label_islands(seen.tissue, slicewise)
    first, mean, swing = _summaries(frames, live)
    level = mean if periodic or flow else first
    if flow:
        turns = _static_turns(level, swing, islands)
    else:
        turns = np.zeros(tissue.shape, np.int32)
        if slicewise:
            turns = _stacking_turns(level, islands, seen.quality)
        centre_islands(level, turns, label_islands(tissue))
    if frames.given_reference is not None:
        turns += reference_turns(frames, live, turns, tissue, every_frame=periodic)
    if turns.any():
        for t in live:
            frames.shift(t, turns)


def _summaries(frames: Frames, live: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By voxel, over the frames that hold it: the first phase, the mean, and the variance."""
    first, count, total, squares = np.zeros((4, *frames.phase.shape[1:]), np.float32)
    for t in live:
        np.copyto(first, frames.phase[t], where=frames.mask[t] & (count == 0))
        change = (frames.phase[t] - first) * frames.mask[t]
        count += frames.mask[t]
        total += change
        squares += np.square(change)
    mean = total / np.maximum(count, 1)
    return first, first + mean, squares / np.maximum(count, 1) - np.square(mean)


def _stacking_turns(level: np.ndarray, pieces: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Turns by voxel that join the pieces of slices, by their strongest overlaps first."""
    count = int(pieces.max()) + 1
    both = (pieces[1:] > 0) & (pieces[:-1] > 0)
    pairs = pieces[:-1][both], pieces[1:][both]
    weight = np.minimum(weights[1:], weights[:-1])[both].astype(float) + 1e-6
    overlap = scipy.sparse.csr_matrix((weight, pairs), (count, count))
    rise = scipy.sparse.csr_matrix((weight * np.diff(level, axis=0)[both], pairs), (count, count))
    overlap, rise = overlap + overlap.T, rise - rise.T
    turns = np.zeros(count)
    for link in strongest_links(overlap, np.bincount(pieces.ravel())):
        if link[0] >= 0:
            turns[link[1]] = turns[link[0]] - round(rise[link] / overlap[link] / TWO_PI)
    return turns.astype(np.int32)[pieces]


def _static_turns(level: np.ndarray, swing: np.ndarray, islands: np.ndarray) -> np.ndarray:
    """Turns by voxel that bring the level of each island's stillest voxels nearest zero."""
    turns = [0]
    for voxels in by_label(islands).values():
        swings = swing.ravel()[voxels]
        still = voxels[swings <= np.percentile(swings, STILLEST)]
        turns.append(-int(nearest_turns(np.median(level.ravel()[still]))))
    return np.array(turns, np.int32)[islands]


def reference_turns(
    frames: Frames, live: np.ndarray, pending: np.ndarray | int, mask: np.ndarray, every_frame: bool
) -> np.ndarray:
    """Turns by voxel that make the median offset 0 in each island's share of the reference.

    The offsets, plus those `pending`, are read in every frame or in the first with a reference.
    """
    islands, labels, offsets = label_islands(mask), [], []
    for t in live:
        reference = frames.reference(t)
        if reference is not None and (chosen := reference & frames.mask[t]).any():
            labels.append(islands[chosen])
            offsets.append((frames.offsets[t] + pending)[chosen].astype(np.int32))
            if not every_frame:
                break
    if not labels:
        raise InputError("reference lies wholly outside the mask; choose a place in the tissue")
    found = medians(np.concatenate(offsets), np.concatenate(labels))
    return -np.pad(found, (0, islands.max() + 1 - len(found))).astype(np.int32)[islands]

"""One volume: space gives the gain between two echoes, and each voxel's own echoes the rest."""

from __future__ import annotations

import numpy as np

from ..._arrays.wrapping import TWO_PI
from ..._progress import Progress
from ..._spatial.doubt import describe_region
from ..group.arrays import Findings
from . import readout
from .first_echo import place_first_echo
from .follow import follow
from .gain import gain_as_before, gain_in_space, weigh
from .islands import centring_turns, find_islands
from .memory import Memory
from .settle import settle
from .train import Neighbours, Train
from .verdict import Maps, conclude

FAINT = 0.15  # of typical tissue's signal; ghosts and ringing are weaker
FAT_TRUST = 0.5  # of fat on a tie: its turn is a convention, but the same in all of it


def unwrap_train(
    train: Train, maps: Maps, memory: Memory, more_to_come: bool, progress: Progress
) -> Findings:
    """Fill the result's arrays and the `maps` for one volume."""
    near, found = Neighbours(train.tissue), Findings()
    gain, islands = gain_as_before(train, memory), None
    if gain is None:
        gain, half, found = gain_in_space(train, near, progress.part(0, 0.6))
        weigh(train, gain - half)
        solid = train.image(train.strength > FAINT)
        islands = find_islands(train.image(gain - half), train.tissue, solid, train.threads)
        islands = islands[train.tissue]
        zigzag = _choose_free_turns(train, gain, 2 * islands + (half > 0), near, memory, found)
    else:
        weigh(train, gain)
        zigzag = None if memory.zigzag is None else memory.zigzag.take(train.places)
        _remove_zigzag(train, gain, zigzag)
    progress.report(0.6, "Following the echoes")
    if train.slicewise:
        near.keep_to_slices()
    lines = follow(train, gain)
    progress.report(0.7, "Settling doubtful voxels")
    bent = settle(train, gain, lines, near)
    place_first_echo(train, lines, islands, near, memory)
    if islands is None:
        memory.drift(train, lines)
    elif more_to_come:
        memory.keep(train, lines, zigzag)
    progress.report(0.85, "Fitting the field")
    conclude(train, near, bent, zigzag is not None, maps, found)
    return found


def _choose_free_turns(
    train: Train,
    gain: np.ndarray,
    islands: np.ndarray,
    near: Neighbours,
    memory: Memory,
    found: Findings,
) -> np.ndarray | None:
    """Put each island's gain on its turn, free of a bipolar readout's zigzag. Return that."""
    before = 0 if memory.slope is None else memory.slope.take(train.places) * train.spacing
    gain += TWO_PI * centring_turns(gain - before, islands, train.bright)
    zigzag = readout.find_zigzag(train, gain, islands, near)
    if zigzag is not None:
        _remove_zigzag(train, gain, zigzag)
        gain += TWO_PI * centring_turns(gain - before, islands, train.bright)
    clear = readout.choose_turns(train, gain, islands)
    if train.opposed and (fat := train.bright & (clear < FAT_TRUST)).any():
        found.warn(
            "Fat is about half a turn from water between the closest echoes, so its field may be "
            f"off by {1000 / train.spacing:.0f} Hz: {describe_region(train.whole(fat))}."
        )
        clear.clip(FAT_TRUST, out=clear)
    train.trust *= clear
    return zigzag


def _remove_zigzag(train: Train, gain: np.ndarray, zigzag: np.ndarray | None) -> None:
    if zigzag is not None:
        train.wrapped[train.odd == 1] -= zigzag
        gain -= zigzag * np.float32(np.diff(train.odd)[train.pair[0]])

"""The turn that all echoes of a voxel share. It does not touch the field."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._arrays.wrapping import TWO_PI, add_turns, nearest_turns
from ..._unwrap import unwrap_image
from ..group.jumps import count_jumps
from .continuity import is_opposed, smooth_part, smoother_turns
from .follow import Lines
from .islands import centring_turns
from .memory import Memory
from .train import Neighbours, Train, closeness

FEW_JUMPS = 1e-4  # per bright voxel; so few are noise, and not worth a second run in space
USUAL_JUMPS = 1.5  # times those that were left in the volume before


def place_first_echo(
    train: Train, lines: Lines, islands: np.ndarray | None, near: Neighbours, memory: Memory
) -> None:
    """Make the phase at TE = 0 smooth, as coils make it. Where that tears the first echo, as
    fat does, the first echo is unwrapped in space, and each region takes the smoother answer."""
    smooth = smooth_part(train, lines.origin, memory.origin)
    shift(train, lines, nearest_turns(smooth - lines.origin))
    sure = closeness(lines.origin - smooth)
    first = train.image(add_turns(train.wrapped[0], train.turns[0]))
    bright = train.image(train.bright)  # a field that steps by over pi leaves little signal
    jumps = count_jumps(first, bright, train.slicewise)
    usual = 0 if memory.origin is None else USUAL_JUMPS * memory.jumps
    # Space has nothing to say where the first echo, too, has fat half a turn from water.
    tied = train.opposed and is_opposed(train.wrapped[0], np.sqrt(train.weights[0]), near)
    if jumps > usual + FEW_JUMPS * np.count_nonzero(bright) and not tied:
        settings = (
            replace(train.settings, slices="slicewise") if train.slicewise else train.settings
        )
        signal = train.image(np.sqrt(train.weights[0]))
        wrapped = train.image(train.wrapped[0])
        run = unwrap_image(wrapped, signal, signal > 0, None, settings, train.progress)
        train.slicewise |= run.slicewise
        weights = np.minimum(signal, np.median(signal[run.mask]))
        turns = smoother_turns(first, run.phase, weights, run.slicewise)[train.tissue]
        shift(train, lines, turns)
        sure = np.maximum(sure * (turns == 0), run.quality[train.tissue])
        jumps = count_jumps(first + TWO_PI * train.image(turns), bright, run.slicewise)
    if islands is not None:
        before = 0 if memory.origin is None else memory.origin.take(train.places)
        shift(train, lines, centring_turns(lines.origin - before, islands, train.bright))
        memory.jumps = jumps
    np.minimum(train.trust, sure, out=train.trust)


def shift(train: Train, lines: Lines, turns: np.ndarray) -> None:
    """Move all echoes of each voxel by its `turns`."""
    train.turns += turns.astype(np.int16)
    lines.origin[...] += np.multiply(turns, TWO_PI, dtype=np.float32)

"""Sorts the slices of one series into stacks: one part on one grid, with all of its frames."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ilpu._inputs import Sidecar, Source

from .slices import Slice, slicesOf

# Positions are written with few digits. No MR slice is thinner than this.
SAME_POSITION_MM = 0.02
SAME_COSINE = 1e-3
# Of the slice spacing: well above rounding, and well below the half that a missing slice gives.
EVEN_SPACING = 0.1
_LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])
_Volume = tuple[Slice, ...]


@dataclass(frozen=True, eq=False)
class Stack:
    """`frames` holds volumes, the first of `axes` fastest; their slices follow the normal.

    `axes` maps "echo", "trigger" and "repeat" to their lengths, where those are over 1.
    With a `fault`, `frames` is just one volume of all the slices there are.
    """

    frames: tuple[_Volume, ...]
    axes: dict[str, int]
    fault: str | None = None

    @property
    def first(self) -> Slice:
        return self.frames[0][0]

    @property
    def part(self) -> str:
        return self.first.part

    @property
    def slices(self) -> list[Slice]:
        return [each for volume in self.frames for each in volume]

    @property
    def files(self) -> list[Path]:
        return list(dict.fromkeys(each.path for each in self.slices))

    @property
    def shape(self) -> tuple[int, int, int]:
        return (len(self.frames[0]), *self.first.shape)

    @property
    def sidecars(self) -> tuple[Sidecar, ...]:
        """One for each frame of the first axis, or one for all if those are mere repeats."""
        axis, length = next(iter(self.axes.items()), ("repeat", 1))
        return tuple(v[0].sidecar for v in self.frames[: 1 if axis == "repeat" else length])

    @property
    def source(self) -> Source:
        scalings = {each.scaling for each in self.slices}
        return Source(*(scalings.pop() if len(scalings) == 1 else (1.0, 0.0)), self.sidecars)

    @property
    def ijkToRas(self) -> np.ndarray:
        first, volume = self.first, self.frames[0]
        matrix = np.eye(4)
        matrix[:3, 0] = np.multiply(first.orientation[:3], first.spacing[1])
        matrix[:3, 1] = np.multiply(first.orientation[3:], first.spacing[0])
        isStack = len(volume) > 1 and not self.fault
        matrix[:3, 2] = _step(volume) if isStack else first.normal * first.thickness
        matrix[:3, 3] = first.position
        return _LPS_TO_RAS @ matrix

    @property
    def doubts(self) -> tuple[str, ...]:
        """What does not stop a run, but should be checked."""
        doubts = [self.first.doubt] if self.first.doubt else []
        if list(self.axes)[-1:] in (["trigger"], ["repeat"]):
            last = self.frames[:: len(self.frames) // list(self.axes.values())[-1]]
            steps = set(np.diff([volume[0].instance for volume in last]).tolist())
            if len(steps) > 1 and min(steps) > 0 and not any(s % min(steps) for s in steps):
                doubts.append("Its image numbers have a gap, so frames may be missing.")
        return tuple(doubts)


def stacksOf(files: Iterable[Path | str]) -> list[Stack]:
    """The stacks of one series. Raises `InputError` for a file that cannot be read."""
    slices = [each for path in dict.fromkeys(files) for each in slicesOf(path)]
    slices.sort(key=lambda each: (each.instance, each.frame))
    kinds = _grouped(slices, lambda s: (s.part, s.sidecar.units or "", s.shape, s.direction))
    return [_stack(parallel) for kind in kinds for parallel in _parallel(kind)]


def _parallel(slices: list[Slice]) -> list[list[Slice]]:
    if slices[0].corner is not None:  # motion correction may turn each mosaic a little
        return [slices]
    groups: list[list[Slice]] = []
    for same in _grouped(slices, lambda each: each.orientation):
        for group in groups:
            if math.dist(group[0].orientation, same[0].orientation) < SAME_COSINE:
                group += same
                break
        else:
            groups.append(same)
    return groups


def _stack(slices: list[Slice]) -> Stack:
    places = _places(slices)
    layouts = [_inFrameOrder(place) for place in places]
    axes = layouts[0][1]
    counts = sorted({len(place) for place in places})
    if cut := [each for each in slices if each.isCut]:
        fault = f"the file {cut[0].path.name} is cut short"
    elif len(counts) > 1:
        fault = f"files are missing: some slices have {counts[0]} images, and others {counts[-1]}"
    elif axes is None or any(other != axes for _, other in layouts):
        fault = "files are missing: its echoes or frames do not all have the same slices"
    else:
        frames = tuple(zip(*(ordered for ordered, _ in layouts)))
        if any(len({each.sidecar.echo_times_ms for each in volume}) > 1 for volume in frames):
            fault = "files are missing: its echoes do not all have the same slices"
        elif not _isEven(frames[0]):
            fault = "its slices are unevenly spaced, so files may be missing"
        else:
            return Stack(frames, axes)
    return Stack((tuple(each for place in places for each in place),), {}, fault)


def _places(slices: list[Slice]) -> list[list[Slice]]:
    """The slices at each position, along the normal."""
    normal = slices[0].normal
    if slices[0].corner is not None:
        tiles = _grouped(slices, lambda each: each.corner)
        return sorted(tiles, key=lambda tile: normal @ tile[0].position)
    places: list[list[Slice]] = []
    reached = -math.inf
    for height, index in sorted((normal @ each.position, n) for n, each in enumerate(slices)):
        if height - reached > SAME_POSITION_MM:
            places.append([])
        places[-1].append(slices[index])
        reached = height
    return places


def _inFrameOrder(place: list[Slice]) -> tuple[list[Slice], dict[str, int] | None]:
    """The images of one position and their axes; no axes if they do not fill a block."""
    place = sorted(place, key=lambda s: (s.time, s.sidecar.trigger_ms or 0, s.instance, s.frame))
    echoes = _grouped(place, lambda each: each.sidecar.echo_times_ms)
    echoes.sort(key=lambda echo: echo[0].sidecar.echo_times_ms)
    courses = [_course(echo) for echo in echoes]
    if len({(len(course), triggers) for course, triggers in courses}) > 1:
        return place, None
    triggers = courses[0][1]
    axes = {"echo": len(echoes), "trigger": triggers, "repeat": len(echoes[0]) // triggers}
    ordered = [each for moment in zip(*(course for course, _ in courses)) for each in moment]
    return ordered, {name: length for name, length in axes.items() if length > 1}


def _course(images: list[Slice]) -> tuple[list[Slice], int]:
    """One echo's images in time, cycle after cycle, and the number of frames in a cycle."""
    counts = Counter(each.sidecar.trigger_ms for each in images)
    if None in counts or len(set(counts.values())) > 1:
        return images, 1
    if len(counts) == len(images):
        delays = [each.sidecar.trigger_ms or 0 for each in images]
        return images, len(images) if delays == sorted(delays) else 1  # else a gated time series
    moments = _grouped(images, lambda each: each.sidecar.trigger_ms)
    moments.sort(key=lambda moment: moment[0].sidecar.trigger_ms or 0)
    return [each for cycle in zip(*moments) for each in cycle], len(counts)


def _step(volume: _Volume) -> np.ndarray:
    return np.subtract(volume[-1].position, volume[0].position) / (len(volume) - 1)


def _isEven(volume: _Volume) -> bool:
    if len(volume) < 3:
        return True
    steps = np.diff([each.position for each in volume], axis=0)
    step = _step(volume)
    # Each step against the first: in a long stack, one gap hardly moves the mean.
    return bool(np.abs(steps - steps[0]).max() < EVEN_SPACING * np.linalg.norm(step))


def _grouped(slices: Sequence[Slice], key: Callable[[Slice], Hashable]) -> list[list[Slice]]:
    groups: dict[Hashable, list[Slice]] = {}
    for each in slices:
        groups.setdefault(key(each), []).append(each)
    return list(groups.values())

"""Colour scales: cyclic for wrapped phase, diverging for signed maps, stepped for whole turns."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

_CYCLIC = [(235, 228, 235), (110, 150, 200), (90, 60, 165), (45, 20, 55)]
_CYCLIC += [(145, 45, 85), (205, 135, 105), (235, 228, 235)]
_DIVERGING = [(20, 50, 130), (70, 140, 205), (245, 243, 240), (225, 115, 80), (130, 15, 35)]
_RISING = [(60, 15, 90), (55, 90, 145), (35, 150, 140), (120, 205, 85), (250, 235, 60)]
_TRUST = [(255, 45, 45), (255, 165, 40), (240, 225, 130), (105, 160, 150), (55, 90, 105)]
_TURNS = [(120, 60, 190), (40, 110, 235), (60, 205, 215), (150, 150, 150)]
_TURNS += [(245, 220, 70), (245, 130, 40), (205, 35, 70)]
_LEVELS = 256
# A few noisy voxels must not wash out the rest.
ROBUST_PERCENTILE = 98
MOST_TICKS = 9


@dataclass(frozen=True, eq=False)
class Scale:
    title: str
    low: float
    high: float
    colours: np.ndarray
    ticks: tuple[float, ...]

    def paint(self, values: np.ndarray) -> np.ndarray:
        share = (np.nan_to_num(values.astype(float)) - self.low) / (self.high - self.low)
        return self.colours[
            np.clip(share * len(self.colours), 0, len(self.colours) - 1).astype(int)
        ]


def cyclic(title: str, period: float) -> Scale:
    half = period / 2
    return Scale(title, -half, half, _blend(_CYCLIC, _LEVELS), (-half, 0, half))


def diverging(title: str, values: np.ndarray) -> Scale:
    """About zero, unless the values lie so far to one side that they would all look alike."""
    reach = _reach(values)
    middle = float(np.median(values)) if values.size else 0.0
    half = _reach(values - middle)
    if half < reach / 2 and values.size and np.ptp(values) > 0:
        middle = round(middle / (half / 2)) * (half / 2)
        half = _reach(values - middle)
        low, high = middle - half, middle + half
        return Scale(title, low, high, _blend(_RISING, _LEVELS), (low, middle, high))
    ticks = tuple(np.linspace(-reach, reach, 5))
    return Scale(title, -reach, reach, _blend(_DIVERGING, _LEVELS), ticks)


def rising(title: str, values: np.ndarray) -> Scale:
    reach = _reach(values)
    return Scale(title, 0, reach, _blend(_RISING, _LEVELS), (0, reach / 2, reach))


def trust(title: str) -> Scale:
    return Scale(title, 0, 1, _blend(_TRUST, _LEVELS), (0, 0.5, 1))


def turns(title: str, offsets: np.ndarray) -> Scale:
    reach = int(np.percentile(np.abs(offsets), ROBUST_PERCENTILE)) + 1 if offsets.size else 1
    colours = _blend(_TURNS if reach > 2 else _TURNS[1:-1], 2 * reach + 1)
    if reach > 3:  # neighbouring turns would be too alike in hue alone
        colours[(reach + 1) % 2 :: 2] = colours[(reach + 1) % 2 :: 2] * 0.72
    step = math.ceil((2 * reach + 1) / MOST_TICKS)
    ticks = tuple(turn for turn in range(-reach, reach + 1) if turn % step == 0)
    return Scale(title, -reach - 0.5, reach + 0.5, colours, ticks)


def _reach(values: np.ndarray) -> float:
    """A round number just above nearly all of the values."""
    largest = float(np.percentile(np.abs(values), ROBUST_PERCENTILE)) if values.size else 0.0
    if not largest > 0:
        return 1.0
    decade = 10 ** math.floor(math.log10(largest))
    return decade * next((n for n in (1, 1.2, 1.6, 2, 3, 4, 5, 6, 8) if n * decade >= largest), 10)


def _blend(anchors: list[tuple[int, int, int]], count: int) -> np.ndarray:
    places = np.linspace(0, len(anchors) - 1, count)
    channels = [np.interp(places, range(len(anchors)), channel) for channel in zip(*anchors)]
    return np.stack(channels, axis=-1).astype(np.uint8)

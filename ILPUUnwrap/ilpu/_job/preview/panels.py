"""What the page shows, all of one frame. Only the planes that are drawn are ever touched."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..._inputs import Outcome
from . import scales
from .planes import Plane, thinned
from .scales import Scale

# The scales fit the voxels of at least this quality; the mask also holds noise.
SURE = 0.5
_TITLES = {"fieldmap_error": "Field map's error"}

Frame = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Panel:
    """Black outside `shown`, and where a value is not finite. `view` acts on each cut."""

    volume: np.ndarray
    shown: np.ndarray | None
    scale: Scale
    view: Callable[[np.ndarray], np.ndarray] = np.asarray

    def colours(self, plane: Plane) -> np.ndarray:
        values = plane.cut(self.volume)
        shown = np.isfinite(values) & (True if self.shown is None else plane.cut(self.shown))
        return self.scale.paint(self.view(np.where(shown, values, 0))) * shown[..., np.newaxis]


def telling_frame(outcome: Outcome) -> Frame:
    """The last echo, the hottest frame, or that with the most wraps; () for a single volume."""
    offsets = outcome.result.offsets
    frames = list(np.ndindex(offsets.shape[:-3]))
    if outcome.series and outcome.series.kind == "echoes":
        frames = [frame for frame in frames if frame[0] == len(offsets) - 1]
    if heat := outcome.extras.get("temperature_change"):
        maps = {frame: volume_of(heat.values, frame, offsets.shape[:-3]) for frame in frames}
        return max(frames, key=lambda frame: np.abs(thinned(maps[frame])).sum())
    return max(frames, key=lambda frame: np.count_nonzero(thinned(offsets[frame])))


def tissue_values(
    volume: np.ndarray, outcome: Outcome, frame: Frame, planes: list[Plane]
) -> np.ndarray:
    """The values that a scale has to fit."""

    def inside(values: np.ndarray) -> np.ndarray:
        return np.concatenate([plane.cut(values)[plane.cut(mask)] for plane in planes])

    mask = outcome.result.mask[frame]
    sure = inside(outcome.result.quality[frame]) >= SURE
    return inside(volume)[sure] if sure.any() else inside(volume)


def main_panels(outcome: Outcome, frame: Frame, planes: list[Plane]) -> list[Panel]:
    result, unit, period = outcome.result, outcome.encoding.unit, outcome.encoding.output_period
    mask, unwrapped, offsets = result.mask[frame], outcome.unwrapped[frame], result.offsets[frame]
    phases, turns = (tissue_values(each, outcome, frame, planes) for each in (unwrapped, offsets))

    def centred(values: np.ndarray) -> np.ndarray:
        return (values + period / 2) % period - period / 2

    cyclic = scales.cyclic(f"Wrapped phase ({unit})", period)
    return [
        Panel(outcome.wrapped[frame], None, cyclic, centred),
        Panel(unwrapped, mask, scales.diverging(f"Unwrapped phase ({unit})", phases)),
        Panel(offsets, mask, scales.turns("Offsets (turns)", turns)),
        Panel(result.quality[frame], mask, scales.trust("Quality (0 unsure, 1 sure)")),
    ]


def derived_panels(outcome: Outcome, frame: Frame, plane: Plane) -> list[Panel]:
    mask, panels = outcome.result.mask[frame], []
    for name, extra in outcome.extras.items():
        volume = volume_of(extra.values, frame, outcome.result.mask.shape[:-3])
        values = tissue_values(volume, outcome, frame, [plane])
        title = _TITLES.get(name, name.replace("_", " ").capitalize())
        maps: list[tuple[str, Callable[..., np.ndarray], Callable[..., Scale]]]
        maps = [(title, np.asarray, scales.rising if name.endswith("error") else scales.diverging)]
        if np.iscomplexobj(volume):
            maps = [(f"{title}, amplitude", np.abs, scales.rising)]
            maps += [(f"{title}, real part", np.real, scales.diverging)]
            maps += [(f"{title}, imaginary part", np.imag, scales.diverging)]
        for label, view, scale_for in maps:
            scale = scale_for(f"{label} ({extra.unit})", view(values))
            panels.append(Panel(volume, mask, scale, view))
    return panels


def volume_of(values: np.ndarray, frame: Frame, frames: tuple[int, ...]) -> np.ndarray:
    """A derived map at a frame. It has a volume per frame, per cycle, or for a whole first axis."""
    if not frame:
        return values
    stack = values.reshape(-1, *frames[1:], *values.shape[-3:])
    return stack[(frame[0] * len(stack) // frames[0], *frame[1:])]

"""The layout: a column per quantity, a row per plane, then a series' frames and derived maps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from PIL import Image

from ..._files import Grid
from ..._inputs import Outcome
from ..flag_names import with_flags
from . import scales
from .canvas import LINE_HEIGHT, TEXT, WARNING, Canvas
from .planes import Plane, planes_through
from .scales import Scale

COLUMN = 300
GAP = 28
MARGIN = 30
WIDTH = 2 * MARGIN + 4 * COLUMN + 3 * GAP
# More than any page needs; what stays empty is cut off.
TALLEST = 3000
MOST_FRAMES_SHOWN = 8
MOST_WARNINGS_SHOWN = 6
# The scales fit the voxels of at least this quality; the mask also holds noise.
SURE = 0.5


@dataclass(frozen=True, eq=False)
class _Panel:
    volume: np.ndarray
    shown: np.ndarray
    scale: Scale

    def colours(self, plane: Plane) -> np.ndarray:
        return self.scale.paint(plane.cut(self.volume)) * plane.cut(self.shown)[..., np.newaxis]


def draw_preview(outcome: Outcome, grid: Grid) -> Image.Image:
    frame = _telling_frame(outcome)
    mask = outcome.result.mask[frame]
    planes = planes_through(mask, grid)
    canvas = Canvas(WIDTH, TALLEST)
    y = _heading(canvas, outcome, frame)
    y = _columns(canvas, y, _main_panels(outcome, frame), planes)
    broadest = max(planes, key=lambda plane: plane.width_mm * plane.height_mm)
    if frame:
        y = _film_strip(canvas, y, outcome, frame, broadest)
    if derived := _derived_panels(outcome, frame):
        y = _columns(canvas, y, derived, [broadest])
    for notice in outcome.notices[:MOST_WARNINGS_SHOWN]:
        y = canvas.paragraph(MARGIN, y, with_flags(notice), WARNING) + 4
    return canvas.image.crop((0, 0, WIDTH, y + MARGIN // 2))


def _telling_frame(outcome: Outcome) -> tuple[int, ...]:
    """The last echo, or else the frame with the most wraps; () for a single volume."""
    offsets = outcome.result.offsets
    frames = list(np.ndindex(offsets.shape[:-3]))
    if outcome.series and outcome.series.kind == "echoes":
        frames = [frame for frame in frames if frame[0] == len(offsets) - 1]
    return max(frames, key=lambda frame: np.count_nonzero(offsets[frame]))


def _heading(canvas: Canvas, outcome: Outcome, frame: tuple[int, ...]) -> int:
    result = outcome.result
    title = (
        f"Quality {result.score:.3f} of 1; residues: {result.residues}; jumps left: {result.jumps}"
    )
    if outcome.series:
        title += f"   |   {outcome.series.kind} series, showing {_frame_name(outcome, frame)}"
    canvas.text((MARGIN, 18), title, 19, TEXT)
    canvas.text((MARGIN, 46), f"Input: {outcome.encoding.summary}. Black is outside the mask.")
    return 82


def _frame_name(outcome: Outcome, frame: tuple[int, ...]) -> str:
    series = outcome.series
    if series and series.kind == "echoes" and series.echo_times_ms:
        return f"TE {series.echo_times_ms[frame[0]]:g} ms"
    return f"frame {', '.join(map(str, frame))}"


def _sure(outcome: Outcome, frame: tuple[int, ...]) -> np.ndarray:
    sure = outcome.result.quality[frame] >= SURE
    return sure if sure.any() else outcome.result.mask[frame]


def _main_panels(outcome: Outcome, frame: tuple[int, ...]) -> list[_Panel]:
    result, unit, period = outcome.result, outcome.encoding.unit, outcome.encoding.output_period
    mask, unwrapped, offsets = result.mask[frame], outcome.unwrapped[frame], result.offsets[frame]
    sure = _sure(outcome, frame)
    finite = np.isfinite(outcome.wrapped[frame])
    wrapped = (np.where(finite, outcome.wrapped[frame], 0) + period / 2) % period - period / 2
    return [
        _Panel(wrapped, finite, scales.cyclic(f"Wrapped phase ({unit})", period)),
        _Panel(unwrapped, mask, scales.diverging(f"Unwrapped phase ({unit})", unwrapped[sure])),
        _Panel(offsets, mask, scales.turns("Offsets (turns)", offsets[sure])),
        _Panel(result.quality[frame], mask, scales.trust("Quality (0 unsure, 1 sure)")),
    ]


def _derived_panels(outcome: Outcome, frame: tuple[int, ...]) -> list[_Panel]:
    mask, sure = outcome.result.mask[frame], _sure(outcome, frame)
    panels = []
    for name, extra in outcome.extras.items():
        volumes = extra.values.reshape(-1, *mask.shape)
        volume = max(volumes, key=lambda volume: np.abs(volume[sure]).sum())
        maps = [(name.replace("_", " ").capitalize(), volume, scales.diverging)]
        if name == "harmonic":
            maps = [("Wave amplitude", np.abs(volume), scales.rising)]
            maps += [("Wave, real part", volume.real, scales.diverging)]
            maps += [("Wave, imaginary part", volume.imag, scales.diverging)]
        for title, values, scale_for in maps:
            panels.append(_Panel(values, mask, scale_for(f"{title} ({extra.unit})", values[sure])))
    return panels


def _columns(canvas: Canvas, y: int, panels: list[_Panel], planes: list[Plane]) -> int:
    lefts = [MARGIN + column * (COLUMN + GAP) for column in range(len(panels))]
    pixels_per_mm = COLUMN / max(max(plane.width_mm, plane.height_mm) for plane in planes)
    for x, panel in zip(lefts, panels):
        canvas.text((x + COLUMN / 2, y), panel.scale.title, 16, TEXT, "ma")
        canvas.colour_bar(x + 12, y + 26, COLUMN - 24, panel.scale)
    y += 66
    for plane in planes:
        width, height = _size(plane, pixels_per_mm)
        inset = (COLUMN - width) // 2
        canvas.text((MARGIN, y), plane.title, 13)
        y += LINE_HEIGHT
        for x, panel in zip(lefts, panels):
            canvas.picture(x + inset, y, panel.colours(plane), (width, height))
        canvas.text((MARGIN + inset - 6, y + height / 2), plane.left, 13, TEXT, "rm")
        canvas.text((MARGIN + COLUMN / 2, y - 4), plane.top, 13, TEXT, "ms")
        y += height + 10
    canvas.ruler(lefts[-1] + COLUMN, y + 6, pixels_per_mm, COLUMN // 2)
    return y + 30


def _film_strip(
    canvas: Canvas, y: int, outcome: Outcome, frame: tuple[int, ...], plane: Plane
) -> int:
    """Frames on one scale, where one that is off by a turn stands out."""
    count = len(outcome.unwrapped)
    spread = np.linspace(0, count - 1, min(count, MOST_FRAMES_SHOWN)).round().astype(int)
    if outcome.series and outcome.series.kind == "periodic":  # neighbours show the wave moving
        first = frame[0] - frame[0] % MOST_FRAMES_SHOWN
        spread = np.arange(first, min(count, first + MOST_FRAMES_SHOWN))
    frames = [(int(index), *frame[1:]) for index in spread]
    volumes = [(outcome.unwrapped[index], outcome.result.mask[index]) for index in frames]
    values = np.concatenate(
        [plane.cut(outcome.unwrapped[index])[plane.cut(_sure(outcome, index))] for index in frames]
    )
    scale = scales.diverging(f"Unwrapped frames ({outcome.encoding.unit})", values)
    canvas.text((MARGIN + COLUMN / 2, y), scale.title, 16, TEXT, "ma")
    canvas.colour_bar(MARGIN + 12, y + 26, COLUMN - 24, scale)
    pitch = min(COLUMN + GAP, (WIDTH - 2 * MARGIN + 6) // len(frames))
    size = _size(plane, min(COLUMN, pitch - 6) / max(plane.width_mm, plane.height_mm))
    for column, (index, (volume, mask)) in enumerate(zip(frames, volumes)):
        x = MARGIN + column * pitch
        canvas.text((x, y + 66), _frame_name(outcome, index), 13)
        canvas.picture(x, y + 66 + LINE_HEIGHT, _Panel(volume, mask, scale).colours(plane), size)
    return y + 66 + LINE_HEIGHT + size[1] + 24


def _size(plane: Plane, pixels_per_mm: float) -> tuple[int, int]:
    width, height = plane.width_mm * pixels_per_mm, plane.height_mm * pixels_per_mm
    return max(2, round(width)), max(2, round(height))

"""The layout: a column per quantity, a row per plane, then a series' frames and derived maps."""

from __future__ import annotations

import numpy as np
from PIL import Image

from ..._files import Grid
from ..._inputs import Outcome
from ..flag_names import with_flags
from . import scales
from .canvas import LINE_HEIGHT, TEXT, WARNING, Canvas
from .panels import Panel, derived_panels, main_panels, telling_frame, tissue_values
from .planes import Plane, planes_through

COLUMNS = 4
COLUMN = 300
GAP = 28
MARGIN = 30
WIDTH = 2 * MARGIN + COLUMNS * (COLUMN + GAP) - GAP
# More than any page needs; what stays empty is cut off.
TALLEST = 3000
MOST_FRAMES_SHOWN = 8
MOST_WARNINGS_SHOWN = 6


def draw_preview(outcome: Outcome, grid: Grid) -> Image.Image:
    frame = telling_frame(outcome)
    planes = planes_through(outcome.result.mask[frame], grid)
    canvas = Canvas(WIDTH, TALLEST)
    y = _heading(canvas, outcome, frame)
    y = _columns(canvas, y, main_panels(outcome, frame, planes), planes)
    broadest = max(planes, key=lambda plane: plane.width_mm * plane.height_mm)
    if frame:
        y = _film_strip(canvas, y, outcome, frame, broadest)
    derived = derived_panels(outcome, frame, broadest)
    for start in range(0, len(derived), COLUMNS):
        y = _columns(canvas, y, derived[start : start + COLUMNS], [broadest])
    for notice in outcome.notices[:MOST_WARNINGS_SHOWN]:
        y = canvas.paragraph(MARGIN, y, with_flags(notice), WARNING) + 4
    return canvas.image.crop((0, 0, WIDTH, min(TALLEST, y + MARGIN // 2)))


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
        further = f", frame {', '.join(map(str, frame[1:]))}" * (len(frame) > 1)
        return f"TE {series.echo_times_ms[frame[0]]:g} ms{further}"
    return f"frame {', '.join(map(str, frame))}"


def _columns(canvas: Canvas, y: int, panels: list[Panel], planes: list[Plane]) -> int:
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
    values = np.concatenate(
        [tissue_values(outcome.unwrapped[index], outcome, index, [plane]) for index in frames]
    )
    scale = scales.diverging(f"Unwrapped frames ({outcome.encoding.unit})", values)
    canvas.text((MARGIN + COLUMN / 2, y), scale.title, 16, TEXT, "ma")
    canvas.colour_bar(MARGIN + 12, y + 26, COLUMN - 24, scale)
    pitch = min(COLUMN + GAP, (WIDTH - 2 * MARGIN + 6) // len(frames))
    size = _size(plane, min(COLUMN, pitch - 6) / max(plane.width_mm, plane.height_mm))
    for column, index in enumerate(frames):
        panel = Panel(outcome.unwrapped[index], outcome.result.mask[index], scale)
        x = MARGIN + column * pitch
        canvas.text((x, y + 66), _frame_name(outcome, index), 13)
        canvas.picture(x, y + 66 + LINE_HEIGHT, panel.colours(plane), size)
    return y + 66 + LINE_HEIGHT + size[1] + 24


def _size(plane: Plane, pixels_per_mm: float) -> tuple[int, int]:
    width, height = plane.width_mm * pixels_per_mm, plane.height_mm * pixels_per_mm
    return max(2, round(width)), max(2, round(height))

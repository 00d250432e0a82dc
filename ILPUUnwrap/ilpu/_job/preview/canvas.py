"""Text, images and scales on a dark page."""

from __future__ import annotations

import math
import textwrap
from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from .scales import Scale

PAGE = (24, 26, 30)
TEXT = (235, 235, 235)
FAINT = (165, 170, 178)
WARNING = (255, 195, 90)
BAR_HEIGHT = 12
LINE_HEIGHT = 20
# The mean width of a character of running text, in pixels.
_CHARACTER_WIDTH = 7.0


class Canvas:
    def __init__(self, width: int, height: int) -> None:
        self.image = Image.new("RGB", (width, height), PAGE)
        self._pen = ImageDraw.Draw(self.image)

    def text(
        self,
        place: tuple[float, float],
        words: str,
        size: int = 14,
        colour: tuple[int, int, int] = FAINT,
        anchor: str = "la",
    ) -> None:
        self._pen.text(place, words, colour, _font(size), anchor)

    def paragraph(self, x: int, y: int, words: str, colour: tuple[int, int, int]) -> int:
        """Returns the y below it."""
        for line in textwrap.wrap(words, int((self.image.width - 2 * x) / _CHARACTER_WIDTH)):
            self.text((x, y), line, colour=colour)
            y += LINE_HEIGHT
        return y

    def picture(self, x: int, y: int, colours: np.ndarray, size: tuple[int, int]) -> None:
        # Any interpolation would invent values along the wraps.
        self.image.paste(Image.fromarray(colours).resize(size, Image.Resampling.NEAREST), (x, y))

    def colour_bar(self, x: int, y: int, width: int, scale: Scale) -> None:
        self.picture(x, y, scale.colours[np.newaxis], (width, BAR_HEIGHT))
        for tick in scale.ticks:
            place = x + (width - 1) * (tick - scale.low) / (scale.high - scale.low)
            self._pen.line((place, y + BAR_HEIGHT, place, y + BAR_HEIGHT + 3), FAINT)
            label = f"{tick:.0f}" if abs(tick) >= 100 else f"{tick:.3g}"
            self.text((place, y + BAR_HEIGHT + 4), label, 13, anchor="ma")

    def ruler(self, right: int, y: int, pixels_per_mm: float, longest: int) -> None:
        """A bar of a round length that ends at `right`."""
        most = longest / pixels_per_mm
        decade = 10 ** math.floor(math.log10(most))
        length = decade * next((n for n in (5, 2) if n * decade <= most), 1)
        left = right - length * pixels_per_mm
        self._pen.line((left, y, right, y), TEXT, 3)
        self.text((left - 8, y), f"{length:g} mm", 13, TEXT, "rm")


@cache
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)

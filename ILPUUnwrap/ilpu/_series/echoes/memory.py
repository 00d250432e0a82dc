"""What one volume of an acquisition leaves for the next, so that all take the same turns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .follow import Lines
from .train import Train


@dataclass(eq=False)
class Memory:
    """Whole images of one volume, 0 outside its tissue; None until there has been one.

    `slope` and `origin` are those of each voxel's line. `jumps` were left in the first echo.
    """

    slope: np.ndarray | None = None
    origin: np.ndarray | None = None
    trust: np.ndarray | None = None
    zigzag: np.ndarray | None = None
    jumps: int = 0

    def keep(self, train: Train, lines: Lines, zigzag: np.ndarray | None) -> None:
        self.slope, self.origin = train.whole(lines.slope), train.whole(lines.origin)
        self.trust = train.whole(train.trust)
        self.zigzag = None if zigzag is None else train.whole(zigzag)

    def drift(self, train: Train, lines: Lines) -> None:
        """Move the images only as a whole, so that noise cannot pile up in their voxels."""
        bright = train.bright
        for image, values in ((self.slope, lines.slope), (self.origin, lines.origin)):
            if image is not None:
                image += np.median(values[bright] - image.take(train.places[bright]))

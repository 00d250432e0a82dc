"""What the figures share: colours, box plots, image panels, and small PNG files."""

from __future__ import annotations

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from PIL import Image

from .methods import LABELS

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = dict(zip(LABELS, ("#999999", "#e69f00", "#d55e00", "#009e73", "#56b4e9", "#0072b2")))
WIDTH_INCHES = 11
DOTS_PER_INCH = 100
# Where an error of 0 is drawn on a logarithmic axis: below any that can arise.
EXACT = 1e-2  # percent


def new_figure(height_inches: float) -> Figure:
    return Figure((WIDTH_INCHES, height_inches), DOTS_PER_INCH, layout="constrained")


def save(figure: Figure, folder: Path, name: str, description: str) -> str:
    """Write the figure under `folder`, and return the Markdown that shows it."""
    link = f"images/benchmark-{name}.png"
    (folder / link).parent.mkdir(parents=True, exist_ok=True)
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png")
    picture = Image.open(drawn).convert("RGB").quantize(kmeans=2)
    picture.save(folder / link, optimize=True)
    return f"![{description}]({link})"


def boxes(plot: Axes, values: Mapping[str, np.ndarray], floor: float, at: float = 0) -> None:
    """One box for each method, side by side within one unit around `at`, on a log axis."""
    pitch = 0.85 / len(values)
    for index, (label, sample) in enumerate(values.items()):
        line = {"color": COLOURS[label]}
        plot.boxplot(
            np.maximum(sample, floor),
            positions=[at + pitch * (index - (len(values) - 1) / 2)],
            widths=0.75 * pitch,
            whis=(5, 95),
            patch_artist=True,
            manage_ticks=False,
            boxprops={"facecolor": COLOURS[label] + "55", "edgecolor": COLOURS[label]},
            whiskerprops=line,
            capprops=line,
            medianprops={**line, "linewidth": 2.5},
            flierprops={"marker": ".", "markersize": 3, "markeredgecolor": COLOURS[label]},
        )
    plot.set_yscale("log")
    plot.grid(axis="y", alpha=0.3)
    decades(plot.yaxis, floor, plot.dataLim.ymax)


def decades(axis: Axis, floor: float, largest: float) -> None:
    """Mark the decades of a logarithmic axis, with `floor` shown as 0."""
    low = round(np.log10(floor)) + 1
    ticks = 10.0 ** np.arange(low, np.ceil(np.log10(max(largest, 100 * floor))) + 1)
    axis.set_ticks([floor, *ticks], ["0", *(f"{tick:g}" for tick in ticks)])
    axis.set_ticks([], minor=True)


def legend(figure: Figure, labels: list[str]) -> None:
    lines = [figure.axes[0].plot([], [], color=COLOURS[name], linewidth=5)[0] for name in labels]
    figure.legend(lines, labels, loc="outside upper center", ncols=len(labels), frameon=False)


def panel(
    plot: Axes, image: np.ndarray, tissue: np.ndarray, colours: str, **scale: Any
) -> AxesImage:
    plot.set(xticks=[], yticks=[])
    plot.spines[:].set_visible(False)
    palette = colormaps[colours].with_extremes(bad="#d9d9d9")
    return plot.imshow(np.where(tissue, image, np.nan), palette, interpolation="nearest", **scale)

"""A row of pictures: the wrapped phase, the reference, and each method's answer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from scipy import ndimage

from .figures import panel
from .markdown import number
from .phantoms.case import TURN, Case

WRONG_COLOUR = (0.0, 0.75, 0.0)  # in neither map of phase


def draw_row(
    plots: Sequence[Axes],
    case: Case,
    turn_errors: Mapping[str, np.ndarray],
    plane: tuple[int | slice, ...] = (),
) -> None:
    """Draw `plane` of the case, cropped to its tissue, with wrong voxels outlined."""
    box = ndimage.find_objects(case.tissue[plane].astype(np.uint8))[0]
    tissue, reference = case.tissue[plane][box], case.reference[plane][box]
    limit = np.percentile(np.abs(case.truth[case.tissue]), 99.5)
    panel(plots[0], case.phase[plane][box], tissue, "twilight", vmin=-np.pi, vmax=np.pi)
    shown = panel(plots[1], reference, tissue, "RdBu_r", vmin=-limit, vmax=limit)
    for plot, errors in zip(plots[2:], turn_errors.values()):
        wrong = errors[plane][box]
        panel(plot, reference + TURN * wrong, tissue, "RdBu_r", vmin=-limit, vmax=limit)
        if wrong.any():
            plot.contour(wrong != 0, [0.5], colors=[WRONG_COLOUR], linewidths=0.9)
        share = 100 * np.count_nonzero(wrong) / tissue.sum()
        plot.set_xlabel(f"{number(share)}% wrong", fontsize=9)
    plots[0].figure.colorbar(shown, plots[-1].inset_axes((1.06, 0, 0.06, 1)), label="rad")


def name_columns(plots: Sequence[Axes], labels: Sequence[str]) -> None:
    for plot, title in zip(plots, ["Wrapped", "Reference", *labels]):
        plot.set_title(title, fontsize=11)

"""The maps that are made of a finished run, in its units, and what its report says of them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Callable

import numpy as np

from ..._derived import aligned, fit_background
from ..._progress import Progress
from ..._result import Result
from ..._series import SeriesResult
from ..options import InputOptions

# The fit needs a third of the tissue to be static. Near that, it may have taken the wrong third.
LEAST_STATIC_SHARE = 0.45


@dataclass(frozen=True, eq=False)
class Derived:
    """`maps` holds values and a unit under the name of their file; `facts` is for the report."""

    maps: dict[str, tuple[np.ndarray, str]] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)


def derive(
    result: Result,
    magnitude: np.ndarray | None,
    options: InputOptions,
    to_output: Callable[[np.ndarray], np.ndarray],
    unit: str,
    progress: Progress,
) -> Derived:
    """`options` have been through `suited_options`."""
    found = Derived()
    if options.remove_background and options.thermometry:
        assert isinstance(result, SeriesResult) and result.temperature_change is not None
        mask = result.mask & result.mask[options.baseline_frame]
        _background(
            found, result, result.temperature_change, "K", mask, magnitude, options, progress
        )
    elif options.remove_background:
        velocity = to_output(result.phase)
        _background(found, result, velocity, unit, result.mask, magnitude, options, progress)
    if options.align_slices:
        assert isinstance(result, SeriesResult) and result.harmonic is not None
        _wave(found, to_output(result.harmonic), unit)
    return found


def _background(
    found: Derived,
    result: Result,
    values: np.ndarray,
    unit: str,
    mask: np.ndarray,
    magnitude: np.ndarray | None,
    options: InputOptions,
    progress: Progress,
) -> None:
    frames = np.s_[...] if isinstance(result, SeriesResult) else np.s_[np.newaxis]
    fit = fit_background(
        values[frames],
        mask[frames],
        None if magnitude is None else magnitude[frames],
        options.frames_per_cycle or len(values[frames]),
        options.background_order,
        progress,
        skipped=getattr(result, "noise_frames", ()),
    )
    found.maps["corrected"] = fit.corrected.reshape(values.shape), unit
    found.facts["background"] = {
        "orders": fit.orders,
        "static_shares": fit.quiet_shares,
        "largest": fit.largest,
        "unit": unit,
    }
    if (share := min(fit.quiet_shares, default=0)) < LEAST_STATIC_SHARE:
        quiet = "unheated" if options.thermometry else "static"
        found.notices.append(
            f"Only {share:.0%} of the tissue looks {quiet}, so the background may be wrong. Check "
            "that such tissue is 0 in the corrected image, and that the mask holds enough of it."
        )


def _wave(found: Derived, harmonic: np.ndarray, unit: str) -> None:
    alignment = aligned(harmonic)
    found.maps["wave"] = alignment.wave, unit
    found.facts["slice_lags_rad"] = alignment.lags.reshape(-1, harmonic.shape[-3]).tolist()
    if alignment.doubtful:
        found.notices.append(
            "No lag could be measured for slices whose waves are unlike their neighbours': "
            f"{', '.join(map(str, alignment.doubtful))}, counted from 0. Each was given the lag of "
            "the slice before it."
        )

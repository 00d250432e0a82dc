"""The finished turns: their line in TE, the maps that it gives, and how far to trust them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays.flat_grid import Grid
from ..._arrays.threads import in_threads
from ..._arrays.wrapping import TWO_PI, nearest_turns
from ..._spatial.doubt import NEAR_TIE, large_regions, near_tie_warning
from ..._spatial.quality import SURE_QUALITY
from ..group.arrays import Findings
from ..group.jumps import count_jumps
from ..maps.field_map import Line, fit_line, noise_variance, slope_error
from .train import Neighbours, Train, closeness, evenly, of_columns

HZ = 1000 / TWO_PI  # of a radian per ms
PROBES = 4096  # voxels from whose misses the noise is taken
MOST_VARIANCE = 9.0  # times what neighbours show: more is misfit, not noise that they share
NONLINEAR = 0.1  # radians from the line, as a weighted root mean square
BEYOND_NOISE = 3.5  # and this many times what noise explains
NOTEWORTHY = 0.005  # share of the bright tissue


@dataclass(frozen=True, eq=False)
class Maps:
    """Arrays to fill, as in `SeriesResult`."""

    field_hz: np.ndarray
    error_hz: np.ndarray
    corrected: np.ndarray | None

    @staticmethod
    def empty(shape: tuple[int, ...], remove_offset: bool) -> Maps:
        corrected = np.zeros(shape, np.float32) if remove_offset else None
        return Maps(np.zeros(shape[1:], np.float32), np.zeros(shape[1:], np.float32), corrected)

    def select(self, volume: tuple[int, ...]) -> Maps:
        every_echo: tuple[slice | int, ...] = (slice(None), *volume)
        corrected = None if self.corrected is None else self.corrected[every_echo]
        return Maps(self.field_hz[volume], self.error_hz[volume], corrected)


def conclude(
    train: Train, near: Neighbours, bent: np.ndarray, bipolar: bool, maps: Maps, found: Findings
) -> None:
    """Write the offsets, the quality and the maps. `bent` voxels were checked by their neighbours,
    and the others are by their line."""
    frames, bright = train.frames, train.bright
    spare = len(train.times) - 2 - bipolar

    def fit(columns: slice | np.ndarray) -> tuple[Line, np.ndarray]:
        weights = of_columns(train.weights, columns)
        line = fit_line(train.phase(columns), weights, train.times, train.odd if bipolar else None)
        return line, np.einsum("ev,ev,ev->v", weights, line.misses, line.misses)

    probes = evenly(bright, PROBES)
    variance = min(noise_variance(fit(probes)[1], spare), MOST_VARIANCE) if spare else 1.0

    def write(columns: slice) -> None:
        places, inside = train.places[columns], train.measured[:, columns]
        line, misfits = fit(columns)
        maps.field_hz.ravel()[places] = HZ * line.slope
        maps.error_hz.ravel()[places] = HZ * slope_error(line.precision, misfits, spare, variance)
        quality = closeness(line.misses)
        quality[:, bent[columns].nonzero()[0]] = 1
        np.minimum(quality, train.trust[columns], out=quality)
        if not inside.all():
            quality *= inside
        for echo, time in train.noise_times.items():  # what little signal it has is on the line
            turns = nearest_turns(line.origin + time * line.slope - frames.phase[echo].take(places))
            frames.offsets[echo].ravel()[places] = turns * frames.mask[echo].take(places)
        for row, echo in enumerate(train.live):
            frames.offsets[echo].ravel()[places] = train.turns[row, columns] * inside[row]
            frames.quality[echo].ravel()[places] = quality[row]
            if maps.corrected is not None:
                corrected = line.slope * train.times[row] + line.misses[row]
                maps.corrected[echo].ravel()[places] = corrected * inside[row]

    train.in_stretches(write)
    found.slicewise |= train.slicewise
    if bipolar and not spare:
        found.warn(
            "The second echo is off the line through the other two, as after a bipolar readout, "
            "so the field map leaves it out. With three echoes, phase that is not linear in TE "
            "can look the same."
        )
    cross = np.vstack([probes, near.of(probes)[near.in_plane]])
    cross = cross[:, (cross >= 0).all(axis=0)]
    misses = np.array([fit(columns)[0].misses for columns in cross])
    if _is_nonlinear(misses, of_columns(train.weights, cross[0])):
        found.warn(
            "Phase is not linear in TE in part of the tissue, as with fat, flow or motion. "
            "There the field map is only a best fit, as its standard error shows."
        )


def _is_nonlinear(misses: np.ndarray, weights: np.ndarray) -> bool:
    """`misses` are (neighbour, echo, probe). Neighbours share what is real, but not their noise."""
    shared, scatter = (
        (weights * squares).sum(axis=0) / weights.sum(axis=0)
        for squares in (np.square(misses.mean(axis=0)), misses.var(axis=0, ddof=1))
    )
    noise = np.maximum(scatter, np.median(scatter) if len(scatter) else 0) / len(misses)
    off_line = shared > NONLINEAR**2 + BEYOND_NOISE**2 * noise
    return bool(off_line.sum() > NOTEWORTHY * len(off_line))


def judge(train: Train, found: Findings) -> None:
    """The scores, the jumps and the near ties of the finished echoes, in bright tissue."""
    frames, bright = train.frames, train.image(train.bright)

    def assess(echo: int) -> int:
        tissue = bright & frames.mask[echo][train.box]
        sure = np.count_nonzero(tissue & (frames.quality[echo][train.box] > SURE_QUALITY))
        frames.scores[echo] = sure / max(int(np.count_nonzero(tissue)), 1)
        return count_jumps(frames.phase[echo][train.box], tissue, train.slicewise)

    found.jumps = sum(in_threads(assess, train.live, train.threads))
    found.warnings = [sentence for sentence in found.warnings if not sentence.startswith(NEAR_TIE)]
    grid = Grid(train.tissue, train.slicewise)
    unsure = grid.embed(train.image(train.bright & (train.trust <= SURE_QUALITY)))
    regions = large_regions(grid, unsure, int(np.count_nonzero(bright)))
    if regions is not None:
        found.warn(near_tie_warning(train.whole(grid.inner(regions)[train.tissue])))

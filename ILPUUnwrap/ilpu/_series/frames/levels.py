"""The turn of each whole sheet in each frame."""

from __future__ import annotations

import numpy as np

from ..._arrays.wrapping import TWO_PI
from ..courses.bulk_motion import Link, choose
from ..courses.drift import drift_turns
from ..courses.settle import flat
from ..courses.sinusoids import Reader, basis
from ..courses.wave import Wave
from ..group.parts import probes
from ..maps.slice_lag import slice_lag
from .regions import SAMPLE, SMALLEST_REGION, Regions
from .sheets import Sheet


def level_cycle(sheets: list[Sheet], regions: list[Regions], flow: bool) -> list[np.ndarray]:
    """Put the sheets on one bulk motion. Return, for each, the frames that this leaves in doubt."""
    readings = []
    for sheet, own in zip(sheets, regions):
        by_mean = isinstance(sheet.course, Wave) and not flow
        level = sheet.level(own.sample, by_mean)
        reader = sheet.course.reader if isinstance(sheet.course, Wave) else Reader(_angles(sheet))
        readings.append(reader.read(level))
    links = [_link(*pair) for pair in zip(zip(sheets, regions), zip(sheets[1:], regions[1:]))]
    doubts = []
    for sheet, (turns, doubt) in zip(sheets, choose(readings, links)):
        sheet.shift(turns[:, None])
        doubts.append(sheet.live[doubt])
    return doubts


def level_drift(sheets: list[Sheet], regions: list[Regions]) -> list[np.ndarray]:
    """Make each sheet continuous in time. Return, for each, the frames left in doubt."""
    doubts, overall = {}, None
    for z in np.argsort([-np.count_nonzero(own.main) for own in regions], kind="stable"):
        sheet = sheets[z]
        level = sheet.level(regions[z].sample, by_mean=False)
        guide = np.zeros(len(level)) if overall is None else np.interp(sheet.live, *overall)
        turns, doubt = drift_turns(level, sheet.live, guide)
        sheet.shift(turns[:, None])
        doubts[z], overall = sheet.live[doubt], overall or (sheet.live, level + TWO_PI * turns)
    return [doubts[z] for z in range(len(sheets))]


def _link(near: tuple[Sheet, Regions], far: tuple[Sheet, Regions]) -> Link:
    shared = near[1].main & far[1].main
    overlap = np.count_nonzero(shared) >= SMALLEST_REGION
    fits = []
    for sheet, own in (near, far):
        voxels = probes(shared, SAMPLE) if overlap else own.sample
        fits.append(_fit(sheet, flat(sheet.frames.phase)[np.ix_(sheet.live, voxels)]))
    (low, here), (high, there) = fits
    lag = slice_lag(here, there) if overlap else 0j
    return Link(here.mean(), there.mean(), high.mean() - low.mean(), lag, there.std())


def _angles(sheet: Sheet) -> np.ndarray:
    return TWO_PI * sheet.live / len(sheet.frames)


def _fit(sheet: Sheet, series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    mean, real, imaginary = np.linalg.pinv(basis(_angles(sheet))) @ series
    return mean, real + 1j * imaginary

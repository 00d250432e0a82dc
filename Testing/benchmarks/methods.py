"""The six methods behind one signature, and how each peer is given its best chance."""

from __future__ import annotations

import importlib
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Callable, Optional
from unittest import mock

import numpy as np
from scipy import ndimage

import ilpu
from ilpu import _kernel

from .phantoms import Case

Unwrapper = Callable[[np.ndarray, Optional[np.ndarray], Optional[np.ndarray]], np.ndarray]


@dataclass(frozen=True)
class Method:
    label: str
    unwrap: Unwrapper  # of phase, magnitude and mask
    module: str | None = None  # what a peer needs

    @property
    def is_peer(self) -> bool:
        return self.module is not None

    def obstacle(self) -> str | None:
        """What a table says in place of a figure, if the method cannot run."""
        try:
            importlib.import_module(self.module or "ilpu")
        except ImportError:
            return "missing"
        return None

    def at_its_best(
        self,
        phase: np.ndarray,
        magnitude: np.ndarray | None,
        mask: np.ndarray | None,
        error: Callable[[np.ndarray], float],
    ) -> np.ndarray:
        """Unwrap a stack of images. A peer tries several masks and keeps its least `error`."""
        magnitudes = [None] * len(phase) if magnitude is None else magnitude
        best, least = phase, math.inf
        for choose in _MASK_CHOICES if self.is_peer else [_no_mask]:
            found = np.array(
                [self.unwrap(p, m, _both(choose(p, m), mask)) for p, m in zip(phase, magnitudes)]
            )
            cost = error(found)
            if cost < least:
                best, least = found, cost
            if cost == 0:
                break
        return best

    def solve(self, case: Case) -> np.ndarray:
        magnitude = None if case.magnitude is None else case.magnitude[None]
        stack = self.at_its_best(
            case.phase[None], magnitude, case.mask, lambda found: case.wrong_percent(found[0])
        )
        return np.asarray(stack[0])


def threshold_mask(phase: np.ndarray, magnitude: np.ndarray | None) -> np.ndarray | None:
    """The quick mask that a peer's user would make."""
    return None if magnitude is None else bright_voxels(magnitude)


def bright_voxels(magnitude: np.ndarray) -> np.ndarray:
    """Voxels above a level midway between dark and bright, and their neighbours."""
    smooth = ndimage.uniform_filter(magnitude, 3)
    mean = smooth.mean()
    level = (smooth[smooth >= mean].mean() + smooth[smooth <= mean].mean()) / 2
    return np.asarray(ndimage.maximum_filter(smooth >= level, 3) & (magnitude > 0))


def _no_mask(phase: np.ndarray, magnitude: np.ndarray | None) -> None:
    return None


# The cheapest comes first, since a flawless result ends the search.
_MASK_CHOICES: list[Callable[[np.ndarray, np.ndarray | None], np.ndarray | None]] = [
    threshold_mask,
    ilpu.tissue_mask,
    _no_mask,
]


def _both(first: np.ndarray | None, second: np.ndarray | None) -> np.ndarray | None:
    if first is None or second is None:
        return second if first is None else first
    return np.asarray(first & second)


def run_ilpu(
    phase: np.ndarray,
    magnitude: np.ndarray | None,
    mask: np.ndarray | None,
    *,
    settings: ilpu.Settings,
) -> np.ndarray:
    return ilpu.unwrap(phase, magnitude, mask=mask, settings=settings).phase


@contextmanager
def numpy_alone() -> Iterator[None]:
    """Within it ilpu, and any process that is started, does without the compiled kernel."""
    with mock.patch.object(_kernel, "passes", None), mock.patch.dict(os.environ, ILPU_KERNEL="0"):
        yield


def _scikit(phase: np.ndarray, magnitude: np.ndarray | None, mask: np.ndarray | None) -> np.ndarray:
    from skimage.restoration import unwrap_phase

    if mask is None:
        return np.asarray(unwrap_phase(phase, rng=0))
    return np.where(mask, unwrap_phase(np.ma.masked_array(phase, ~mask), rng=0).data, phase)


def _romeo(phase: np.ndarray, magnitude: np.ndarray | None, mask: np.ndarray | None) -> np.ndarray:
    from warpkit.warpkit_cpp import romeo_unwrap3d

    def as_xyz(image: np.ndarray) -> np.ndarray:
        return image.reshape(-1, *image.shape[-2:]).T  # column-major already, so never copied

    signal = np.ones_like(phase) if magnitude is None else magnitude
    inside = np.ones(phase.shape, bool) if mask is None else mask
    found = romeo_unwrap3d(as_xyz(phase), "romeo", as_xyz(signal), as_xyz(inside))
    return np.asarray(found).T.reshape(phase.shape)


DEFAULT = Method("Default", partial(run_ilpu, settings=ilpu.Settings()))
FLYNN = Method("Flynn", partial(run_ilpu, settings=ilpu.Settings(method="flynn")))
ROMEO = Method("ROMEO", _romeo, "warpkit.warpkit_cpp")
METHODS = (
    Method("Laplace", partial(run_ilpu, settings=ilpu.Settings(method="laplace"))),
    Method("Paper's ILPU", partial(run_ilpu, settings=ilpu.Settings(method="paper"))),
    DEFAULT,
    FLYNN,
    Method("scikit-image", _scikit, "skimage.restoration"),
    ROMEO,
)
LABELS = tuple(method.label for method in METHODS)


def runnable(axes: int = 2) -> Iterator[Method]:
    """Flynn is left out for volumes, where it takes from seconds to minutes for each."""
    return (m for m in METHODS if m.obstacle() is None and not (m is FLYNN and axes > 2))

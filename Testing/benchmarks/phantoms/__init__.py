"""Seeded scans with a known answer: ``FAMILIES["slip-2d"](seed)`` gives a `Case`."""

from __future__ import annotations

from functools import partial
from typing import Callable

from . import elastography, gradient_echo, hard_masks
from .anatomy import Shape
from .case import Case

SHAPES = {"2d": (112, 112), "3d": (48, 72, 72)}

# Each takes a shape and a seed.
KINDS: dict[str, Callable[[Shape, int], Case]] = {
    "waves-easy": partial(elastography.waves, step=1.2, snr_db=25),
    "waves-noisy": partial(elastography.waves, step=2.0, snr_db=8),
    "waves-steep": partial(elastography.waves, step=5.2, snr_db=25),
    "slip": elastography.slip,
    "shear": elastography.shear,
    "dipoles": partial(gradient_echo.dipoles, echo_ms=40, snr_db=22),
    "no-background": hard_masks.no_background,
    "shading": hard_masks.shading,
    "dark-tissue": hard_masks.dark_tissue,
    "thin-bridges": hard_masks.thin_bridges,
    "open-ring": hard_masks.open_ring,
    "islands": hard_masks.islands,
    "fat-water": hard_masks.fat_water,
    "thick-slices": gradient_echo.thick_slices,
    "blanked": gradient_echo.blanked,
    "generous-mask": hard_masks.generous_mask,
    "no-magnitude": hard_masks.no_magnitude,
}

FAMILIES: dict[str, Callable[[int], Case]] = {
    f"{kind}-{form}": partial(make, shape)
    for kind, make in KINDS.items()
    for form, shape in SHAPES.items()
}

__all__ = ["FAMILIES", "KINDS", "SHAPES", "Case"]

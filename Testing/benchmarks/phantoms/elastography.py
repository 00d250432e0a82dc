"""Shear waves in a head, as MR elastography encodes them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .anatomy import (
    Head,
    Shape,
    along,
    dephasing,
    direction,
    head,
    largest_part,
    undulation,
    with_steepest_step,
)
from .case import Case, acquire

PAPER_SLICE = (136, 136)
PAPER_VOLUME = (112, 224, 224)


def wave_field(rng: np.random.Generator, subject: Head, step: float) -> np.ndarray:
    """Waves that enter from the skull and fade inwards, over bulk motion and a coil's phase."""
    axes, radius = subject.axes, subject.radius
    cycles = rng.uniform(1.2, 2.6)  # from the surface to the centre
    travel = radius + 0.05 * undulation(rng, axes, 2)  # uneven stiffness bends the fronts
    inward = np.cos(2 * np.pi * cycles * travel + rng.uniform(0, 2 * np.pi))
    fading = np.exp(1.3 * (np.minimum(radius, 1) - 1))
    waves = fading * (inward * undulation(rng, axes, 0.9) + 0.5 * undulation(rng, axes, 2 * cycles))
    bulk = along(axes, rng.uniform(0.3, 1.5) * direction(rng, axes))
    field = waves + bulk + 0.3 * undulation(rng, axes, 0.6)
    return with_steepest_step(field, subject.brain, step) + rng.uniform(-np.pi, np.pi)


def waves(shape: Shape, seed: int, *, step: float, snr_db: float) -> Case:
    """`step` is the steepest change between neighbours, in radians."""
    rng = np.random.default_rng(seed)
    subject = head(rng, shape)
    truth = wave_field(rng, subject, step)
    return acquire(rng, truth, subject.signal * dephasing(truth), subject.brain, snr_db, ghost=0.03)


def slip(shape: Shape, seed: int) -> Case:
    """The hemispheres slide along a dark fissure: a true jump of up to 1.5 turns."""
    rng = np.random.default_rng(seed)
    subject = head(rng, shape)
    _, y, x = subject.axes
    across = (x - 0.03 * undulation(rng, subject.axes, 1.5)) * shape[-1] / 2  # in voxels
    depth = np.clip((np.abs(y) - 0.2) / 0.35, 0, 1)  # the hemispheres are joined in the middle
    truth = wave_field(rng, subject, 1.3)
    signal = subject.signal * dephasing(truth)
    signal *= 1 - 0.9 * (depth > 0) * np.exp(-((across / 1.3) ** 4))
    truth = truth + np.sign(across) * np.sin(np.pi / 2 * depth) ** 2 * rng.uniform(2.5, 4.7)
    tissue = largest_part(subject.brain & ((np.abs(across) > 1.3) | (depth == 0)))
    return acquire(rng, truth, signal, tissue, 22)


def shear(shape: Shape, seed: int) -> Case:
    """Two ramps slide past each other in even tissue. Each side may take its own turn."""
    rng = np.random.default_rng(seed)
    *_, row, column = np.indices(shape)
    side = column < rng.uniform(0.35, 0.65) * shape[-1]
    slope = rng.uniform(10, 20) / shape[-2]
    truth = np.where(side, slope, -slope) * (row - rng.uniform(0.3, 0.7) * shape[-2])
    tissue = np.ones(shape, bool)
    return replace(acquire(rng, truth, tissue * 1.0, tissue, 25), islands=1 + side)


def study_image(seed: int, *, scale: float = 1.0, snr_db: float | None = None) -> Case:
    """One image of a study like the paper's: most wrap gently, a few steeply or in noise."""
    rng = np.random.default_rng(seed)
    subject = head(rng, PAPER_SLICE)
    truth = wave_field(rng, subject, min(rng.lognormal(np.log(1.0), 0.55), 4.0))
    signal = subject.signal * dephasing(truth)
    usual_snr_db = rng.uniform(10, 26)
    snr_db = usual_snr_db if snr_db is None else snr_db
    return acquire(rng, scale * truth, signal, subject.brain, snr_db, ghost=0.03)

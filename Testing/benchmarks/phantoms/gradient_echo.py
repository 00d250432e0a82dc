"""Gradient-echo phase: the dipole fields of air and blood, and the signal that they destroy."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .anatomy import Head, Shape, dephasing, distance, head, largest_part, undulation
from .case import Case, acquire

RADIANS_PER_PPM_MS = 2 * np.pi * 0.1277  # at 3 T
AIR_PPM = 9.4
BLOOD_PPM = 1.5
# Centres and radii of the frontal sinus, the sphenoid sinus and the two mastoids.
CAVITIES = (
    ((-0.12, 0.86, 0.0), 0.15),
    ((-0.72, 0.3, 0.0), 0.15),
    ((-0.2, -0.1, 0.72), 0.11),
    ((-0.2, -0.1, -0.72), 0.11),
)
BLEEDS = 4
LEAST_SIGNAL = 0.25  # tissue that keeps less is not scored: its phase is mostly noise


def field_ppm(rng: np.random.Generator, subject: Head) -> tuple[np.ndarray, np.ndarray]:
    """The field of spheres of air and blood over a residual shim, and where those spheres are."""
    spheres = [(np.array(c) + rng.uniform(-0.03, 0.03, 3), r, AIR_PPM) for c, r in CAVITIES]
    spheres += [(rng.uniform(-0.4, 0.4, 3) * (0.2, 1, 1), 0.04, BLOOD_PPM) for _ in range(BLEEDS)]
    field = 0.3 * undulation(rng, subject.axes, 0.7)
    void = np.zeros(field.shape, bool)
    for centre, size, ppm in spheres:
        reach = distance(subject.axes, centre, (size,) * 3)
        outside = np.maximum(reach, 1)
        cosine = (subject.axes[0] - float(centre[0])) / (size * outside)
        field += ppm / 3 * (3 * cosine**2 - 1) / outside**3
        void |= reach < 1
    return field, void


def dipoles(shape: Shape, seed: int, *, echo_ms: float, snr_db: float, ghost: float = 0.0) -> Case:
    rng = np.random.default_rng(seed)
    subject = head(rng, shape)
    field, void = field_ppm(rng, subject)
    truth = RADIANS_PER_PPM_MS * echo_ms * field + undulation(rng, subject.axes, 0.5)
    kept = dephasing(truth) * ~void
    tissue = largest_part(subject.brain & (kept > LEAST_SIGNAL))
    return acquire(rng, truth, subject.signal * kept, tissue, snr_db, ghost)


def thick_slices(shape: Shape, seed: int) -> Case:
    """Slices five times thicker than the pixels. In 2D, one of them, near the sinuses."""
    slices = shape[-1] // 5
    stack = dipoles((slices, *shape[-2:]), seed, echo_ms=22, snr_db=24)
    if len(shape) == 3:
        return stack
    z = 2 * slices // 5
    assert stack.magnitude is not None
    return Case(stack.phase[z], stack.magnitude[z], stack.truth[z], largest_part(stack.tissue[z]))


def blanked(shape: Shape, seed: int) -> Case:
    """The scanner has zeroed all dark voxels, within the head too. Their phase is -pi, or 0."""
    case = dipoles(shape, seed, echo_ms=20, snr_db=20)
    assert case.magnitude is not None
    kept = case.magnitude > 0.3 * np.median(case.magnitude[case.tissue])
    return replace(
        case,
        phase=np.where(kept, case.phase, np.float32(0 if seed % 2 else -np.pi)),
        magnitude=case.magnitude * kept,
        tissue=largest_part(case.tissue & kept),
    )

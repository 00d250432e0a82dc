"""Temperature change from the shift of the proton resonance frequency."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import TYPE_CHECKING

import numpy as np

from ..._arrays.wrapping import TWO_PI
from ..._errors import InputError
from ..._validation import require_positive

if TYPE_CHECKING:
    from ..group.arrays import Findings

PROTON_MHZ_PER_TESLA = 42.577478


@dataclass(frozen=True)
class Thermometry:
    """What turns a change of phase into a change of temperature.

    Parameters
    ----------
    field_strength_t
        The main field, in tesla.
    echo_time_ms
        The echo time, in milliseconds.
    coefficient_ppm
        The shift per kelvin. With the default, phase falls as tissue warms.
    baseline_frame
        The frame at which the change is 0, counted from 0.
    """

    field_strength_t: float
    echo_time_ms: float
    coefficient_ppm: float = -0.01
    baseline_frame: int = 0

    def __post_init__(self) -> None:
        require_positive("field_strength_t", self.field_strength_t)
        require_positive("echo_time_ms", self.echo_time_ms)
        shift = self.coefficient_ppm
        if not (isinstance(shift, Real) and 0 < abs(float(shift)) < math.inf):
            raise InputError(f"coefficient_ppm must be a finite number other than 0; got {shift!r}")
        if not (isinstance(self.baseline_frame, Integral) and int(self.baseline_frame) >= 0):
            raise InputError(
                f"baseline_frame must be a whole number, 0 or more; got {self.baseline_frame!r}"
            )


def temperature_change(
    phase: np.ndarray, mask: np.ndarray, scan: Thermometry, found: Findings
) -> np.ndarray:
    """Kelvin against the baseline frame, where both frames were unwrapped."""
    if scan.baseline_frame in found.noise_frames:
        found.warn(
            f"The baseline, frame {scan.baseline_frame}, holds no signal, so the temperatures "
            "mean nothing. Choose another baseline frame."
        )
    hz_per_kelvin = PROTON_MHZ_PER_TESLA * scan.field_strength_t * scan.coefficient_ppm
    kelvin = phase - phase[scan.baseline_frame]
    kelvin *= 1000 / (TWO_PI * hz_per_kelvin * scan.echo_time_ms)
    kelvin *= mask
    kelvin *= mask[scan.baseline_frame]
    return kelvin

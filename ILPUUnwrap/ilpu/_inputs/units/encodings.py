"""The ways phase is stored, each as a linear map to radians."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

TURN = 2 * math.pi


@dataclass(frozen=True)
class Encoding:
    """radians = sign * (value - zero) * 2 pi / period, and the unit that results come back in.

    `output_period` is one turn in `unit`. `reason` says how the encoding was chosen.
    """

    name: str
    title: str
    period: float
    zero: float = 0.0
    unit: str = "rad"
    output_period: float = TURN
    sign: int = 1
    reason: str = ""

    @property
    def summary(self) -> str:
        flipped = ", sign flipped" if self.sign < 0 else ""
        return f"{self.title}{flipped} ({self.reason}); results in {self.unit}"

    def because(self, reason: str) -> Encoding:
        return replace(self, reason=reason)

    def to_radians(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore", invalid="ignore"):  # what overflows is masked
            radians = np.subtract(values, self.zero, dtype=np.float32)
            radians *= np.float32(self.sign * TURN / self.period)
        return radians

    def to_output(self, radians: np.ndarray) -> np.ndarray:
        if self.output_period == TURN:
            return radians
        return radians * np.float32(self.output_period / TURN)


def in_own_units(name: str, title: str, period: float, unit: str) -> Encoding:
    return Encoding(name, title, period, unit=unit, output_period=period)


def hertz(period_hz: float, codes_per_hz: int = 1) -> Encoding:
    name, title = ("hz", "Hz") if codes_per_hz == 1 else ("hz-x10", "tenths of Hz")
    title = f"{title}, {period_hz:.5g} Hz per turn"
    return Encoding(name, title, period_hz * codes_per_hz, unit="Hz", output_period=period_hz)


def velocity(venc: float) -> Encoding:
    return in_own_units("velocity", f"cm/s, VENC {venc:g}", 2 * venc, "cm/s")


RADIANS = Encoding("radians", "radians", TURN)
DEGREES = in_own_units("degrees", "degrees", 360.0, "deg")
MILLIRADIANS = Encoding("milliradians", "milliradians", 1000 * TURN)
SIEMENS_UNSIGNED = Encoding("siemens-unsigned", "Siemens 0..4095", 4096.0, zero=2048.0)
SIEMENS_SIGNED = Encoding("siemens-signed", "Siemens -4096..4094", 8192.0)
COMPLEX = Encoding("complex", "complex", TURN, reason="the angle of real and imaginary")

FIXED = {e.name: e for e in (RADIANS, DEGREES, MILLIRADIANS, SIEMENS_UNSIGNED, SIEMENS_SIGNED)}
# Radians before the header's slope and intercept, for a header that is wrong.
STORED_RADIANS = "stored-radians"
ENCODINGS = ("auto", *FIXED, STORED_RADIANS, "hz", "hz-x10", "velocity")

# Each encoding with the lowest value of the one turn that it is seen to cover.
KNOWN_RANGES = (
    (RADIANS, -math.pi),
    (RADIANS, 0.0),
    (DEGREES, -180.0),
    (DEGREES, 0.0),
    (MILLIRADIANS, -1000 * math.pi),
    (MILLIRADIANS, 0.0),
    (SIEMENS_UNSIGNED, 0.0),
    (SIEMENS_SIGNED, -4096.0),
)

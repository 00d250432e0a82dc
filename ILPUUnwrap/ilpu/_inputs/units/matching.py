"""Match values against the known encodings. Nothing is ever stretched to fit."""

from __future__ import annotations

import numpy as np

from ..._errors import InputError
from ..checks import LEAST_DARK_SHARE
from ..scan import Source
from ..sidecars import Sidecar
from . import encodings
from .encodings import DEGREES, MILLIRADIANS, RADIANS, SIEMENS_SIGNED, TURN, Encoding
from .value_statistics import OVERSHOOT, WRAP_TOLERANCE, Survey

# With this many voxels, values are not all even by chance.
FEWEST_FOR_PARITY = 50
# A map in Hz is rounded to whole numbers and its echo times are rounded too.
HZ_SLACK = 1.03
# The field in a body stays within this many Hz, fat included, unless the echo times allow more.
WIDEST_FIELD_HZ = 1500.0
# No unit has a turn this near 2 pi, whereas noise-free phase can leave such a gap.
NEARLY_RADIANS = 0.98

_SCANNER_CODES = {
    "Siemens": (encodings.SIEMENS_UNSIGNED, SIEMENS_SIGNED),
    "Philips": (MILLIRADIANS,),
    "GE": (MILLIRADIANS,),
}


def guess_encoding(values: Survey, source: Source, venc: float | None) -> Encoding:
    sidecar = source.sidecar
    ranges = [*encodings.KNOWN_RANGES]
    if venc is not None:
        ranges.insert(0, (encodings.velocity(venc), -venc))
    for encoding, start in ranges:
        if values.fills(start, encoding.period) and not _filled_by_chance(values, encoding):
            return encoding.because(f"values span {values.range_text}")
    fitting = list(dict.fromkeys(e for e, start in ranges if values.within(start, e.period)))
    wrapping = [encoding for encoding in fitting if wraps_by(values, encoding.period)]
    if len(wrapping) == 1:
        return wrapping[0].because(f"values span {values.range_text} and jump by one turn")
    if (hz := _turn_hz(sidecar)) and values.span <= HZ_SLACK * hz and wraps_by(values, hz):
        return encodings.hertz(hz).because("values jump by one turn of the sidecar's echo times")
    overshoots = TURN < values.span < 2 * TURN and values.wraps_at(TURN)
    if values.shows_wraps and not overshoots:
        raise InputError(
            f"`phase` wraps over {values.range_text}, which is no known encoding"
            f"{sidecar.excuse}. Give the values of -pi and pi as `value_range`; or, to "
            "keep units such as Hz or cm/s, one turn as `period`, or the `venc`; or name its "
            "`encoding`"
        )
    chosen = _part_of_a_turn(values, fitting, source) or _beyond_a_turn(values, sidecar)
    if chosen is None:
        raise InputError(_doubt(values, fitting, sidecar))
    return chosen


def wraps_by(values: Survey, period: float) -> bool:
    own = values.own_turn or values.span
    leaps = values.shows_wraps and abs(own - period) <= WRAP_TOLERANCE * period
    return (leaps or values.wraps_at(period)) and not _falls_short(values, period)


def _falls_short(values: Survey, period: float) -> bool:
    is_radians = period == TURN and values.span > NEARLY_RADIANS * TURN
    return not is_radians and values.falls_short_of(period)


def _turn_hz(sidecar: Sidecar) -> float | None:
    times = sidecar.difference_times_ms
    return 1000 / abs(times[1] - times[0]) if times else None


def _filled_by_chance(values: Survey, encoding: Encoding) -> bool:
    """Another code may end near this one's ends. So may Siemens's even codes, with no wraps."""
    if _falls_short(values, encoding.period) and values.shows_wraps:
        return True
    shorter = encoding in (DEGREES, MILLIRADIANS, encodings.SIEMENS_UNSIGNED)
    return shorter and _all_even(values) and not values.shows_wraps


def _all_even(values: Survey) -> bool:
    return values.sample.size >= FEWEST_FOR_PARITY and values.even_numbers


def _part_of_a_turn(values: Survey, fitting: list[Encoding], source: Source) -> Encoding | None:
    """The one reading that the evidence leaves for values that cover less than a turn."""
    sidecar, spans = source.sidecar, f"values span {values.range_text}"
    by_name = {encoding.name: encoding for encoding in fitting}
    if sidecar.units == "deg" and DEGREES in fitting:
        return DEGREES.because("from the sidecar")
    if RADIANS in fitting and values.whole_numbers and values.span > 0:
        raise InputError(
            f"`phase` holds only the whole numbers {values.range_text}; is it a mask? If it is "
            "phase, name its `encoding`"
        )
    if RADIANS in fitting:
        slow_flow = "velocity" in by_name and sidecar.units != "rad"
        return None if slow_flow else RADIANS.because(spans)
    if "velocity" in by_name:
        return by_name["velocity"].because(f"{spans}, within the VENC")
    if not values.whole_numbers:
        return None
    if SIEMENS_SIGNED in fitting and _all_even(values) and sidecar.vendor in (None, "Siemens"):
        return SIEMENS_SIGNED.because(f"{spans}, all even")
    if not values.even_numbers:
        fitting = [encoding for encoding in fitting if encoding != SIEMENS_SIGNED]
    vendors = [e for e in fitting if e in _SCANNER_CODES.get(sidecar.vendor or "", ())]
    has_rival = DEGREES in fitting or _could_be_hz(values, source) or _is_dark(values, sidecar)
    if len(vendors) == 1 and not has_rival:
        return vendors[0].because(f"{spans}, from a {sidecar.vendor} scanner")
    return None


def _is_dark(values: Survey, sidecar: Sidecar) -> bool:
    """Whether they may be real or imaginary. The background of phase is blank or fills a turn."""
    near_zero = np.abs(values.sample) < 0.1 * max(-values.low, values.high)
    return sidecar.part is None and bool(near_zero.mean() > LEAST_DARK_SHARE)


def _could_be_hz(values: Survey, source: Source) -> bool:
    """Scanners store field maps as whole Hz too, and converters do not always say so."""
    reach = max(WIDEST_FIELD_HZ, HZ_SLACK * (_turn_hz(source.sidecar) or 0) / 2)
    is_turn_in_12_bits = abs(source.slope * 4095 / MILLIRADIANS.period - 1) < OVERSHOOT
    return max(-values.low, values.high) <= reach and not is_turn_in_12_bits


def _beyond_a_turn(values: Survey, sidecar: Sidecar) -> Encoding | None:
    """Radians that interpolation, a subtraction or partial unwrapping took beyond one turn."""
    if values.whole_numbers or values.span <= TURN:
        return None
    if values.wraps_at(TURN):
        return RADIANS.because(f"values span {values.range_text} and jump by 2 pi")
    if sidecar.units == "rad" and values.within(-TURN, 2 * TURN):
        return RADIANS.because("from the sidecar")
    return None


def _doubt(values: Survey, fitting: list[Encoding], sidecar: Sidecar) -> str:
    start = f"`phase` spans {values.range_text}"
    remedy = "name its `encoding`, or give its `value_range` or `period`"
    if not values.whole_numbers and values.span > TURN:
        return (
            f"{start} and shows no wraps{sidecar.excuse}: it looks already unwrapped. "
            f"If it is in degrees, Hz or other units, or to unwrap it again, {remedy}"
        )
    readings = ", ".join(encoding.name for encoding in fitting)
    fits = f"could be {readings} or Hz" if fitting else "fits no known encoding"
    if values.low < 0 and _is_dark(values, sidecar):
        remedy += ". If it is a real part, give its `imaginary`"
    return f"{start}, which {fits}{sidecar.excuse}; {remedy}"

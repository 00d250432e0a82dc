"""Which encoding the phase is in: from the user, else the sidecar, else the values."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._errors import InputError
from ..arrangement import arrange
from ..checks import refuse_magnitude_as_phase
from ..echo_times import difference_ms
from ..options import InputOptions
from ..scan import Scan, Source
from ..stated import stated_options
from . import encodings
from .encodings import RADIANS, STORED_RADIANS, TURN, Encoding
from .matching import HZ_SLACK, WIDEST_FIELD_HZ, guess_encoding
from .value_statistics import NEAR_END, Survey, survey

# Noise alone spreads measured phase over more radians than this.
LEAST_REAL_SPAN = 0.05


def detect_encoding(scan: Scan, options: InputOptions) -> Encoding:
    """The mapping that a run would use. Quick enough to show before it. Raises if in doubt."""
    if scan.combination is not None:
        return scan.combination.encoding
    scan = arrange(scan, options)
    options = stated_options(scan, options)
    if scan.imaginary is not None or np.iscomplexobj(scan.phase):
        if options.encoding != "auto" or options.value_range or options.period:
            raise InputError(
                "complex data has no units to override: leave out `encoding`, `value_range` "
                "and `period`"
            )
        encoding = encodings.COMPLEX
    else:
        encoding = _of_values(survey(scan.phase, "phase"), scan, options)
    return replace(_with_output_units(encoding, options), sign=-1 if options.flip_sign else 1)


def _of_values(values: Survey, scan: Scan, options: InputOptions) -> Encoding:
    source = scan.source
    if options.value_range is not None:
        low, high = options.value_range
        title = f"{low:g}..{high:g} for -pi..pi"
        return Encoding("range", title, high - low, zero=(low + high) / 2, reason="as given")
    if options.encoding != "auto":
        return _named(values, source, options)
    units = source.sidecar.units
    if units == "Hz":
        if not (options.period or difference_ms(source, options)) and (turn := _own_hz(values)):
            return encodings.hertz(turn).because("the sidecar says Hz; the turn is from the wraps")
        return _sidecar_hertz(values, _period_hz(values, source, options))
    if options.period is not None:
        title, unit = f"{options.period:g} per turn", units or "input units"
        return encodings.in_own_units("period", title, options.period, unit).because("as given")
    refuse_magnitude_as_phase(values, scan)
    if units == "cm/s":
        return _velocity(values, options).because("from the sidecar")
    if units == "rad/s":
        raise InputError("the sidecar says that `phase` is in rad/s; give one turn as `period`")
    if corrected := _despite_slope(values, source):
        return corrected
    _question_slope(values, source)
    return guess_encoding(values, source, options.first_venc)


def _named(values: Survey, source: Source, options: InputOptions) -> Encoding:
    if options.encoding == "velocity":
        return _velocity(values, options).because("as given")
    if options.encoding in ("hz", "hz-x10"):
        codes_per_hz = 1 if options.encoding == "hz" else 10
        period = _period_hz(values, source, options)
        return encodings.hertz(period, codes_per_hz).because("as given")
    if options.encoding == STORED_RADIANS:
        return _stored_radians(source).because("as given")
    if options.encoding == "radians" and (corrected := _despite_slope(values, source)):
        return corrected
    return encodings.FIXED[options.encoding].because("as given")


def _velocity(values: Survey, options: InputOptions) -> Encoding:
    if options.first_venc is None:
        raise InputError(f"`phase` is in cm/s and spans {values.range_text}; give its `venc`")
    return encodings.velocity(options.first_venc)


def _period_hz(values: Survey, source: Source, options: InputOptions) -> float:
    if options.period is not None:
        return options.period
    difference = difference_ms(source, options)
    if difference is None:
        likely = f" (it wraps at about {values.span:.4g})" if values.wraps_at_own_span else ""
        raise InputError(
            f"`phase` is in Hz and spans {values.range_text}, but its two echo times are not "
            f"known{source.sidecar.excuse}; give them as "
            f"`echo_times_ms`, or one turn in Hz as `period`{likely}"
        )
    return 1000 / abs(difference)


def _own_hz(values: Survey) -> float | None:
    """The turn that a map in Hz plainly wraps at, unless it may be radians, tenths or a code."""
    if not values.shows_wraps or not 2 * TURN < values.span < 2 * WIDEST_FIELD_HZ:
        return None
    if values.own_turn and np.std(values.steps.leaps) < NEAR_END * values.own_turn:
        return max(values.span, values.own_turn)
    # The span is the turn only if values crowd both of its ends.
    ends = np.array([values.low, values.high])
    near = np.abs(np.unique(values.sample)[:, np.newaxis] - ends) <= NEAR_END * values.span
    return values.span if near.sum(axis=0).min() > 1 else None


def _sidecar_hertz(values: Survey, period: float) -> Encoding:
    turns = values.span / period
    too_short = turns < 1 / HZ_SLACK and values.wraps_at_own_span and not values.wraps_at(period)
    if turns <= HZ_SLACK and not too_short:
        return encodings.hertz(period).because("from the sidecar")
    if 10 / HZ_SLACK <= turns <= 10 * HZ_SLACK:
        return encodings.hertz(period, 10).because("the sidecar says Hz; values are ten times that")
    if values.wraps_at(period):
        return encodings.hertz(period).because("from the sidecar")
    raise InputError(
        f"`phase` spans {values.range_text}, which does not fit one turn of {period:.5g} Hz. It "
        "may be already unwrapped, or in tenths of Hz, or the echo times may be wrong; settle it "
        "with `encoding` hz or hz-x10, and `period` if needed"
    )


def _despite_slope(values: Survey, source: Source) -> Encoding | None:
    """Radians that were saved under another image's header, and scaled by its slope."""
    if (source.slope, source.intercept) == (1.0, 0.0):
        return None
    if any(values.fills(start, known.period) for known, start in encodings.KNOWN_RANGES):
        return None
    stored = values.unscaled(source.slope, source.intercept)
    fills = stored.fills(-TURN / 2, TURN) or stored.fills(0.0, TURN)
    if not (fills or (_could_be_radians(stored) and stored.wraps_at(TURN))):
        return None
    reason = f"as stored; the header's slope of {source.slope:.4g} is wrong and was ignored"
    return _stored_radians(source).because(reason)


def _question_slope(values: Survey, source: Source) -> None:
    """With no wraps to go by, a slope that shrinks radians to nearly nothing is not trusted."""
    stored = values.unscaled(source.slope, source.intercept)
    if values.span < LEAST_REAL_SPAN < stored.span and _could_be_radians(stored):
        raise InputError(
            f"`phase` spans only {values.range_text} with its header's slope of "
            f"{source.slope:.4g}, and {stored.range_text} without. To ignore the slope, give "
            f"`encoding` {STORED_RADIANS}; to keep it, `encoding` radians"
        )


def _could_be_radians(values: Survey) -> bool:
    return values.within(-TURN / 2, TURN) or values.within(0.0, TURN)


def _stored_radians(source: Source) -> Encoding:
    return replace(RADIANS, name=STORED_RADIANS, period=TURN * source.slope, zero=source.intercept)


def _with_output_units(encoding: Encoding, options: InputOptions) -> Encoding:
    if options.output_units == "radians":
        return replace(encoding, unit="rad", output_period=TURN)
    if options.output_units == "input":
        if encoding.period == encoding.output_period or encoding.name == STORED_RADIANS:
            return encoding
        return replace(encoding, unit="input units", output_period=encoding.period)
    if options.first_venc is not None:
        return replace(encoding, unit="cm/s", output_period=2 * options.first_venc)
    return encoding

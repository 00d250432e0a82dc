"""The one call behind the command and the panel: raw arrays in, results in the data's units out."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._errors import InputError
from .._progress import CancelCheck, Progress, ProgressCallback
from .._result import Result
from .._series import Thermometry, phase_noise, unwrap_series
from .._settings import Settings
from .._unwrap import unwrap
from .arrangement import arrange, folded_cycle_notices, venc_ratios
from .axes import Axis, name_axes
from .checks import already_unwrapped
from .derived import channel_hint, combine_channels, derive, has_channels, suited_options
from .echo_times import difference_ms
from .options import InputOptions
from .prepare import Prepared, prepare
from .scan import Scan
from .series_plan import SeriesPlan, plan_series
from .stated import quantity_notices, stated_options
from .units.encodings import TURN, Encoding

COMBINING_SHARE = 0.5  # of the progress bar, where there are channels


@dataclass(frozen=True, eq=False)
class Quantity:
    values: np.ndarray
    unit: str


@dataclass(frozen=True, eq=False)
class Outcome:
    """A finished run.

    `wrapped` and `unwrapped` are in `encoding.unit`; `result` is the library's, in radians.
    `extras` may hold "harmonic" and "wave" (complex), "field_map", "fieldmap_error",
    "temperature_change" and "corrected". `notices` has the library's warnings too, and is to be
    shown through `name_options`. `axes` gives the meaning of every axis, in a file's order.
    `derived` has plain facts about coils, VENCs, background and lags. `magnitude` is the one used.
    """

    result: Result
    wrapped: np.ndarray
    unwrapped: np.ndarray
    encoding: Encoding
    series: SeriesPlan | None
    extras: dict[str, Quantity]
    notices: tuple[str, ...]
    axes: tuple[Axis, ...] = ()
    derived: dict[str, Any] = field(default_factory=dict)
    magnitude: np.ndarray | None = None


def unwrap_scan(
    scan: Scan,
    options: InputOptions,
    settings: Settings,
    progress: ProgressCallback | None = None,
    cancel: CancelCheck | None = None,
    only_what_fits: bool = False,
) -> Outcome:
    """With `only_what_fits`, as for a cohort, steps that are not for this scan are left out."""
    if only_what_fits and options.combine_coils:
        options = replace(options, combine_coils=has_channels(scan, options))
        if options.combine_coils and scan.phase.ndim == 4:
            options = options.for_one_volume()
    hint, bar = channel_hint(scan, options), Progress(progress, cancel)
    share = COMBINING_SHARE * options.combine_coils
    try:
        scan = arrange(combine_channels(scan, options, bar.part(0, share)), options)
        outcome = _unwrap_arranged(scan, options, settings, bar.part(share, 1), only_what_fits)
    except InputError as error:
        if not hint:
            raise
        raise InputError(f"{error}. {hint}") from None
    return replace(outcome, notices=(f"{hint}.", *outcome.notices)) if hint else outcome


def _unwrap_arranged(
    scan: Scan, options: InputOptions, settings: Settings, bar: Progress, only_what_fits: bool
) -> Outcome:
    ready = prepare(scan, options)
    plan = plan_series(scan, options)
    notices = [*ready.notices, *(plan.notices if plan else ())]
    options, unfit = suited_options(scan, stated_options(scan, options), only_what_fits)
    notices += unfit
    difference = _difference_ms(scan, options, ready.encoding, plan, notices)
    notices += quantity_notices(scan, options, plan.echo_times_ms if plan else None)
    shared: dict[str, Any] = {
        "mask": ready.mask,
        "reference": ready.reference,
        "settings": settings,
        "progress": bar.report,
        "cancel": bar.cancel,
    }
    extras: dict[str, Quantity] = {}
    if plan is None:
        result = unwrap(ready.radians, ready.magnitude, **shared)
    else:
        result, extras = _unwrap_series(ready, plan, options, shared)
    if difference is not None:
        hz_per_radian = np.float32(1000 / (TURN * difference))
        extras["field_map"] = Quantity(result.phase * hz_per_radian * result.mask, "Hz")
        noise = phase_noise(result.phase, ready.magnitude, result.mask, min(result.phase.ndim, 3))
        extras["fieldmap_error"] = Quantity(noise * abs(hz_per_radian), "Hz")
    if already_unwrapped(ready.radians, result.offsets, result.mask):
        notices.append("The phase looks already unwrapped: it covers over a turn with no wraps.")
    if "harmonic" in extras and options.frames_per_cycle is None:
        notices += folded_cycle_notices(ready.radians, result.mask)

    def to_output(radians: np.ndarray) -> np.ndarray:
        values = ready.encoding.to_output(radians)
        by_direction = scan.arranged.vencs and ready.encoding.unit == "cm/s"
        return values * venc_ratios(scan, options) if by_direction else values

    derived = derive(result, ready.magnitude, options, to_output, ready.encoding.unit, bar)
    extras |= {name: Quantity(*found) for name, found in derived.maps.items()}
    return Outcome(
        result=result,
        wrapped=to_output(ready.radians),
        unwrapped=to_output(result.phase),
        encoding=ready.encoding,
        series=plan,
        extras=extras,
        notices=(*notices, *result.warnings, *derived.notices),
        axes=axes_of(scan, plan, options),
        derived=_facts(scan) | derived.facts,
        magnitude=ready.magnitude,
    )


def _facts(scan: Scan) -> dict[str, Any]:
    facts: dict[str, Any] = {}
    if coils := scan.combination:
        facts["coils"] = {
            "channels": coils.channels,
            "relative_to": coils.relative_to,
            "reference_frame": coils.reference_frame,
        }
    if scan.arranged.vencs:
        facts["vencs_cm_s"] = list(map(float, scan.arranged.vencs))
    return facts


def axes_of(scan: Scan, plan: SeriesPlan | None, options: InputOptions) -> tuple[Axis, ...]:
    note = ""
    if plan is not None and plan.kind == "echoes" and plan.echo_times_ms:
        note = f"TE {min(plan.echo_times_ms):g} to {max(plan.echo_times_ms):g} ms"
    elif options.frames_per_cycle not in (None, len(scan.phase)):
        note = f"{options.frames_per_cycle} to each"
    found = scan.arranged
    axes = name_axes(scan.phase.shape, found.kind, note, found.further)
    if scan.channels is not None:
        axes += (Axis(scan.channels.phase.shape[-4], "coil channels", "to be combined"),)
    if coils := scan.combination:
        note = f"combined; the phase is relative to {coils.relative_to}"
        axes += (Axis(coils.channels, "coil channels", note),)
    return (*axes, found.components) if found.components else axes


def _difference_ms(
    scan: Scan,
    options: InputOptions,
    encoding: Encoding,
    plan: SeriesPlan | None,
    notices: list[str],
) -> float | None:
    """The echo spacing, if this is a phase difference that a field map can be made of."""
    if encoding.name.startswith("hz") or (plan is not None and plan.echo_times_ms is not None):
        return None
    if options.echo_times_ms is not None and len(options.echo_times_ms) == 1:
        return None
    try:
        return difference_ms(scan.source, options)
    except InputError as doubt:
        if options.echo_times_ms is not None:
            raise
        notices.append(f"No field map was made: {doubt}.")
        return None


def _unwrap_series(
    ready: Prepared, plan: SeriesPlan, options: InputOptions, shared: dict[str, Any]
) -> tuple[Result, dict[str, Quantity]]:
    thermometry = None
    if plan.field_strength_t is not None and plan.echo_times_ms is not None:
        thermometry = Thermometry(
            plan.field_strength_t,
            plan.echo_times_ms[0],
            options.coefficient_ppm,
            options.baseline_frame,
        )
    result = unwrap_series(
        ready.radians,
        ready.magnitude,
        kind=plan.kind,
        echo_times_ms=plan.echo_times_ms if plan.kind == "echoes" else None,
        frames_per_cycle=options.frames_per_cycle,
        venc=options.first_venc,
        thermometry=thermometry,
        remove_offset=options.remove_offset,
        **shared,
    )
    extras = {}
    if result.harmonic is not None:
        extras["harmonic"] = Quantity(
            ready.encoding.to_output(result.harmonic), ready.encoding.unit
        )
    if result.field_map_hz is not None:
        extras["field_map"] = Quantity(result.field_map_hz, "Hz")
    if result.field_error_hz is not None:
        extras["fieldmap_error"] = Quantity(result.field_error_hz, "Hz")
    if result.corrected is not None:
        extras["corrected"] = Quantity(
            ready.encoding.to_output(result.corrected), ready.encoding.unit
        )
    if result.temperature_change is not None:
        extras["temperature_change"] = Quantity(result.temperature_change, "K")
    return result, extras

"""Quantities that the user or a sidecar states, and doubts about them. Echo times are apart."""

from __future__ import annotations

import math
from dataclasses import replace

from .._errors import InputError
from .echo_times import listed
from .options import InputOptions
from .scan import Scan, Source
from .units.encodings import Encoding

# From the weakest to beyond the strongest imaging magnet. Gauss, mT and MHz fall outside.
FIELD_STRENGTHS_T = (0.005, 30.0)
# From spinal fluid to the jet of a stenosis, in cm/s. Most in m/s or mm/s fall outside.
USUAL_VENCS = (2.0, 800.0)
# Tissues lie between 0.007 and 0.014 ppm per kelvin.
USUAL_COEFFICIENTS_PPM = (0.002, 0.05)
# Little of a gradient echo is left by then, in any tissue.
LONGEST_USUAL_ECHO_MS = 200.0
# People round what they type: 3 T for 2.89.
SAME_QUANTITY = 0.05


def stated_options(scan: Scan, options: InputOptions) -> InputOptions:
    """The options in force: with the header's VENC, where none was given; of several, the first."""
    if scan.arranged.vencs:
        return replace(options, venc=scan.arranged.vencs[0])
    vencs = header_vencs(scan, options)
    if options.venc is None and len(vencs) == 1 and None not in vencs:
        return replace(options, venc=vencs[0])
    return options


def field_strength_t(source: Source, options: InputOptions) -> float | None:
    tesla = options.field_strength_t or source.sidecar.field_strength_t
    if tesla is not None and not FIELD_STRENGTHS_T[0] <= tesla <= FIELD_STRENGTHS_T[1]:
        whose = "`field_strength_t`" if options.field_strength_t else "the sidecar's field strength"
        raise InputError(
            f"{whose} is {tesla:g}, and no scanner has that many tesla; give `field_strength_t` in "
            "tesla, not in gauss, mT or MHz"
        )
    return tesla


def sidecar_notices(scan: Scan, options: InputOptions, encoding: Encoding) -> list[str]:
    """What the sidecars hold that was not used, or that changes what the results mean."""
    sidecars = scan.source.sidecars
    problems = dict.fromkeys(filter(None, (sidecar.problem for sidecar in sidecars)))
    notices = [f"A sidecar was ignored: {problem}." for problem in problems]
    if keys := dict.fromkeys(key for sidecar in sidecars for key in sidecar.unusable):
        notices.append(f"A sidecar's value was ignored, as it cannot be used: {', '.join(keys)}.")
    if scan.source.sidecar.units == "deg" and encoding.name not in ("degrees", "period", "range"):
        notices.append(f"The sidecar says degrees, but the values were read as {encoding.title}.")
    if scan.source.times_from_magnitudes and options.echo_times_ms is None:
        notices.append(
            "The phase was taken for the difference of its magnitudes' two echoes, at "
            f"{listed(scan.source.sidecar.difference_times_ms)} ms."
        )
    notices += _echo_time_notices(scan, options)
    return [*notices, *_venc_notices(scan, options), *_processing_notices(scan, options)]


def quantity_notices(
    scan: Scan, options: InputOptions, echo_times_ms: tuple[float, ...] | None
) -> list[str]:
    """Quantities that are possible, but more likely in another unit or mistyped."""
    notices = []
    sidecar = scan.source.sidecar
    times = echo_times_ms or options.echo_times_ms or sidecar.difference_times_ms
    if times and max(times) > LONGEST_USUAL_ECHO_MS:
        notices.append(
            f"An echo time of {max(times):g} ms is very long for a gradient echo. Check its unit: "
            "`echo_times_ms` takes milliseconds, and sidecars hold seconds."
        )
    typed, stated = options.echo_times_ms, sidecar.difference_times_ms
    if typed and stated and len(typed) == 2 and _differ(typed[1] - typed[0], stated[1] - stated[0]):
        notices.append(
            f"The echo times given, {listed(typed)} ms, were used, but the sidecar says "
            f"{listed(stated)} ms."
        )
    for venc in dict.fromkeys(scan.arranged.vencs or options.vencs):
        if not USUAL_VENCS[0] <= venc <= USUAL_VENCS[1]:
            notices.append(
                f"A VENC of {venc:g} cm/s is unusual. `venc` takes cm/s, not m/s or mm/s."
            )
    return notices + (_thermometry_notices(scan, options) if options.thermometry else [])


def _echo_time_notices(scan: Scan, options: InputOptions) -> list[str]:
    """Echo times in the sidecars that do not go with what the scan was taken for."""
    sidecar, kind = scan.source.sidecar, scan.arranged.kind
    pair = options.echo_times_ms or sidecar.difference_times_ms
    if kind != "echoes" and len(pair) == 2 and pair[0] > pair[1]:
        return [
            f"The first echo time, {pair[0]:g} ms, is later than the second, so a field map made "
            "of this difference has the opposite sign."
        ]
    times = tuple(dict.fromkeys(t for each in scan.source.sidecars for t in each.echo_times_ms))
    if len(times) < 2 or options.echo_times_ms or sidecar.difference_times_ms:
        return []
    if kind is None:
        return [
            f"The sidecar's echo times, {listed(times)} ms, were not used for this one volume. If "
            "it is the difference of two echoes, give theirs as `echo_times_ms`."
        ]
    if kind in ("time", "periodic") and scan.phase.ndim == 4:
        return [f"The sidecars give echo times of {listed(times)} ms. Are the frames echoes?"]
    return []


def _thermometry_notices(scan: Scan, options: InputOptions) -> list[str]:
    notices = []
    low, high = USUAL_COEFFICIENTS_PPM
    if not low <= abs(options.coefficient_ppm) <= high:
        notices.append(
            f"`coefficient_ppm` is {options.coefficient_ppm:g}, but water's is about -0.01 ppm per "
            "kelvin. Check its unit."
        )
    sidecar = scan.source.sidecar
    typed_time = options.echo_times_ms[0] if options.echo_times_ms else None
    for name, typed, stated in (
        ("field_strength_t", options.field_strength_t, sidecar.field_strength_t),
        ("echo_times_ms", typed_time, next(iter(sidecar.echo_times_ms), None)),
    ):
        if typed and stated and _differ(typed, stated):
            notices.append(f"`{name}` {typed:g} was used, but the sidecar says {stated:g}.")
    return notices


def header_vencs(scan: Scan, options: InputOptions) -> tuple[float | None, ...]:
    """Those of all files, unless the scan is plainly used for something else than flow."""
    units = scan.source.sidecar.units
    is_field = units == "Hz" or options.encoding.startswith("hz") or options.thermometry
    wants_phase = options.output_units != "auto" and units != "cm/s"
    if is_field or scan.arranged.kind == "echoes" or options.period:
        return ()
    if wants_phase and options.encoding != "velocity":
        return ()
    return tuple(dict.fromkeys(sidecar.venc for sidecar in scan.source.sidecars))


def _venc_notices(scan: Scan, options: InputOptions) -> list[str]:
    vencs = header_vencs(scan, options)
    known = tuple(venc for venc in vencs if venc is not None)
    if not known or scan.arranged.vencs:
        return []
    if (given := options.first_venc) is not None:
        if any(_differ(given, venc) for venc in known):
            return [f"`venc` {given:g} was used, but the header says {listed(known)} cm/s."]
        return []
    if len(vencs) > 1:
        return [
            f"The headers' VENC ({listed(known)} cm/s) is not the same for all files, so it was "
            "not used. Give `venc`."
        ]
    return [f"The header gives a VENC of {known[0]:g} cm/s, so the phase was read as flow."]


def _processing_notices(scan: Scan, options: InputOptions) -> list[str]:
    sidecars = scan.source.sidecars
    if any(sidecar.is_filtered for sidecar in sidecars):
        return [
            "The header says that this phase is high-pass filtered, as for SWI. It can be "
            "unwrapped, but gives no true field, susceptibility or temperature; export the "
            "unfiltered phase."
        ]
    # Flow and field maps are differences of two images, which scanners rightly call derived.
    is_difference = options.venc is not None or any(
        sidecar.venc or sidecar.units in ("Hz", "cm/s") or {"RETRO", "PCA"} & {*sidecar.image_type}
        for sidecar in sidecars
    )
    if any(sidecar.is_derived for sidecar in sidecars) and not is_difference:
        return [
            "The header calls this phase derived, so the scanner may have filtered or resampled "
            "it. Filtered phase gives no true field; use the original if there is one."
        ]
    return []


def vencs_differ(given: tuple[float, ...], stated: tuple[float, ...]) -> bool:
    return len(given) != len(stated) or any(map(_differ, given, stated))


def _differ(first: float, second: float) -> bool:
    return not math.isclose(first, second, rel_tol=SAME_QUANTITY)

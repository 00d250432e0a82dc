"""What kind of series a scan is, and the facts that this kind needs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._errors import InputError
from .echo_times import echo_times_ms, listed, sidecar_times_ms
from .options import InputOptions
from .scan import Scan

# People round the echo times that they type.
SAME_TIME = 0.02
_HINT = (
    "The frames were unwrapped independently, so they may differ by whole turns. If they are "
    "echoes, a periodic motion or a time series, say so with `series`."
)


@dataclass(frozen=True)
class SeriesPlan:
    kind: str
    echo_times_ms: tuple[float, ...] | None = None
    field_strength_t: float | None = None
    notices: tuple[str, ...] = ()


def plan_series(scan: Scan, options: InputOptions) -> SeriesPlan | None:
    """None for a single volume."""
    if not scan.is_series:
        if options.series not in ("auto", "independent") or _implied_by_options(options):
            raise InputError(
                "`series`, `frames_per_cycle` and `thermometry` need several frames, but `phase` "
                "is a single volume"
            )
        return None
    if options.series != "auto":
        return _plan(scan, options, options.series, ())
    frames = len(scan.phase)
    if kind := _implied_by_options(options):
        return _plan(scan, options, kind, ())
    # The two echo times of a map in Hz give its period; they are not its frames.
    in_hz = options.encoding.startswith("hz") or scan.source.sidecar.units == "Hz"
    if options.echo_times_ms is not None and len(options.echo_times_ms) > 1 and not in_hz:
        return _plan(scan, options, "echoes", ())
    times = sidecar_times_ms(scan.source)
    if len(set(times)) == len(times) == frames > 1:
        notice = f"The sidecars give echo times of {listed(times)} ms, so the frames are echoes."
        return _plan(scan, options, "echoes", (notice,))
    if len({sidecar.trigger_ms for sidecar in scan.source.sidecars}) == frames > 2:
        notice = "The sidecars give each frame a trigger delay, so the series is periodic."
        return SeriesPlan("periodic", notices=(notice,))
    if scan.source.sidecar.is_time_series:
        return SeriesPlan("time", notices=("The sidecar describes a time series.",))
    return SeriesPlan("independent", notices=(_HINT,) if frames > 1 else ())


def _implied_by_options(options: InputOptions) -> str | None:
    if options.thermometry:
        return "time"
    return None if options.frames_per_cycle is None else "periodic"


def _plan(scan: Scan, options: InputOptions, kind: str, notices: tuple[str, ...]) -> SeriesPlan:
    if options.thermometry:
        return _thermometry(scan, options, kind)
    if kind != "echoes":
        return SeriesPlan(kind, notices=notices)
    times, frames = echo_times_ms(scan.source, options), len(scan.phase)
    if len(times) != frames:
        raise InputError(
            f"`phase` has {frames} echoes, but the known echo times are: {listed(times)}"
            f"{_broken_sidecar(scan)}. Give one per echo as `echo_times_ms`"
        )
    stated = sidecar_times_ms(scan.source)
    if len(stated) == frames and not np.allclose(stated, times, rtol=SAME_TIME):
        notices += (
            f"The echo times given, {listed(times)} ms, were used, but the sidecars say "
            f"{listed(stated)} ms. Check the order of the files.",
        )
    return SeriesPlan(kind, times, notices=notices)


def _thermometry(scan: Scan, options: InputOptions, kind: str) -> SeriesPlan:
    if kind != "time":
        raise InputError(f"`thermometry` needs `series` time; got {kind}")
    times = tuple(dict.fromkeys(echo_times_ms(scan.source, options)))
    if len(times) != 1:
        raise InputError(
            f"`thermometry` needs one echo time, but the known ones are: {listed(times)}"
            f"{_broken_sidecar(scan)}. Give it as `echo_times_ms`"
        )
    field_strength = options.field_strength_t or scan.source.sidecar.field_strength_t
    if field_strength is None:
        raise InputError(f"`thermometry` needs `field_strength_t`{_broken_sidecar(scan)}")
    return SeriesPlan(kind, times, field_strength)


def _broken_sidecar(scan: Scan) -> str:
    problems = [sidecar.problem for sidecar in scan.source.sidecars if sidecar.problem]
    return f" (a sidecar is of no use: {problems[0]})" if problems else ""

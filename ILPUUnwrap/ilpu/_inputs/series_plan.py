"""What kind of series a scan is, and the facts that this kind needs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._errors import InputError
from .arrangement import arrange
from .echo_times import echo_times_ms, listed, sidecar_times_ms
from .options import InputOptions
from .scan import Scan
from .stated import field_strength_t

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
    scan = arrange(scan, options)
    kind, evidence = scan.arranged.kind, scan.arranged.evidence
    if kind is None:
        wants_frames = options.thermometry or options.frames_per_cycle is not None
        if options.series not in ("auto", "independent") or wants_frames:
            raise InputError(
                "`series`, `frames_per_cycle` and `thermometry` need several frames, but `phase` "
                "is a single volume"
            )
        return None
    if kind == "independent" and options.series == "auto" and len(scan.phase) > 1:
        return SeriesPlan(kind, notices=(*_unused_echo_times(scan), _HINT))
    return _plan(scan, options, kind, (evidence,) if evidence else ())


def _unused_echo_times(scan: Scan) -> tuple[str, ...]:
    times = tuple(time for sidecar in scan.source.sidecars for time in sidecar.echo_times_ms)
    if len(set(times)) < 2:
        return ()
    return (
        f"The sidecars' echo times, {listed(times)} ms, were not used: they are not one for each "
        f"of the {len(scan.phase)} frames. Give those as `echo_times_ms`.",
    )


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
    field_strength = field_strength_t(scan.source, options)
    if field_strength is None:
        raise InputError(f"`thermometry` needs `field_strength_t`{_broken_sidecar(scan)}")
    return SeriesPlan(kind, times, field_strength)


def _broken_sidecar(scan: Scan) -> str:
    return next(filter(None, (sidecar.excuse for sidecar in scan.source.sidecars)), "")

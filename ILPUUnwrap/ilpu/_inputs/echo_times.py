"""Echo times from the user or the sidecars, questioned where their unit looks wrong."""

from __future__ import annotations

from .._errors import InputError
from .options import InputOptions
from .scan import Source

# Even ultrashort-TE scans that measure phase have a last echo beyond this; times in seconds do not.
SHORTEST_LAST_ECHO_MS = 0.2
# No phase survives this long; BIDS wants seconds, so such a sidecar holds milliseconds.
LONGEST_ECHO_MS = 900.0
# No scanner can switch from sending to receiving in less.
SHORTEST_ECHO_MS = 0.007


def echo_times_ms(source: Source, options: InputOptions) -> tuple[float, ...]:
    """One time per echo, or none."""
    if options.echo_times_ms is not None:
        return _given(options.echo_times_ms)
    return _from_sidecar(sidecar_times_ms(source))


def sidecar_times_ms(source: Source) -> tuple[float, ...]:
    if not all(sidecar.echo_times_ms for sidecar in source.sidecars):
        return ()
    return tuple(time for sidecar in source.sidecars for time in sidecar.echo_times_ms)


def difference_ms(source: Source, options: InputOptions) -> float | None:
    """The time between the two echoes of a phase difference or a map in Hz, if known."""
    if options.echo_times_ms is None:
        times = _from_sidecar(source.sidecar.difference_times_ms)
        return times[1] - times[0] if times else None
    times = _given(options.echo_times_ms)
    if len(times) != 2 or times[0] == times[1]:
        raise InputError(
            "for a phase difference or a map in Hz, `echo_times_ms` must be two different "
            f"times; got {listed(times)}"
        )
    return times[1] - times[0]


def listed(times: tuple[float, ...]) -> str:
    return ", ".join(f"{time:g}" for time in times) or "none"


def _given(times: tuple[float, ...]) -> tuple[float, ...]:
    times = tuple(map(float, times))
    if times and max(times) < SHORTEST_LAST_ECHO_MS:
        raise InputError(
            f"the echo times {listed(times)} look like seconds; `echo_times_ms` takes "
            f"milliseconds. Did you mean {listed(tuple(1000 * time for time in times))}?"
        )
    if times and max(times) > LONGEST_ECHO_MS:
        raise InputError(
            f"the echo times {listed(times)} look like microseconds; `echo_times_ms` takes "
            f"milliseconds. Did you mean {listed(tuple(time / 1000 for time in times))}?"
        )
    if times and min(times) < SHORTEST_ECHO_MS:
        raise InputError(
            f"no echo comes after {min(times):g} ms; `echo_times_ms` takes all in milliseconds"
        )
    return times


def _from_sidecar(times: tuple[float, ...]) -> tuple[float, ...]:
    if times and not (
        SHORTEST_LAST_ECHO_MS / 10 <= max(times) <= LONGEST_ECHO_MS
        and min(times) >= SHORTEST_ECHO_MS
    ):
        raise InputError(
            f"the sidecar's echo times, {listed(tuple(time / 1000 for time in times))}, do not "
            "look like seconds, as they should be; give them in milliseconds as `echo_times_ms`"
        )
    return times

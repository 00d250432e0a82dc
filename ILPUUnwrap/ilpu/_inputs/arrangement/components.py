"""Frames that are not phase: magnitude, real and imaginary in one file. And the reverse."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from ..._errors import InputError
from ..axes import Axis
from ..checks import RINGING_SHARE, looks_like_magnitude
from ..options import InputOptions
from ..scan import Scan
from ..units.encodings import TURN
from .part import Part

PHASE_AND_MAGNITUDE = "phase and magnitude"
# A scanner filters its magnitude and combines coils for it in another way than for real and
# imaginary. GE's differs from their modulus by 3% in a faint echo.
MODULUS_MISFIT = 0.2
# Phase alone is sometimes saved as its cosine and sine, rounded by up to this share.
CIRCLE_SLACK = 0.02


def separate_components(scan: Scan, options: InputOptions) -> Scan:
    _refuse_mixed_files(scan)
    if np.iscomplexobj(scan.phase):
        return _as_frames_if_phase(scan, options)
    if not scan.is_series or scan.imaginary is not None:
        return scan
    is_named = scan.source.sidecar.part == PHASE_AND_MAGNITUDE
    if _has_own_magnitudes(scan):
        return scan
    is_described = options.encoding != "auto" or options.value_range or options.period
    frames_are_echoes = len(options.echo_times_ms or scan.source.sidecar.echo_times_ms)
    for axis, parts in _layouts(scan.phase):
        roles = _complex_roles(parts)
        is_free = not is_described and frames_are_echoes != scan.phase.shape[axis]
        if not roles and (is_named or is_free):
            roles = _polar_roles(parts, is_named)
        if roles and axis == 0 and scan.has_file_axis:
            raise InputError(_mixed(roles))
        if roles:
            return _split(scan, dict(zip(roles, parts)), axis)
    if is_named:
        raise InputError(
            "the name of `phase` says that it holds phase and magnitude, but its values do not "
            "tell which frames are which; split it, and give one half as `magnitude`"
        )
    is_open = options.series == "auto" and not (is_described or frames_are_echoes > 1)
    if is_open and scan.magnitude is None and _is_half_unsigned(scan.phase):
        return scan.noting(
            "Half of the frames are never negative and do not wrap, but all were taken for phase. "
            "If those are its magnitude, add _phMag to the file's name."
        )
    return scan


def _is_half_unsigned(values: np.ndarray) -> bool:
    return any(
        phase.is_signed and magnitude.could_be_magnitude and phase.wraps
        for _, parts in _layouts(values)
        if len(parts) == 2
        for magnitude, phase in (parts, parts[::-1])
    )


def holds_components(values: np.ndarray) -> bool:
    """Whether a file's frames prove to be the components of a complex image."""
    return any(_complex_roles(parts) or _polar_roles(parts, False) for _, parts in _layouts(values))


def _has_own_magnitudes(scan: Scan) -> bool:
    """A magnitude for every frame says that every frame is phase."""
    if scan.magnitude is None or scan.magnitude.shape != scan.phase.shape:
        return False
    return not np.array_equal(Part(np.real(scan.magnitude)).sample, Part(scan.phase).sample)


def _refuse_mixed_files(scan: Scan) -> None:
    parts = tuple(dict.fromkeys(filter(None, (each.part for each in scan.source.sidecars))))
    if len(parts) > 1:
        raise InputError(_mixed(parts))


def _mixed(parts: tuple[str, ...]) -> str:
    return (
        f"the files of `phase` are a mix of {_joined(parts)}. Give their folder instead, or only "
        "the phase or the real part there, and the rest as `magnitude` or `imaginary`"
    )


def _joined(parts: tuple[str, ...]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}"


def _layouts(values: np.ndarray) -> Iterator[tuple[int, list[Part]]]:
    """Each way to deal an axis out to two, three or four components: in turn, or in blocks."""
    for axis, length in enumerate(values.shape[:-3]):
        before = (slice(None),) * axis
        for count in (3, 4, 2):
            each, rest = divmod(length, count)
            if rest or not each:
                continue
            in_turn = [slice(first, None, count) for first in range(count)]
            in_blocks = [slice(first, first + each) for first in range(0, length, each)]
            for cuts in [in_turn] if each == 1 else [in_turn, in_blocks]:
                yield axis, [Part(values[(*before, cut)]) for cut in cuts]


def _complex_roles(parts: list[Part]) -> tuple[str, ...]:
    """Roles, if one part is the modulus of two others. A fourth part is then their angle."""
    for first, second in combinations(range(len(parts)), 2):
        if not (parts[first].is_signed and parts[second].is_signed):
            continue
        for third in set(range(len(parts))) - {first, second}:
            if _is_modulus(parts[third].sample, parts[first].sample, parts[second].sample):
                roles = {first: "real", second: "imaginary", third: "magnitude"}
                return tuple(roles.get(place, "phase") for place in range(len(parts)))
    return ()


def _is_modulus(candidate: np.ndarray, real: np.ndarray, imaginary: np.ndarray) -> bool:
    if np.mean(candidate < 0) > RINGING_SHARE:
        return False
    modulus = np.hypot(real, imaginary)
    if candidate.min() >= 0:
        modulus *= candidate.sum() / modulus.sum()  # each component may have its own scale
    return bool(np.abs(modulus - candidate).sum() < MODULUS_MISFIT * candidate.sum())


def _polar_roles(parts: list[Part], is_named: bool) -> tuple[str, ...]:
    if len(parts) != 2:
        return ()
    for magnitude, phase in (parts, parts[::-1]):
        if magnitude.could_be_magnitude and _is_pair(magnitude, phase, is_named):
            return ("magnitude", "phase") if magnitude is parts[0] else ("phase", "magnitude")
    return ()


def _is_pair(magnitude: Part, phase: Part, is_named: bool) -> bool:
    is_dark = looks_like_magnitude(magnitude.survey)
    if is_named:
        return not phase.could_be_magnitude or (is_dark and not looks_like_magnitude(phase.survey))
    if not phase.wraps:
        return False
    if magnitude.survey.high > phase.survey.high + phase.survey.span:
        return True
    # A first echo can be a small positive bump too, but then the second is smooth around it.
    dark = magnitude.sample < 0.1 * magnitude.survey.high
    steps = np.abs(np.diff(phase.sample))[dark[..., 1:]]
    return is_dark and steps.size > 0 and np.median(steps) > 0.1 * phase.survey.span


def _split(scan: Scan, parts: dict[str, Part], axis: int) -> Scan:
    arrays = {
        role: part.values.squeeze(axis) if part.values.shape[axis] == 1 else part.values
        for role, part in parts.items()
    }
    sidecars = tuple(replace(sidecar, part=None) for sidecar in scan.source.sidecars)
    is_own = scan.magnitude is None or scan.magnitude.shape == scan.phase.shape
    roles = _joined(tuple(parts))
    # Swapping the two would negate the phase, and the values cannot tell.
    order = "" if "phase" in parts else ", in that order"
    return replace(
        scan,
        phase=arrays["phase" if "phase" in arrays else "real"],
        imaginary=None if "phase" in arrays else arrays["imaginary"],
        magnitude=arrays["magnitude"] if is_own else scan.magnitude,
        source=replace(scan.source, sidecars=sidecars),
    ).noting(
        f"The frames of `phase` were read as {roles}{order}.",
        components=Axis(len(parts), "components", roles),
    )


def _as_frames_if_phase(scan: Scan, options: InputOptions) -> Scan:
    """A vector of two is real and imaginary, unless one of them wraps as only phase does."""
    if not scan.source.two_components or scan.imaginary is not None:
        return scan
    values = scan.phase if scan.phase.ndim > 2 else scan.phase[np.newaxis]
    parts = [Part(values.real[np.newaxis]), Part(values.imag[np.newaxis])]
    is_small = all(part.survey.within(-TURN / 2, TURN) for part in parts)
    is_described = options.encoding != "auto" or options.value_range or options.period
    wants_frames = options.series != "auto" and not scan.is_series
    if is_described or wants_frames or _either_wraps(*parts):
        frames = np.stack([values.real, values.imag], axis=int(scan.has_file_axis))
        scan = replace(scan, phase=frames, source=replace(scan.source, two_components=False))
        scan = separate_components(scan, options)
        if scan.arranged.components:
            return scan
        return scan.noting("The two components of `phase` were read as two frames of phase.")
    if is_small and not _is_circle(*parts):
        if len(options.echo_times_ms or scan.source.sidecar.echo_times_ms) == 2:
            raise InputError(
                "the two components of `phase` could be real and imaginary, or two echoes in "
                "radians. For echoes, give `series` echoes; else save it as a complex image"
            )
        scan = scan.noting(
            "The two components of `phase` were read as real and imaginary. If they are two "
            "frames of phase, give `encoding` radians."
        )
    return scan.noting(components=Axis(2, "components", "real and imaginary"))


def _either_wraps(first: Part, second: Part) -> bool:
    if first.is_coded_phase or second.is_coded_phase:
        return True
    # The cosine of noise fills its range from end to end too.
    return (first.wraps or second.wraps) and not _is_circle(first, second)


def _is_circle(real: Part, imaginary: Part) -> bool:
    modulus = np.hypot(real.sample, imaginary.sample)
    return bool(np.allclose(modulus[modulus > 0], modulus.max(), rtol=CIRCLE_SLACK))

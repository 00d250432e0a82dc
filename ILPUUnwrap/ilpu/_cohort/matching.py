"""Which magnitude or imaginary part belongs to which phase, from names and sidecars alone.

Notices name series and echoes by number, never by name, because they go into the report.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Callable

from .stacks import FURTHEST_SERIES, WHOLE, Entry, Stack, series_gap, stacks_of

# The parts of one acquisition are stamped within a repetition time or two of each other.
SAME_ACQUISITION_S = 10
# Flow in three directions: a difference and a phase for each, and a sum of the differences.
MOST_SERIES_OF_A_SCAN = 8

Fits = Callable[[Entry, Entry], bool]


@dataclass(frozen=True)
class Match:
    """One scan. `phase` holds the real parts if there are imaginary ones.

    `magnitude` has one image, or one per frame, or both echoes of a phase difference whose own
    sidecar lacks their times. `misfit` would have been its magnitude, but does not fit.
    `problem` says why it cannot be run. `spare` belongs to the scan, but is not needed.
    """

    phase: tuple[Entry, ...]
    magnitude: tuple[Entry, ...] = ()
    imaginary: tuple[Entry, ...] = ()
    notices: tuple[str, ...] = ()
    problem: str | None = None
    misfit: Entry | None = None
    spare: tuple[Entry, ...] = ()


def match_scans(entries: Sequence[Entry], fits: Fits = lambda *_: True) -> list[Match]:
    """The scans among the images of one folder or study.

    `fits(phase, other)` says whether the second has the first's grid and can serve its frames.
    """
    stacks = stacks_of(entries)
    phases = [stack for stack in stacks if stack.part == "phase"]
    magnitudes = _partners(phases, "magnitude", stacks, fits)
    imaginaries = _partners([s for s in stacks if s.part == "real"], "imaginary", stacks, fits)
    matches = []
    for stack in stacks:
        if stack.part == WHOLE:
            matches.append(Match(stack.entries, notices=_skipped_echoes(stack)))
        elif stack.part == "phase":
            matches.append(_with_magnitude(stack, magnitudes.get(stack), stacks, fits))
        elif stack.part == "real" and not any(_named_alike(stack, phase) for phase in phases):
            imaginary = imaginaries.get(stack)
            # A real image alone, such as an inversion recovery, has no phase.
            if imaginary or stack.first.name.is_bids:
                matches.append(_with_imaginary(stack, imaginary))
    return matches


def _partners(
    seekers: list[Stack], part: str, stacks: list[Stack], fits: Fits
) -> dict[Stack, Stack]:
    """Those with the least choice choose first, and a partner that is taken is second best."""
    options = {
        seeker: _options(seeker, [s for s in stacks if s.part == part], stacks, fits)
        for seeker in seekers
    }
    chosen: dict[Stack, Stack] = {}
    for seeker in sorted(seekers, key=lambda seeker: (len(options[seeker]), seeker.number or 0)):
        own = [other for other in options[seeker] if not _is_anothers(other, seeker, options)]
        taken = {other for rival, other in chosen.items() if rival.number != seeker.number}
        if own:
            chosen[seeker] = min(own, key=lambda other: _rank(seeker, other, other in taken))
    return chosen


def _options(seeker: Stack, others: list[Stack], stacks: list[Stack], fits: Fits) -> list[Stack]:
    """Its namesakes, unless dcm2niix's letters may have mixed them up; else its neighbours."""
    named = [other for other in others if _named_alike(seeker, other)]
    has_letters = any(s.first.name.clash and s.first.kin == seeker.first.kin for s in stacks)
    if seeker.first.name.is_bids or (named and not has_letters):
        return named
    # Kin first: a folder of many subjects has a series of the right number for each of them.
    kin = [other for other in others if other.first.kin == seeker.first.kin]
    for group in (kin, others):
        near = [other for other in group if _is_neighbour(seeker, other, stacks)]
        if fitting := [other for other in near if fits(seeker.first, other.first)]:
            return fitting
    return [other for other in named if other in near or _gap(seeker, other) is None]


def _is_neighbour(seeker: Stack, other: Stack, stacks: list[Stack]) -> bool:
    """Close in number, or with only more phase between, as flow in three directions has."""
    gap = _gap(seeker, other)
    if gap is None or not seeker.times & other.times:
        return False
    if abs(gap) <= FURTHEST_SERIES:
        return True
    if not 0 < gap <= MOST_SERIES_OF_A_SCAN:
        return False
    between = {
        _gap(seeker, stack)
        for stack in stacks
        if stack.part != "magnitude" and stack.times & seeker.times
    }
    return between >= set(range(1, gap))


def _is_anothers(other: Stack, seeker: Stack, options: dict[Stack, list[Stack]]) -> bool:
    """A phase whose own magnitude is missing must not take that of the scan beside it."""
    if _named_alike(seeker, other):
        return False
    for rival in options:
        if rival is seeker or other not in options[rival]:
            continue
        if _is_later_or_earlier(seeker, other) and not _is_later_or_earlier(rival, other):
            return True
        # Two series of one number come from two studies, or from two coils.
        if rival.number == seeker.number and rival.first.kin == other.first.kin != seeker.first.kin:
            return True
    return False


def _rank(seeker: Stack, other: Stack, is_taken: bool) -> tuple[float, ...]:
    gap = _gap(seeker, other) or 0
    return (
        _is_later_or_earlier(seeker, other),
        other.first.sidecar.is_derived,
        is_taken and other.first.kin == seeker.first.kin,
        -len(other.frames & seeker.frames),
        gap < 0,
        abs(gap),
        -SequenceMatcher(None, seeker.first.name.group, other.first.name.group).ratio(),
    )


def _with_magnitude(
    phase: Stack, magnitude: Stack | None, stacks: list[Stack], fits: Fits
) -> Match:
    notices = _skipped_echoes(phase)
    if magnitude is None:
        near = [s for s in stacks if s.part == "magnitude" and _is_neighbour(phase, s, stacks)]
        misfit = next((s for s in near if not fits(phase.first, s.first)), None)
        why = f": series {misfit.number} has another grid or other frames" if misfit else ""
        notices += (f"No magnitude was found, so the phase was unwrapped alone{why}.",)
        return Match(phase.entries, notices=notices, misfit=misfit.first if misfit else None)
    if not _named_alike(phase, magnitude) and magnitude.first.kin != phase.first.kin:
        notices += (f"The magnitude is series {magnitude.number}, chosen by its number.",)
    serving, doubts = _serving(phase, magnitude)
    spare = tuple(entry for entry in magnitude.entries if entry not in serving)
    return Match(phase.entries, serving, notices=doubts + notices, spare=spare)


def _serving(phase: Stack, magnitude: Stack) -> tuple[tuple[Entry, ...], tuple[str, ...]]:
    """The magnitudes for the frames of the phase, and a notice if they are not one for one."""
    first, found = phase.first, magnitude.entries
    if len(phase.entries) == 1 and (
        first.sidecar.difference_times_ms or first.sidecar.units == "Hz"
    ):
        return found[:1], ()
    if len(phase.entries) == 1 and len(found) == 2 and _may_be_difference(first, found[1]):
        return (found if all(entry.sidecar.echo_times_ms for entry in found) else found[:1]), ()
    by_frame = {entry.frame: entry for entry in found}
    counts = f"The phase has {_images(phase)} and its magnitude {len(found)}"
    if phase.frames <= magnitude.frames:
        missing = (f"{counts}, so phase may be missing.",) * (phase.frames != magnitude.frames)
        return tuple(by_frame[entry.frame] for entry in phase.entries), missing
    if len(found) == len(phase.entries):
        return found, ()
    return found[:1], (f"{counts}, so the first magnitude serves all.",) * (len(found) > 1)


def _may_be_difference(phase: Entry, second: Entry) -> bool:
    if phase.name.is_bids:
        return phase.name.label.endswith("_phasediff")
    is_siemens = phase.sidecar.vendor in ("Siemens", None)
    is_second = phase.name.echo in (0, second.name.echo) and second.name.echo > 0
    return (
        is_siemens
        and is_second
        and phase.sidecar.echo_times_ms in (second.sidecar.echo_times_ms, ())
    )


def _with_imaginary(real: Stack, imaginary: Stack | None) -> Match:
    if imaginary is None:
        return Match(real.entries, problem="it has a real part, but no imaginary one")
    problem = None
    if real.frames != imaginary.frames and len(real.entries) + len(imaginary.entries) > 2:
        problem = "its real and imaginary parts differ in their echoes or frames"
    return Match(real.entries, (), imaginary.entries, _skipped_echoes(real), problem)


def _skipped_echoes(stack: Stack) -> tuple[str, ...]:
    echoes = sorted({entry.name.echo or 1 for entry in stack.entries})
    # Where a scanner numbers no echoes, dcm2niix names them by their times.
    if len(echoes) < 2 or any(echo % 1 or echo in stack.times for echo in echoes):
        return ()
    if echoes[-1] == len(echoes):
        return ()
    return (
        f"Echoes may be missing: the files are of echoes {', '.join(f'{e:g}' for e in echoes)}.",
    )


def _images(stack: Stack) -> str:
    return f"{len(stack.entries)} image{'s' * (len(stack.entries) > 1)}"


def _named_alike(one: Stack, other: Stack) -> bool:
    return one.first.name.group == other.first.name.group


def _gap(one: Stack, other: Stack) -> int | None:
    return series_gap(one.first.sidecar, other.first.sidecar)


def _is_later_or_earlier(one: Stack, other: Stack) -> bool:
    first, second = one.first.clock_s, other.first.clock_s
    return first is not None and second is not None and abs(first - second) > SAME_ACQUISITION_S

"""Which frames of the chosen magnitude serve the phase, and what the pair implies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import slicer
from slicer.i18n import tr as _

from ilpu._cohort import Entry, match_scans
from ilpu._files import Name
from ilpu._inputs import Sidecar

from ..scene import sequences
from . import frames
from .candidates import Candidate, describe, echoSidecars
from .pairing import Suggestions


@dataclass(frozen=True)
class Magnitudes:
    """`frames`: which of them serve, if not all. `bothEchoes`: those of a phase difference."""

    frames: tuple[int, ...] | None = None
    bothEchoes: tuple[Sidecar, ...] = ()
    notices: tuple[str, ...] = ()


def magnitudesFor(
    phases: Sequence[slicer.vtkMRMLNode], magnitudes: Sequence[slicer.vtkMRMLNode]
) -> Magnitudes:
    """How the chosen magnitudes serve the phase, and what the scene holds that was left out."""
    own, chosen = describe(phases[0]), list(map(describe, magnitudes))
    isWhole = len(phases) == 1 and sequences.sequenceShownBy(own.node) is None
    if len(chosen) == 1 and len(echoSidecars(chosen[0])) > 1 and len(phases) == 1:
        return _byEchoTime(own, chosen[0], isWhole)
    if len(chosen) == len(phases) > 1:
        return _inOrderOf(list(map(describe, phases)), chosen)
    mayLackTimes = frames.frameCount(own.node) == 1 and not own.sidecar.difference_times_ms
    isOpen = mayLackTimes and chosen[0].sidecar.echo_times_ms if chosen else own.isDeclared
    if not (isWhole and own.scope and isOpen):  # a survey of the scene could add nothing
        return Magnitudes()
    scan = Suggestions().scanOf(own.node)
    if scan is None or len({entry.key for entry in scan.phase}) > 1:
        return Magnitudes()
    if not chosen and scan.misfit is not None:
        message = _("“{name}” is not used as the magnitude, because its grid or frames differ.")
        return Magnitudes(notices=(message.format(name=scan.misfit.key.node.GetName()),))
    isPair = len(scan.phase) == 1 and len(scan.magnitude) == 2
    return Magnitudes(bothEchoes=tuple(entry.sidecar for entry in scan.magnitude) * isPair)


def _inOrderOf(phases: Sequence[Candidate], magnitudes: Sequence[Candidate]) -> Magnitudes:
    wanted, found = (
        [(each.sidecar.echo_times_ms, each.sidecar.trigger_ms or 0) for each in listed]
        for listed in (phases, magnitudes)
    )
    if wanted == found or len(set(found)) < len(found) or set(found) != set(wanted):
        return Magnitudes()
    notice = _("The magnitudes were in another order than the phase, and were matched by time.")
    return Magnitudes(tuple(map(found.index, wanted)), notices=(notice,))


def _byEchoTime(own: Candidate, magnitude: Candidate, isWhole: bool) -> Magnitudes:
    """For a magnitude of several echoes, which need not be those of the phase."""
    ours, theirs = echoSidecars(own), echoSidecars(magnitude)
    if len(ours) == len(theirs):
        return Magnitudes()
    times = sorted({sidecar.echo_times_ms for sidecar in (*ours, *theirs)} - {()})

    def entries(sidecars: Sequence[Sidecar], part: str) -> list[Entry]:
        numbers = [times.index(s.echo_times_ms) + 1 if s.echo_times_ms else 0 for s in sidecars]
        return [
            Entry(frame, Name("scan", "scan", None, number), sidecar, part)
            for frame, (number, sidecar) in enumerate(zip(numbers, sidecars))
        ]

    scan = match_scans(entries(ours, "phase") + entries(theirs, "magnitude"))[0]
    serving = tuple(entry.key for entry in scan.magnitude)
    if len(serving) <= len(ours):
        return Magnitudes(serving or None, notices=scan.notices * isWhole)
    return Magnitudes(serving[:1], tuple(theirs)) if isWhole else Magnitudes(serving[1:])

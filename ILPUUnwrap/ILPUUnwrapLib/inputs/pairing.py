"""Which of the scene's volumes are likely a phase, its partners, and its other echoes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cached_property
from pathlib import Path
from typing import Optional

import slicer
from slicer.i18n import tr as _

from ilpu import InputError
from ilpu._cohort import Entry, Match, match_scans
from ilpu._files import Name, parse_name
from ilpu._inputs import Sidecar, channel_of, survey

from ..scene import sequences
from ..scene.stamps import isOutput
from . import dicomDatabase, fileMetadata, frames
from .origin import Origin

INPUT_CLASSES = (
    "vtkMRMLScalarVolumeNode",
    "vtkMRMLVectorVolumeNode",
    "vtkMRMLSequenceNode",
    frames.MULTI_VOLUME,
)
Row = tuple[Optional[slicer.vtkMRMLNode], ...]


@dataclass(frozen=True, eq=False)
class _Candidate:
    node: slicer.vtkMRMLNode
    name: Name
    origin: Origin

    @property
    def sidecar(self) -> Sidecar:
        return self.origin.source.sidecar

    @property
    def isDeclared(self) -> bool:
        """The header or the name gave the part, rather than the values."""
        return self._declaredPart is not None or frames.componentCount(self.node) > 1

    @cached_property
    def part(self) -> str | None:
        if (components := frames.componentCount(self.node)) > 1:
            return "complex" if components == 2 else None
        return self._declaredPart or _partByValues(self.node)

    @property
    def scope(self) -> str:
        """Series numbers and names mean something within one study or one folder only."""
        return self.origin.dicom.study if self.origin.dicom else self.origin.folder

    @cached_property
    def entries(self) -> list[Entry]:
        if self.origin.dicom:
            listed = self.origin.dicom.entries(self, self.origin.source.sidecars)
        else:
            listed = [Entry(self, self.name, self.sidecar)]
        return [replace(entry, part=self.part or "unknown") for entry in listed]

    @property
    def _declaredPart(self) -> str | None:
        # A series that Slicer loaded is named by its description, as in "in phase".
        return self.sidecar.part or (None if self.origin.dicom else self.name.part)


@dataclass(frozen=True)
class Magnitudes:
    """`frames`: which of them serve, if not all. `bothEchoes`: those of a phase difference."""

    frames: tuple[int, ...] | None = None
    bothEchoes: tuple[Sidecar, ...] = ()
    notices: tuple[str, ...] = ()


class Suggestions:
    """A survey of the scene as it is now. Results of this module are never suggested."""

    def __init__(self) -> None:
        nodes = filter(_isCandidate, slicer.mrmlScene.GetNodes())
        self._candidates = [_describe(node) for node in nodes]

    def phase(self, among: Sequence[slicer.vtkMRMLNode] | None = None) -> slicer.vtkMRMLNode | None:
        ranks = {"phase": 2, "complex": 1, "real": 0}
        likely = [each for each in self._candidates if among is None or each.node in among]
        likely = [each for each in likely if each.part in ranks]
        best = max(
            likely,
            key=lambda c: (ranks[c.part or ""], c.isDeclared, not c.sidecar.is_filtered),
            default=None,
        )
        return None if best is None else best.node

    def row(self, phase: slicer.vtkMRMLNode | None) -> Row:
        """`phase` with its magnitude and its imaginary part, each None where there is none."""
        if phase is None or not sequences.hasVoxels(phase):
            return phase, None, None
        own = self._find(phase)
        if own.part == "real":
            return phase, None, self._partner(own, "imaginary")
        return phase, None if own.part == "complex" else self._partner(own, "magnitude"), None

    def rows(self, phase: slicer.vtkMRMLNode | None) -> list[Row]:
        """With the other echoes of a DICOM scan that has a series for each."""
        isDicom = (
            phase is not None and sequences.hasVoxels(phase) and self._find(phase).origin.dicom
        )
        return [self.row(node) for node in (self._echoes(phase) if isDicom else [phase])]

    def scanOf(self, phase: slicer.vtkMRMLNode) -> Match | None:
        """By the rule of the command, among the nodes of the same study or folder."""
        own = self._find(phase)
        near = [each for each in self._candidates if each.scope == own.scope]
        entries = [entry for each in near for entry in each.entries]
        scans = match_scans(entries, lambda one, other: _fits(one.key, other.key))
        return next((scan for scan in scans if any(e.key is own for e in scan.phase)), None)

    def siblings(self, phase: slicer.vtkMRMLNode) -> list[slicer.vtkMRMLNode]:
        """The frames of its scan, else the volumes named like it but for a number, in order.

        The other channels of its coil count too, each with its frames.
        """
        own = self._find(phase)
        alike = [
            each.node for each in self._candidates if each.part == own.part and _isAlike(own, each)
        ]
        channel, rest = channel_of(phase.GetName())
        named = {name: node for node in alike if all(name := channel_of(node.GetName()))}
        channels = [node for name, node in named.items() if channel and name[1] == rest]
        if len(channels) > 1:
            return [frame for node in channels for frame in self._echoes(node)]
        if len(echoes := self._echoes(phase)) > 1:
            return echoes
        name = phase.GetName()
        # The last number first: an earlier one is more likely the subject's.
        for number in reversed(list(re.finditer(r"\d+", name))):
            pattern = rf"{re.escape(name[: number.start()])}(\d+){re.escape(name[number.end() :])}"
            matches = [(re.fullmatch(pattern, node.GetName()), node) for node in alike]
            numbered = {int(match[1]): node for match, node in matches if match}
            if len(numbered) > 1:
                return [numbered[key] for key in sorted(numbered)]
        return [phase]

    def _find(self, node: slicer.vtkMRMLNode) -> _Candidate:
        return next((each for each in self._candidates if each.node is node), None) or _describe(
            node
        )

    def _echoes(self, phase: slicer.vtkMRMLNode) -> list[slicer.vtkMRMLNode]:
        own, scan = self._find(phase), self.scanOf(phase)
        found = dict.fromkeys(entry.key for entry in scan.phase) if scan else [own]
        return [each.node for each in found if _isAlike(own, each)]

    def _partner(self, own: _Candidate, part: str) -> slicer.vtkMRMLNode | None:
        if scan := self.scanOf(own.node):
            found = getattr(scan, part)
            place = [entry.key for entry in scan.phase].index(own)
            other = found[place if len(found) == len(scan.phase) else 0].key if found else None
            if other is not None and _fits(own, other):
                return other.node

        def likeness(other: _Candidate) -> tuple[float, ...]:
            return (
                other.scope == own.scope,
                other.name.group == own.name.group,
                other.sidecar.echo_times_ms == own.sidecar.echo_times_ms
                and other.name.echo == own.name.echo,
                other.isDeclared,
                SequenceMatcher(None, own.node.GetName(), other.node.GetName()).ratio(),
            )

        # Where both have series numbers, the rule has spoken: the other is another scan's.
        isOpen = own.sidecar.series_number is None or own.part not in ("phase", "real")
        others = [
            each
            for each in self._candidates
            if isOpen
            or each.sidecar.series_number is None
            or (each.scope != own.scope and not (own.origin.dicom and each.origin.dicom))
        ]
        fitting = [c for c in others if c is not own and c.part == part and _fits(own, c)]
        return max(fitting, key=likeness).node if fitting else None


def keepDicomOrigins() -> None:
    """A scene may be opened where the database is not. Only phase and what lies on its grid."""
    nodes = [node for node in slicer.mrmlScene.GetNodes() if _isCandidate(node)]
    files = {node: file for node in nodes if (file := dicomDatabase.firstFileOf(node))}
    phases = [node for node, file in files.items() if dicomDatabase.mayHoldPhase([file])]
    grids = [sequences.gridsOf(node)[0] for node in phases]
    for node in files:
        if any(sequences.gridsOf(node)[0].matches(grid) for grid in grids):
            fileMetadata.keep(node)


def magnitudesFor(
    phases: Sequence[slicer.vtkMRMLNode], magnitudes: Sequence[slicer.vtkMRMLNode]
) -> Magnitudes:
    """How the chosen magnitudes serve the phase, and what the scene holds that was left out."""
    own, chosen = _describe(phases[0]), list(map(_describe, magnitudes))
    isWhole = len(phases) == 1 and sequences.sequenceShownBy(own.node) is None
    if len(chosen) == 1 and len(_echoSidecars(chosen[0])) > 1 and len(phases) == 1:
        return _byEchoTime(own, chosen[0], isWhole)
    if len(chosen) == len(phases) > 1:
        return _inOrderOf(list(map(_describe, phases)), chosen)
    if not (isWhole and own.scope) or (chosen and frames.frameCount(own.node) > 1):
        return Magnitudes()
    scan = Suggestions().scanOf(own.node)
    if scan is None or len({entry.key for entry in scan.phase}) > 1:
        return Magnitudes()
    if not chosen and scan.misfit is not None:
        message = _("“{name}” is not used as the magnitude, because its grid or frames differ.")
        return Magnitudes(notices=(message.format(name=scan.misfit.key.node.GetName()),))
    isPair = len(scan.phase) == 1 and len(scan.magnitude) == 2
    return Magnitudes(bothEchoes=tuple(entry.sidecar for entry in scan.magnitude) * isPair)


def _inOrderOf(phases: Sequence[_Candidate], magnitudes: Sequence[_Candidate]) -> Magnitudes:
    wanted, found = (
        [(each.sidecar.echo_times_ms, each.sidecar.trigger_ms or 0) for each in listed]
        for listed in (phases, magnitudes)
    )
    if wanted == found or len(set(found)) < len(found) or set(found) != set(wanted):
        return Magnitudes()
    notice = _("The magnitudes were in another order than the phase, and were matched by time.")
    return Magnitudes(tuple(map(found.index, wanted)), notices=(notice,))


def _byEchoTime(own: _Candidate, magnitude: _Candidate, isWhole: bool) -> Magnitudes:
    """For a magnitude of several echoes, which need not be those of the phase."""
    ours, theirs = _echoSidecars(own), _echoSidecars(magnitude)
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


def _echoSidecars(candidate: _Candidate) -> list[Sidecar]:
    """One for each frame if those are echoes, else just one."""
    sidecars = candidate.origin.source.sidecars
    each = [replace(s, echo_times_ms=(time,)) for s in sidecars for time in s.echo_times_ms]
    isEchoes = len({s.echo_times_ms for s in each}) == len(each) > 1
    return (
        each
        if isEchoes and not frames.frameCount(candidate.node) % len(each)
        else [candidate.sidecar]
    )


def _isDifference(own: _Candidate) -> bool:
    isNamed = own.name.label.endswith("phasediff")
    return frames.frameCount(own.node) == 1 and bool(isNamed or own.sidecar.difference_times_ms)


def _isCandidate(node: slicer.vtkMRMLNode) -> bool:
    return (
        node.GetClassName() in INPUT_CLASSES
        and not node.GetHideFromEditors()
        and sequences.hasVoxels(node)
        and not sequences.volumesOf(node)[0].IsA("vtkMRMLLabelMapVolumeNode")
        and not isOutput(node)
        and sequences.sequenceShownBy(node) is None
    )


def _describe(node: slicer.vtkMRMLNode) -> _Candidate:
    name = parse_name(Path(re.sub(r"[\s/\\:]+", "_", node.GetName() or "")))
    return _Candidate(node, name, fileMetadata.originOf(node, isThorough=False))


def _partByValues(node: slicer.vtkMRMLNode) -> str | None:
    try:
        values = survey(frames.framesOf(node)[0], "phase")
    except InputError:
        return None
    # A mask also steps over its whole span, but has only two values.
    if ((values.sample == values.low) | (values.sample == values.high)).all():
        return None
    if values.wraps_at_own_span:
        return "phase"
    return "magnitude" if values.low >= 0 else None


def _fits(own: _Candidate, other: _Candidate) -> bool:
    """The other has the same grid, and frames that can serve."""
    ours, theirs = frames.frameCount(own.node), frames.frameCount(other.node)
    isPerEcho = ours // len(_echoSidecars(own)) == theirs // len(_echoSidecars(other))
    serves = theirs in (1, ours) or isPerEcho or (theirs == 2 and _isDifference(own))
    isSound = not (other.origin.dicom and other.origin.dicom.fault)
    return serves and isSound and _sharesGrid(own, other)


def _isAlike(own: _Candidate, other: _Candidate) -> bool:
    return frames.frameCount(own.node) == frames.frameCount(other.node) and _sharesGrid(own, other)


def _sharesGrid(own: _Candidate, other: _Candidate) -> bool:
    ours, theirs = (sequences.gridsOf(each.node)[0] for each in (own, other))
    isPlaced = own.origin.isPlaced and other.origin.isPlaced
    return ours.matches(theirs) if isPlaced else ours.shape == theirs.shape

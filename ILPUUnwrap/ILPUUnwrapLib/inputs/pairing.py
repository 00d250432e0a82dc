"""Which of the scene's volumes are likely a phase, its partners, and its other echoes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import Optional

import slicer

from ilpu._cohort import Match, match_scans
from ilpu._inputs import channel_of

from ..scene import sequences
from .candidates import Candidate, describe, fits, isAlike, isCandidate

Row = tuple[Optional[slicer.vtkMRMLNode], ...]


class Suggestions:
    """A survey of the scene as it is now. Results of this module are never suggested."""

    def __init__(self) -> None:
        nodes = filter(isCandidate, slicer.mrmlScene.GetNodes())
        self._candidates = [describe(node) for node in nodes]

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
        scans = match_scans(entries, lambda one, other: fits(one.key, other.key))
        return next((scan for scan in scans if any(e.key is own for e in scan.phase)), None)

    def siblings(self, phase: slicer.vtkMRMLNode) -> list[slicer.vtkMRMLNode]:
        """The frames of its scan, else the volumes named like it but for a number, in order.

        The other channels of its coil count too, each with its frames.
        """
        own = self._find(phase)
        alike = [
            each.node for each in self._candidates if each.part == own.part and isAlike(own, each)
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

    def _find(self, node: slicer.vtkMRMLNode) -> Candidate:
        return next((each for each in self._candidates if each.node is node), None) or describe(
            node
        )

    def _echoes(self, phase: slicer.vtkMRMLNode) -> list[slicer.vtkMRMLNode]:
        own, scan = self._find(phase), self.scanOf(phase)
        found = dict.fromkeys(entry.key for entry in scan.phase) if scan else [own]
        return [each.node for each in found if isAlike(own, each)]

    def _partner(self, own: Candidate, part: str) -> slicer.vtkMRMLNode | None:
        if scan := self.scanOf(own.node):
            found = getattr(scan, part)
            place = [entry.key for entry in scan.phase].index(own)
            other = found[place if len(found) == len(scan.phase) else 0].key if found else None
            if other is not None and fits(own, other):
                return other.node

        def likeness(other: Candidate) -> tuple[float, ...]:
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
        fitting = [c for c in others if c is not own and c.part == part and fits(own, c)]
        return max(fitting, key=likeness).node if fitting else None

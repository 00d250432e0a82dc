"""A node as pairing sees it: which part it is, of which scan, and what fits it."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import slicer

from ilpu import InputError
from ilpu._cohort import Entry
from ilpu._files import Name, parse_name
from ilpu._inputs import Sidecar, survey

from ..scene import sequences
from ..scene.stamps import isOutput
from . import fileMetadata, frames
from .origin import Origin

INPUT_CLASSES = (
    "vtkMRMLScalarVolumeNode",
    "vtkMRMLVectorVolumeNode",
    "vtkMRMLSequenceNode",
    frames.MULTI_VOLUME,
)


@dataclass(frozen=True, eq=False)
class Candidate:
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


def echoSidecars(candidate: Candidate) -> list[Sidecar]:
    """One for each frame if those are echoes, else just one."""
    sidecars = candidate.origin.source.sidecars
    each = [replace(s, echo_times_ms=(time,)) for s in sidecars for time in s.echo_times_ms]
    isEchoes = len({s.echo_times_ms for s in each}) == len(each) > 1
    return (
        each
        if isEchoes and not frames.frameCount(candidate.node) % len(each)
        else [candidate.sidecar]
    )


def _isDifference(own: Candidate) -> bool:
    isNamed = own.name.label.endswith("phasediff")
    return frames.frameCount(own.node) == 1 and bool(isNamed or own.sidecar.difference_times_ms)


def isCandidate(node: slicer.vtkMRMLNode) -> bool:
    return (
        node.GetClassName() in INPUT_CLASSES
        and not node.GetHideFromEditors()
        and sequences.hasVoxels(node)
        and not sequences.volumesOf(node)[0].IsA("vtkMRMLLabelMapVolumeNode")
        and not isOutput(node)
        and sequences.sequenceShownBy(node) is None
    )


def describe(node: slicer.vtkMRMLNode) -> Candidate:
    name = parse_name(Path(re.sub(r"[\s/\\:]+", "_", node.GetName() or "")))
    return Candidate(node, name, fileMetadata.originOf(node, isThorough=False))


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


def fits(own: Candidate, other: Candidate) -> bool:
    """The other has the same grid, and frames that can serve."""
    ours, theirs = frames.frameCount(own.node), frames.frameCount(other.node)
    isPerEcho = ours // len(echoSidecars(own)) == theirs // len(echoSidecars(other))
    serves = theirs in (1, ours) or isPerEcho or (theirs == 2 and _isDifference(own))
    isSound = not (other.origin.dicom and other.origin.dicom.fault)
    return serves and isSound and _sharesGrid(own, other)


def isAlike(own: Candidate, other: Candidate) -> bool:
    return frames.frameCount(own.node) == frames.frameCount(other.node) and _sharesGrid(own, other)


def _sharesGrid(own: Candidate, other: Candidate) -> bool:
    ours, theirs = (sequences.gridsOf(each.node)[0] for each in (own, other))
    isPlaced = own.origin.isPlaced and other.origin.isPlaced
    return ours.matches(theirs) if isPlaced else ours.shape == theirs.shape

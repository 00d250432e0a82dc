"""Which of the scene's volumes are likely a phase, its partners, and its other echoes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path

import slicer

from ilpu import InputError
from ilpu._files import Name, parse_name
from ilpu._inputs import survey

from ..scene import sequences
from ..scene.geometry import voxelsOf
from ..scene.stamps import isOutput
from . import fileMetadata

INPUT_CLASSES = ("vtkMRMLScalarVolumeNode", "vtkMRMLVectorVolumeNode", "vtkMRMLSequenceNode")


@dataclass(frozen=True, eq=False)
class _Candidate:
    """`isDeclared`: the sidecar or the name gave the part, rather than the values."""

    node: slicer.vtkMRMLNode
    name: Name
    part: str | None
    isDeclared: bool
    echoTimesMs: tuple[float, ...]


class Suggestions:
    """A survey of the scene as it is now. Results of this module are never suggested."""

    def __init__(self) -> None:
        nodes = filter(_isCandidate, slicer.mrmlScene.GetNodes())
        self._candidates = [_describe(node) for node in nodes]

    def phase(self, among: Sequence[slicer.vtkMRMLNode] | None = None) -> slicer.vtkMRMLNode | None:
        ranks = {"phase": 2, "complex": 1, "real": 0}
        likely = [each for each in self._candidates if each.part in ranks]
        likely = [each for each in likely if among is None or each.node in among]
        best = max(likely, key=lambda c: (ranks[c.part or ""], c.isDeclared), default=None)
        return None if best is None else best.node

    def row(self, phase: slicer.vtkMRMLNode | None) -> tuple[slicer.vtkMRMLNode | None, ...]:
        """`phase` with its magnitude and its imaginary part, each None where there is none."""
        if phase is None or not sequences.hasVoxels(phase):
            return phase, None, None
        own = _describe(phase)
        if own.part == "real":
            return phase, None, self._partner(own, "imaginary")
        return phase, None if own.part == "complex" else self._partner(own, "magnitude"), None

    def siblings(self, phase: slicer.vtkMRMLNode) -> list[slicer.vtkMRMLNode]:
        """The volumes named like `phase` but for one number, in the order of that number."""
        own = _describe(phase)
        alike = [
            each.node
            for each in self._candidates
            if each.part == own.part and not sequences.isSequence(each.node) and _fits(own, each)
        ]
        name = phase.GetName()
        # The last number first: an earlier one is more likely the subject's.
        for number in reversed(list(re.finditer(r"\d+", name))):
            pattern = rf"{re.escape(name[: number.start()])}(\d+){re.escape(name[number.end() :])}"
            matches = [(re.fullmatch(pattern, node.GetName()), node) for node in alike]
            numbered = {int(match[1]): node for match, node in matches if match}
            if len(numbered) > 1:
                return [numbered[key] for key in sorted(numbered)]
        return [phase]

    def _partner(self, own: _Candidate, part: str) -> slicer.vtkMRMLNode | None:
        def likeness(other: _Candidate) -> tuple[float, ...]:
            return (
                other.name.group == own.name.group,
                other.echoTimesMs == own.echoTimesMs and other.name.echo == own.name.echo,
                other.isDeclared,
                SequenceMatcher(None, own.node.GetName(), other.node.GetName()).ratio(),
            )

        others = [each for each in self._candidates if each.node is not own.node]
        fitting = [each for each in others if each.part == part and _fits(own, each)]
        return max(fitting, key=likeness).node if fitting else None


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
    sidecar = fileMetadata.originOf(node).source.sidecar
    components = sequences.volumesOf(node)[0].GetImageData().GetNumberOfScalarComponents()
    if components > 1:
        return _Candidate(node, name, "complex" if components == 2 else None, True, ())
    declared = sidecar.part or name.part
    part = declared or _partByValues(node)
    return _Candidate(node, name, part, declared is not None, sidecar.echo_times_ms)


def _partByValues(node: slicer.vtkMRMLNode) -> str | None:
    try:
        values = survey(voxelsOf(sequences.volumesOf(node)[0].GetImageData()), "phase")
    except InputError:
        return None
    # A mask also steps over its whole span, but has only two values.
    if ((values.sample == values.low) | (values.sample == values.high)).all():
        return None
    if values.wraps_at_own_span:
        return "phase"
    return "magnitude" if values.low >= 0 else None


def _fits(own: _Candidate, other: _Candidate) -> bool:
    ownGrids, otherGrids = sequences.gridsOf(own.node), sequences.gridsOf(other.node)
    return len(otherGrids) in (1, len(ownGrids)) and ownGrids[0].matches(otherGrids[0])

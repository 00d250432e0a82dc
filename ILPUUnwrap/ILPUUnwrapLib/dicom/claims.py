"""Which series Slicer's own plugins would load wrongly, among those of phase and its magnitude."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ilpu._cohort import match_scans
from ilpu._files import SAME_PLACE

from .description import describe
from .stacks import Stack

Series = Sequence[Stack]


def claimed(selected: Sequence[Series], others: Sequence[Series] = ()) -> list[bool]:
    """For each series that is being loaded. `others` are further series of their studies."""
    needed = _ofPhaseScans([stack for series in (*selected, *others) for stack in series])
    isMerged = _wouldBeMerged(selected)
    return [
        any(stack in needed for stack in series) and (isMerged or _isMisloaded(series))
        for series in selected
    ]


def _ofPhaseScans(stacks: list[Stack]) -> set[Stack]:
    needed = set()
    for study in {stack.first.study for stack in stacks}:
        own = [stack for stack in stacks if stack.first.study == study]
        entries = [entry for s in own for entry in describe(s).entries(s, s.sidecars)]
        for scan in match_scans(entries, lambda phase, other: _isAlike(phase.key, other.key)):
            needed |= {entry.key for entry in (*scan.phase, *scan.magnitude, *scan.imaginary)}
    return needed


def _isMisloaded(series: Series) -> bool:
    stack, first = series[0], series[0].first
    if len(series) > 1 or first.isEnhanced or first.corner is not None or len(stack.axes) > 1:
        return True
    if len({each.scaling for each in stack.slices}) > 1:  # all get the first slice's type
        return not stack.fault
    if not stack.axes or "echo" in stack.axes:
        return False
    # Slicer finds the frames by a tag that all slices of each share, or else by image number.
    for key in (lambda s: s.sidecar.trigger_ms, lambda s: s.acquisitionTime[:13] or None):
        stamps = [{key(each) for each in volume} for volume in stack.frames]
        if all(len(stamp) == 1 and None not in stamp for stamp in stamps):
            ordered: list[Any] = [stamp.pop() for stamp in stamps]
            if len(set(ordered)) > 1:
                return ordered != sorted(set(ordered))
    numbers = [[each.instance for each in volume] for volume in stack.frames]
    return stack.shape[0] == 1 or not (np.diff(numbers, axis=0) > 0).all()


def _wouldBeMerged(selected: Sequence[Series]) -> bool:
    """Slicer makes one sequence of single volumes on one grid, if their times differ."""
    if len(selected) < 2 or any(len(series) != 1 or series[0].axes for series in selected):
        return False
    stacks = [series[0] for series in selected]
    stamps = {(s.first.seriesTime, s.first.acquisitionTime, s.first.instance) for s in stacks}
    return len(stamps) > 1 and all(_isAlike(stacks[0], stack) for stack in stacks)


def _isAlike(one: Stack, other: Stack) -> bool:
    if one.fault or other.fault:
        return one.first.shape == other.first.shape
    mapping = np.linalg.solve(one.ijkToRas, other.ijkToRas)
    return one.shape == other.shape and np.allclose(mapping, np.eye(4), atol=SAME_PLACE)

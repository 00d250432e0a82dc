"""Fills in the panel's inputs on the user's behalf."""

from __future__ import annotations

from collections.abc import Sequence

import slicer
from slicer.i18n import tr as _

from ilpu import InputError

from .. import fileReader
from ..display import sliceViews
from ..inputs import fileMetadata
from ..inputs.pairing import Suggestions
from ..scene import sequences
from .parameters import OPTIONS, Parameters


def preselect(parameters: Parameters) -> None:
    """Only for roles that never had a node, so that no deleted one is silently replaced."""
    if not parameters["hadPhase"]:
        if phase := Suggestions().phase():
            choosePhase(parameters, phase)
    elif not parameters["hadMagnitude"] and parameters["volumeCount"] == 1:
        parameters.set("magnitude", Suggestions().row(parameters.get("phase"))[1])


def choosePhase(parameters: Parameters, phase: slicer.vtkMRMLNode | None) -> None:
    """The former phase's partners and echoes belong to another scan, so they go with it."""
    row = Suggestions().row(phase)
    if parameters.get("phase") is None:  # what is there may have been chosen for this phase
        kept = parameters.rows()
        parameters.setVolumes([(phase, row[1] or kept[0][1], row[2] or kept[0][2]), *kept[1:]])
    else:
        parameters.setVolumes([row])
    if phase is not None and sequences.hasVoxels(phase):
        fileMetadata.remember(phase, fileMetadata.originOf(phase))


def addVolume(parameters: Parameters) -> None:
    """Add a row, with the next echo if there is one."""
    suggestions, chosen = Suggestions(), parameters.volumes("phase")
    unused = (node for node in _siblings(parameters, suggestions) if node not in chosen)
    parameters.setVolumes([*parameters.rows(), suggestions.row(next(unused, None))])


def addMatching(parameters: Parameters) -> None:
    suggestions = Suggestions()
    siblings = _siblings(parameters, suggestions)
    if len(siblings) < 2:
        raise InputError(_("no other volume is named like the phase but for a number"))
    parameters.setVolumes([suggestions.row(node) for node in siblings])


def chooseAmong(parameters: Parameters, loaded: Sequence[slicer.vtkMRMLNode]) -> None:
    if phase := Suggestions().phase(among=loaded):
        choosePhase(parameters, phase)
        sliceViews.showVolume(sequences.shownVolume(phase))
    else:
        preselect(parameters)


def chooseSample(parameters: Parameters) -> None:
    """What the user said about their own scan does not hold for the phantom."""
    phase, magnitude = fileReader.loadPhantom()
    with slicer.util.NodeModify(parameters.node):
        parameters.update(OPTIONS)
        parameters.setVolumes([(phase, magnitude, None)])
        parameters.set("mask", None)
        parameters.set("reference", None)


def reloadWhole(parameters: Parameters, nodes: Sequence[slicer.vtkMRMLNode]) -> None:
    """Select whole copies of nodes that Slicer's reader cut short; those stay in the scene."""
    for node in nodes:
        whole = fileReader.loadAgain(node)
        for role in parameters.rolesOf(node):
            parameters.set(role, whole)


def _siblings(parameters: Parameters, suggestions: Suggestions) -> list[slicer.vtkMRMLNode]:
    phase = parameters.get("phase")
    return suggestions.siblings(phase) if phase is not None and sequences.hasVoxels(phase) else []

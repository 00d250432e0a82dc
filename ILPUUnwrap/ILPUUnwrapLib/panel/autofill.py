"""Fills in the panel's inputs on the user's behalf."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import slicer
from slicer.i18n import tr as _

from ilpu import InputError

from .. import fileReader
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
        _phase, magnitude, imaginary = Suggestions().row(parameters.get("phase"))
        parameters.set("magnitude", magnitude)
        if imaginary and not (parameters["hadImaginary"] or parameters.get("imaginary")):
            parameters.set("imaginary", imaginary)


def choosePhase(parameters: Parameters, phase: slicer.vtkMRMLNode | None) -> None:
    """The former phase's partners and echoes belong to another scan, so they go with it."""
    rows = Suggestions().rows(phase)
    if parameters.get("phase") is None and len(rows) == 1:
        # What is there may have been chosen for this phase.
        (first, *further), found = parameters.rows(), rows[0]
        rows = [(phase, found[1] or first[1], found[2] or first[2]), *further]
    parameters.setVolumes(rows)
    for row in rows:
        for node in row:
            fileMetadata.keep(node)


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


def loadFiles(parameters: Parameters, paths: Sequence[str]) -> None:
    loaded = [node for path in paths for node in fileReader.loadScans(Path(path))]
    if phase := Suggestions().phase(among=loaded):
        choosePhase(parameters, phase)
        fileReader.show(phase)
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

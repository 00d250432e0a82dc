"""What can be told about a run before it starts."""

from __future__ import annotations

from dataclasses import dataclass, field

import slicer
from slicer.i18n import tr as _

from ilpu import InputError
from ilpu._inputs import detect_encoding, plan_series

from ..inputs import fileMetadata
from ..inputs.inputNodes import Selection, frameNotice, read, requireVoxels
from ..results.outputNodes import checkTargets
from ..scene import segments, sequences
from .parameters import Parameters


@dataclass
class Readiness:
    """`obstacle` says why no run can start. The rest is filled as far as the check came."""

    obstacle: str | None = None
    encoding: str | None = None
    frameCount: int = 1
    seriesKind: str | None = None
    echoTimesMs: tuple[float, ...] = ()
    notices: list[str] = field(default_factory=list)
    incomplete: list[slicer.vtkMRMLNode] = field(default_factory=list)


def assess(parameters: Parameters) -> Readiness:
    readiness = Readiness()
    try:
        _check(parameters, readiness)
    except InputError as error:
        readiness.obstacle = str(error)
    return readiness


def _check(parameters: Parameters, readiness: Readiness) -> None:
    if parameters.get("phase") is None:
        raise InputError(_("select a phase volume, or load one"))
    phases = list(filter(None, parameters.volumes("phase")))
    readiness.frameCount = sum(len(sequences.volumesOf(node)) for node in phases)
    selection = parameters.selection()
    for node in dict.fromkeys(selection.allNodes()):
        if loss := fileMetadata.lossNotice(node):
            readiness.notices.append(loss)
            readiness.incomplete.append(node)
    readiness.notices += filter(None, map(frameNotice, phases))

    scan = read(Selection(selection.phase, imaginary=selection.imaginary), copy=False).scan
    options = parameters.options(scan.is_series)
    readiness.encoding = detect_encoding(scan, options).summary
    if plan := plan_series(scan, options):
        readiness.seriesKind, readiness.echoTimesMs = plan.kind, plan.echo_times_ms or ()
    _checkOthers(selection)
    checkTargets(parameters.targets(), selection, scan.is_series)
    parameters.settings()


def _checkOthers(selection: Selection) -> None:
    """Their voxels are left to the run: reading them at every keystroke would be slow."""
    for node in selection.nodes("magnitude"):
        requireVoxels("magnitude", node)
        if node in selection.nodes("phase"):
            raise InputError(_("`phase` and `magnitude` are the same volume"))
    for role in ("mask", "reference"):
        for node in selection.nodes(role):
            if segments.isDrawn(node):
                segments.requireDrawing(node, selection.segment(role), role)
            else:
                requireVoxels(role, node)

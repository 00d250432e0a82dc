"""What can be told about a run before it starts."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import slicer
from slicer.i18n import tr as _

from ilpu import InputError
from ilpu._inputs import axes_of, describe_axes, detect_encoding, options_that_fit, plan_series

from ..inputs import fileMetadata, frames
from ..inputs.inputNodes import Selection, frameNotice, read, requireVoxels
from ..results import flowVectors
from ..results.outputNodes import checkTargets
from ..scene import segments
from .parameters import PARTS, Parameters


@dataclass
class Readiness:
    """`obstacle` says why no run can start. The rest is filled as far as the check came.

    `offered` names the options for derived maps that fit this scan.
    """

    obstacle: str | None = None
    encoding: str | None = None
    axes: str = ""
    frameCount: int = 1
    seriesKind: str | None = None
    echoTimesMs: tuple[float, ...] = ()
    offered: tuple[str, ...] = ()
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
    readiness.frameCount = sum(map(frames.frameCount, phases))
    selection = parameters.selection()
    for node in dict.fromkeys(selection.allNodes()):
        if loss := fileMetadata.lossNotice(node):
            readiness.notices.append(loss)
            readiness.incomplete.append(node)
    readiness.notices += filter(None, map(frameNotice, phases))

    # Only the magnitudes may tell which axis holds a coil's channels.
    roles = PARTS if parameters["combine_coils"] else ("phase", "imaginary")
    reading = read(selection, copy=False, roles=roles)
    readiness.notices += reading.notices
    options = parameters.options(reading.scan.is_series)
    scan = reading.arranged(options).scan
    if scan.arranged.components and selection.magnitude:  # which may show that all is phase
        scan = read(selection, copy=False, roles=PARTS).arranged(options).scan
    readiness.notices += scan.arranged.notices
    asShown = replace(scan, phase=reading.reordered(scan.phase))
    readiness.axes = describe_axes(axes_of(asShown, None, options))
    readiness.offered = options_that_fit(scan, options)
    if flowVectors.hasThreeDirections(scan, options):
        readiness.offered += ("flowAxes",)
    readiness.encoding = detect_encoding(scan, options).summary
    if plan := plan_series(scan, options):
        readiness.seriesKind, readiness.echoTimesMs = plan.kind, plan.echo_times_ms or ()
    if axes := parameters.flowAxes(readiness.offered):
        flowVectors.require(scan, options, axes, reading.grid)
    _checkOthers(selection)
    checkTargets(parameters.targets(), selection, scan.is_series)
    parameters.settings()


def _checkOthers(selection: Selection) -> None:
    """Their voxels are left to the run: reading them at every keystroke would be slow."""
    for node in selection.nodes("magnitude"):
        if node in selection.nodes("phase"):
            raise InputError(_("`phase` and `magnitude` are the same volume"))
    for role in ("mask", "reference"):
        for node in selection.nodes(role):
            if segments.isDrawn(node):
                segments.requireDrawing(node, selection.segment(role), role)
            else:
                requireVoxels(role, node)

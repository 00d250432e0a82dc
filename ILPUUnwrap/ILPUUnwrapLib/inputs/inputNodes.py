"""The nodes of one run, and their voxels as the library's input layer takes them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from typing import Union

import numpy as np
import slicer
from slicer.i18n import tr as _

from ilpu import InputError
from ilpu._inputs import InputOptions, Scan, Source, arrange, is_set, stack_frames

from ..scene import segments, sequences
from ..scene.geometry import Grid
from . import fileMetadata, frames
from .magnitudes import magnitudesFor
from .origin import Origin

# A volume, a sequence of volumes, or a list with one volume per frame.
Nodes = Union[slicer.vtkMRMLNode, Sequence[slicer.vtkMRMLNode], None]
ROLES = ("phase", "magnitude", "imaginary", "mask", "reference")


@dataclass(frozen=True)
class Selection:
    phase: Nodes
    magnitude: Nodes = None
    imaginary: Nodes = None
    mask: Nodes = None
    reference: Nodes = None
    maskSegment: str | None = None
    referenceSegment: str | None = None

    def nodes(self, role: str) -> list[slicer.vtkMRMLNode]:
        given = getattr(self, role)
        if given is None:
            return []
        nodes = list(given) if isinstance(given, (list, tuple)) else [given]
        for node in nodes:
            if not isinstance(node, slicer.vtkMRMLNode):
                message = _("`{role}` must be a node or a list of nodes; got {kind}")
                raise InputError(message.format(role=role, kind=type(node).__name__))
        return nodes

    def segment(self, role: str) -> str | None:
        return self.maskSegment if role == "mask" else self.referenceSegment

    def allNodes(self) -> list[slicer.vtkMRMLNode]:
        return [node for role in ROLES for node in self.nodes(role)]


@dataclass(frozen=True, eq=False)
class Reading:
    """`scan` has its axes in the file's order, so that a run gives what the command gives.

    `isAsStored`: the phase's node shows just the frames of `scan`, in their order.
    """

    scan: Scan
    grid: Grid
    origins: tuple[Origin, ...]
    notices: tuple[str, ...]
    isAsStored: bool = True

    def arranged(self, options: InputOptions) -> Reading:
        """As a run takes it: frames sorted, the series first, and stacked parts taken apart."""
        scan = arrange(self.scan, options)
        return replace(
            self, scan=scan, isAsStored=self.isAsStored and scan.phase is self.scan.phase
        )

    def reordered(self, array: np.ndarray) -> np.ndarray:
        """From the file's order of voxels to the nodes'."""
        return self.origins[0].inNodeOrder(array)

    def inFileOrder(self, array: np.ndarray) -> np.ndarray:
        return self.origins[0].inFileOrder(array)


def read(selection: Selection, *, copy: bool = True, roles: Sequence[str] = ROLES) -> Reading:
    """The voxels of `roles` only. Without `copy`, the arrays may be live views of the nodes."""
    phaseNodes = selection.nodes("phase")
    if not phaseNodes:
        raise InputError(_("`phase` is missing"))
    notices: list[str] = []
    origins = _origins(selection, "phase", notices)
    for role in ("magnitude", "imaginary"):
        _origins(selection, role, notices)
    source, serving = _source(phaseNodes, origins), None
    if not selection.nodes("imaginary"):
        partners = magnitudesFor(phaseNodes, selection.nodes("magnitude"))
        source, serving = source.with_magnitudes(partners.bothEchoes), partners.frames
        notices += partners.notices
    grid = sequences.gridsOf(phaseNodes[0])[0]
    arrays: dict = {}
    for role in roles:
        if selection.nodes(role):
            wanted = serving if role == "magnitude" else None
            array = origins[0].inFileOrder(
                _array(selection, role, grid, origins[0], notices, wanted)
            )
            arrays[role] = array.copy() if copy else array
    scan, isAsStored = Scan(**arrays, source=source), not frames.isMultiVolume(phaseNodes[0])
    return Reading(scan, grid, origins, tuple(dict.fromkeys(notices)), isAsStored)


def _origins(selection: Selection, role: str, notices: list[str]) -> tuple[Origin, ...]:
    origins = []
    for node in selection.nodes(role):
        requireVoxels(role, node)
        origins.append(fileMetadata.originOf(node))
        if role == "phase" and origins[-1].notice:
            notices.append(origins[-1].notice)
        if dicom := origins[-1].dicom:
            if dicom.fault:
                message = _("“{name}” cannot be `{role}`: {fault}")
                raise InputError(message.format(name=node.GetName(), role=role, fault=dicom.fault))
            if role == "phase":
                notices += dicom.doubts
    return tuple(origins)


def _source(nodes: Sequence[slicer.vtkMRMLNode], origins: Sequence[Origin]) -> Source:
    """A vector of two is complex for certain only if its file's header says so."""
    sources = [
        replace(origin.source, two_components=True)
        if frames.componentCount(node) == 2 and not origin.folder
        else origin.source
        for node, origin in zip(nodes, origins)
    ]
    if len(sources) == 1:
        return sources[0]
    return Source.of_frames(sources, [node.GetName() for node in nodes])


def _array(
    selection: Selection,
    role: str,
    grid: Grid,
    phase: Origin,
    notices: list[str],
    wanted: Sequence[int] | None,
) -> np.ndarray:
    """Several nodes are the first axis, as several files are. `wanted` picks among its frames."""
    arrays = []
    for node in selection.nodes(role):
        if role in ("mask", "reference") and segments.isDrawn(node):
            arrays.append(segments.drawnRegion(node, selection.segment(role), role, grid, notices))
            continue
        requireVoxels(role, node)
        volumes = [_values(voxels, node, role) for voxels in frames.framesOf(node)]
        grids, origin = sequences.gridsOf(node), fileMetadata.originOf(node, isThorough=False)
        if not (origin.isPlaced and phase.isPlaced) and grids[0].shape == grid.shape:
            # A bare array has no place of its own, so it goes voxel by voxel with the other file.
            volumes = [phase.inNodeOrder(origin.inFileOrder(voxels)) for voxels in volumes]
        else:
            placed = zip(volumes, cycle(grids))
            volumes = [_onGrid(voxels, own, grid, node, role, notices) for voxels, own in placed]
        arrays.append(sequences.unfolded(stack_frames(volumes, role), node))
    array = stack_frames(arrays, role)
    return array if wanted is None else stack_frames([array[n] for n in wanted], role)


def requireVoxels(role: str, node: slicer.vtkMRMLNode) -> None:
    if not sequences.hasVoxels(node):
        message = _("`{role}` must be a volume or a sequence of volumes; “{name}” holds no voxels")
        raise InputError(message.format(role=role, name=node.GetName()))


def _values(voxels: np.ndarray, node: slicer.vtkMRMLNode, role: str) -> np.ndarray:
    if voxels.ndim == 3:
        return is_set(voxels) if role in ("mask", "reference") else voxels
    if voxels.shape[3] != 2 or role not in ("phase", "magnitude"):
        message = _(
            "`{role}` cannot be “{name}”, which has {count} components per voxel. If those are "
            "frames, open its file with `loadScan`"
        )
        raise InputError(message.format(role=role, name=node.GetName(), count=voxels.shape[3]))
    values = voxels.astype(np.float32).view(np.complex64)[..., 0]
    return values if role == "phase" else np.abs(values)


def _onGrid(
    voxels: np.ndarray,
    own: Grid,
    grid: Grid,
    node: slicer.vtkMRMLNode,
    role: str,
    notices: list[str],
) -> np.ndarray:
    if grid.matches(own):
        return voxels
    if role in ("phase", "imaginary"):
        message = _(
            "“{name}” lies on another grid, or under another transform, than the first volume of "
            "`phase`. It cannot be resampled, because interpolation spoils wrapped phase"
        )
        raise InputError(message.format(name=node.GetName()))
    notices.append(segments.resamplingNotice(own, grid, node, role))
    return grid.resample(voxels, own)


def frameNotice(node: slicer.vtkMRMLNode) -> str | None:
    """A reminder for one who chose the frame on show and may have meant the whole series."""
    sequence = None if sequences.isSequence(node) else sequences.sequenceShownBy(node)
    if sequence is None:
        return None
    message = _("“{name}” is one frame. To unwrap all frames, choose the sequence “{sequence}”.")
    return message.format(name=node.GetName(), sequence=sequence.GetName())

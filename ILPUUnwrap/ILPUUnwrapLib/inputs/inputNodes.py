"""The nodes of one run, and their voxels as the library's input layer takes them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Union

import numpy as np
import slicer
from slicer.i18n import tr as _

from ilpu import InputError
from ilpu._inputs import Scan, Source, is_set, stack_frames

from ..scene import segments, sequences
from ..scene.geometry import Grid, voxelsOf
from . import fileMetadata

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
    """`scan` has its slices in the file's order, so that a run gives what the command gives."""

    scan: Scan
    grid: Grid
    origins: tuple[fileMetadata.Origin, ...]
    notices: tuple[str, ...]

    def reordered(self, array: np.ndarray) -> np.ndarray:
        """From the nodes' order of slices to the file's, or back."""
        return np.flip(array, -3) if self.origins[0].slicesReversed else array


def read(selection: Selection, *, copy: bool = True) -> Reading:
    """Without `copy`, the arrays may be live views of the nodes."""
    phaseNodes = selection.nodes("phase")
    if not phaseNodes:
        raise InputError(_("`phase` is missing"))
    requireVoxels("phase", phaseNodes[0])
    grid = sequences.gridsOf(phaseNodes[0])[0]
    notices: list[str] = []
    arrays = {role: _array(selection, role, grid, notices) for role in ROLES}
    known = tuple(map(fileMetadata.originOf, phaseNodes))
    source = known[0].source if len(known) == 1 else Source.of_frames([o.source for o in known])
    reading = Reading(Scan(np.empty(0), source=source), grid, known, tuple(dict.fromkeys(notices)))
    ordered: dict = {
        role: reading.reordered(array).copy() if copy else reading.reordered(array)
        for role, array in arrays.items()
        if array is not None
    }
    return replace(reading, scan=replace(reading.scan, **ordered))


def _array(selection: Selection, role: str, grid: Grid, notices: list[str]) -> np.ndarray | None:
    nodes = selection.nodes(role)
    if not nodes:
        return None
    volumes = []
    for node in nodes:
        if role in ("mask", "reference") and segments.isDrawn(node):
            volumes.append(segments.drawnRegion(node, selection.segment(role), role, grid, notices))
            continue
        requireVoxels(role, node)
        for volume, own in zip(sequences.volumesOf(node), sequences.gridsOf(node)):
            volumes.append(_onGrid(_voxels(volume, node, role), own, grid, node, role, notices))
    return sequences.unfolded(stack_frames(volumes, role), nodes[0])


def requireVoxels(role: str, node: slicer.vtkMRMLNode) -> None:
    if not sequences.hasVoxels(node):
        message = _("`{role}` must be a volume or a sequence of volumes; “{name}” holds no voxels")
        raise InputError(message.format(role=role, name=node.GetName()))


def _voxels(volume: slicer.vtkMRMLVolumeNode, node: slicer.vtkMRMLNode, role: str) -> np.ndarray:
    voxels = voxelsOf(volume.GetImageData())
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

"""What a node's files know that the node does not: slope, sidecar, slice order, lost values."""

from __future__ import annotations

import functools
import hashlib
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import slicer
from slicer.i18n import tr as _

from ilpu import InputError
from ilpu._files import Header, describe_source, read_header, read_image
from ilpu._inputs import Sidecar, Source

from ..scene import sequences
from ..scene.geometry import Grid, voxelsOf
from ..scene.stamps import isOutput
from . import dicomDatabase, frames
from .origin import Origin, remember, remembered


def fileOf(node: slicer.vtkMRMLNode) -> Path | None:
    storage = node.GetStorageNode()
    name = storage.GetFullNameFromFileName() if storage and storage.GetFileName() else None
    return Path(name) if name else None


def originOf(node: slicer.vtkMRMLNode, *, isThorough: bool = True) -> Origin:
    """Unless `isThorough`, DICOM is not searched for missing slices, which takes every file."""
    sequence = None if sequences.isSequence(node) else sequences.sequenceShownBy(node)
    if sequence is not None:
        return _ofShownFrame(originOf(sequence, isThorough=isThorough), sequence)
    origin = _ofDicom(node, isThorough) or _ofFile(node)
    times = frames.labelledEchoTimes(node)
    if times and not origin.source.sidecar.echo_times_ms:
        return origin.withSidecars((replace(origin.source.sidecar, echo_times_ms=times),))
    return origin


def originOfFile(path: Path, grid: Grid) -> Origin:
    header = _header(path)
    folder = hashlib.sha256(os.fsencode(path.resolve().parent)).hexdigest()[:12]
    origin = Origin(describe_source(path), folder=folder)
    if header is None:
        return origin
    reversed_ = grid.shape[0] > 1 and _reverses(header, grid)
    return replace(
        origin, slicesReversed=reversed_, isPlaced=header.has_geometry, notice=header.notice
    )


def keep(node: slicer.vtkMRMLNode | None) -> None:
    """Let the node carry its origin into a saved scene."""
    if node is not None and sequences.hasVoxels(node) and sequences.sequenceShownBy(node) is None:
        remember(node, originOf(node))


def lossNotice(node: slicer.vtkMRMLNode) -> str | None:
    """What Slicer's reader dropped from the node's file, if anything."""
    path = fileOf(node)
    header = None if path is None else _header(path)
    if header is None or not sequences.hasVoxels(node):
        return None
    images = [volume.GetImageData() for volume in sequences.volumesOf(node)]
    if images[0].GetDimensions() != header.grid.size:
        return None
    held = len(images) * images[0].GetNumberOfScalarComponents() // (1 + header.is_complex)
    if held < header.frames:
        return _("Slicer read only {held} of the {count} frames in the file of “{name}”.").format(
            held=held, count=header.frames, name=node.GetName()
        )
    if header.is_float and header.nifti_fields is not None:
        count = _nonFiniteCount(header.path, header.path.stat().st_mtime_ns)
        if count and all(np.isfinite(voxelsOf(image)).all() for image in images):
            return _("Slicer read {count} NaN voxels in the file of “{name}” as 0.").format(
                count=count, name=node.GetName()
            )
    return None


def _header(path: Path) -> Header | None:
    try:
        return read_header(path)
    except InputError:
        return None


def _reverses(header: Header, grid: Grid) -> bool:
    stored = Grid(header.grid.size[::-1], header.grid.ijk_to_ras, grid.transform)
    return grid.matches(stored.withSlicesReversed())


@functools.lru_cache(maxsize=64)
def _nonFiniteCount(path: Path, modified: int) -> int:
    try:
        return int(np.count_nonzero(~np.isfinite(read_image(path).values)))
    except InputError:
        return 0


def _ofDicom(node: slicer.vtkMRMLNode, isThorough: bool) -> Origin | None:
    if isOutput(node):  # it may have overwritten a volume from DICOM
        return None
    known = remembered(node)
    if known.dicom and known.dicom.frameCount == frames.frameCount(node):
        return known
    if described := dicomDatabase.describeNode(node, isThorough):
        return Origin(described[0], dicom=described[1])
    if known.dicom:  # frames were added or deleted since, so which is which is lost
        shared = replace(known.source.sidecar, echo_times_ms=(), trigger_ms=None)
        return known.withSidecars((shared,))
    return None


def _ofFile(node: slicer.vtkMRMLNode) -> Origin:
    """From the node's file while that tells anything, else as remembered."""
    path, known = fileOf(node), remembered(node)
    if path is None:
        return known
    origin = originOfFile(path, sequences.gridsOf(node)[0])
    isSilent = origin.source.sidecar == Sidecar() and not origin.slicesReversed
    isPlain = (origin.source.slope, origin.source.intercept) == (1, 0)
    return known if isSilent and isPlain and known.source != Source() else origin


def _ofShownFrame(whole: Origin, sequence: slicer.vtkMRMLSequenceNode) -> Origin:
    browser = sequences.browserOf(sequence)
    shown = max(browser.GetSelectedItemNumber(), 0) if browser else 0
    sidecars = whole.source.sidecars or (Sidecar(),)
    own = sidecars[shown % len(sidecars)]
    if len(times := own.echo_times_ms) > 1:
        own = replace(own, echo_times_ms=(times[shown % len(times)],))
    return whole.withSidecars((own,))

"""What a node's file knows that the node does not: slope, sidecar, slice order, lost values."""

from __future__ import annotations

import functools
import json
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path

import numpy as np
import slicer
from slicer.i18n import tr as _

from ilpu import InputError
from ilpu._files import Header, describe_source, read_header, read_image
from ilpu._inputs import Sidecar, Source

from ..scene import sequences
from ..scene.geometry import Grid, voxelsOf

ORIGIN_ATTRIBUTE = "ILPUUnwrap.Origin"
ORIGIN_FORMAT = 1
# Names that Slicer's importers give to the index of a multi-echo sequence.
ECHO_INDEX_NAMES = ("te", "echotime", "echo time")


@dataclass(frozen=True)
class Origin:
    """`slicesReversed`: Slicer lists the slices of a left-handed file in the opposite order."""

    source: Source
    slicesReversed: bool = False


def fileOf(node: slicer.vtkMRMLNode) -> Path | None:
    storage = node.GetStorageNode()
    name = storage.GetFullNameFromFileName() if storage and storage.GetFileName() else None
    return Path(name) if name else None


def originOf(node: slicer.vtkMRMLNode) -> Origin:
    """From the node's file while that tells anything, else as remembered."""
    shownSequence = None if sequences.isSequence(node) else sequences.sequenceShownBy(node)
    if shownSequence is not None:
        whole = originOf(shownSequence)
        return replace(whole, source=replace(whole.source, sidecars=whole.source.sidecars[:1]))
    path = fileOf(node)
    origin = None if path is None else originOfFile(path, sequences.gridsOf(node)[0])
    if origin is None or origin == Origin(Source(sidecars=(Sidecar(),))):
        origin = _remembered(node)
    times = _indexedEchoTimes(node)
    if times and not origin.source.sidecar.echo_times_ms:
        sidecar = replace(origin.source.sidecar, echo_times_ms=times)
        return replace(origin, source=replace(origin.source, sidecars=(sidecar,)))
    return origin


def originOfFile(path: Path, grid: Grid) -> Origin:
    header = _header(path)
    reversed_ = header is not None and grid.shape[0] > 1 and _reverses(header, grid)
    return Origin(describe_source(path), reversed_)


def remember(node: slicer.vtkMRMLNode, origin: Origin) -> None:
    """Keep `origin` with the node, since a saved scene holds neither its file nor its sidecar."""
    node.SetAttribute(ORIGIN_ATTRIBUTE, json.dumps({"format": ORIGIN_FORMAT, **asdict(origin)}))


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


def _remembered(node: slicer.vtkMRMLNode) -> Origin:
    text = node.GetAttribute(ORIGIN_ATTRIBUTE)
    if not text:
        return Origin(Source())
    stored = json.loads(text)
    source = stored["source"]
    sidecars = tuple(_sidecar(each) for each in source["sidecars"])
    return Origin(Source(source["slope"], source["intercept"], sidecars), stored["slicesReversed"])


def _sidecar(stored: dict) -> Sidecar:
    known = {field.name: stored[field.name] for field in fields(Sidecar) if field.name in stored}
    lists = {name: tuple(value) for name, value in known.items() if isinstance(value, list)}
    return Sidecar(**{**known, **lists})


def _indexedEchoTimes(node: slicer.vtkMRMLNode) -> tuple[float, ...]:
    if not sequences.isSequence(node):
        return ()
    index = sequences.Index.of(node)
    isTimes = index.name.lower() in ECHO_INDEX_NAMES and index.unit == "ms"
    return tuple(map(float, index.values)) if isTimes and index.type == node.NumericIndex else ()

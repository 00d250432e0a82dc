"""What is known of a node's origin, and how a saved scene keeps that."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np
import slicer

from ilpu._inputs import Sidecar, Source

from ..dicom.record import Description

ORIGIN_ATTRIBUTE = "ILPUUnwrap.Origin"
ORIGIN_FORMAT = 2
_Record = TypeVar("_Record", "Origin", Source, Sidecar, Description)


@dataclass(frozen=True)
class Origin:
    """`slicesReversed`: Slicer lists the slices of a left-handed file in the opposite order.

    `folder` tells the folders of files apart without naming them. A bare array is not `isPlaced`
    in space. `notice` says what was assumed in reading the file.
    """

    source: Source
    slicesReversed: bool = False
    dicom: Description | None = None
    folder: str = ""
    isPlaced: bool = True
    notice: str | None = None

    def withSidecars(self, sidecars: tuple[Sidecar, ...]) -> Origin:
        return replace(self, source=replace(self.source, sidecars=sidecars))

    def inFileOrder(self, array: np.ndarray) -> np.ndarray:
        """A view of a node's voxels with the axes of its file, or of dcm2niix's."""
        order, reversed_ = self._axes()
        return np.flip(np.moveaxis(array, order, (-3, -2, -1)), tuple(reversed_))

    def inNodeOrder(self, array: np.ndarray) -> np.ndarray:
        order, reversed_ = self._axes()
        return np.moveaxis(np.flip(array, tuple(reversed_)), (-3, -2, -1), order)

    def _axes(self) -> tuple[list[int], list[int]]:
        signed = self.dicom.fileAxes if self.dicom else (-1 if self.slicesReversed else 1, 2, 3)
        return [abs(a) - 4 for a in signed], [n - 3 for n, a in enumerate(signed) if a < 0]


def remember(node: slicer.vtkMRMLNode, origin: Origin) -> None:
    """Keep `origin` with the node, since a saved scene holds neither its file nor its sidecar."""
    node.SetAttribute(ORIGIN_ATTRIBUTE, json.dumps({"format": ORIGIN_FORMAT, **asdict(origin)}))


def remembered(node: slicer.vtkMRMLNode) -> Origin:
    """Format 1 lacks some fields of format 2, which take their defaults."""
    text = node.GetAttribute(ORIGIN_ATTRIBUTE)
    if not text:
        return Origin(Source())
    stored = json.loads(text)
    sidecars = [_restored(Sidecar, each) for each in stored["source"]["sidecars"]]
    source = _restored(Source, {**stored["source"], "sidecars": sidecars})
    dicom = _restored(Description, stored["dicom"]) if stored.get("dicom") else None
    return _restored(Origin, {**stored, "source": source, "dicom": dicom})


def _restored(kind: type[_Record], stored: dict[str, Any]) -> _Record:
    known = {field.name: stored[field.name] for field in fields(kind) if field.name in stored}
    lists = {name: tuple(value) for name, value in known.items() if isinstance(value, list)}
    return kind(**{**known, **lists})

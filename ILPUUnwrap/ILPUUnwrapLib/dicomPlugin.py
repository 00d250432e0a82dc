"""Loads phase, and its magnitude, from the DICOM browser where Slicer's own plugins would fail."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import qt
import slicer
import vtk
from DICOMLib import DICOMLoadable, DICOMPlugin
from slicer.i18n import tr as _

from ilpu import InputError

from . import fileReader
from .dicom.claims import claimed
from .dicom.description import describe
from .dicom.stacks import Stack, stacksOf
from .dicom.voxels import voxelsOf
from .inputs import dicomDatabase, fileMetadata
from .inputs.candidates import isCandidate
from .inputs.origin import Origin, remember
from .scene import sequences
from .scene.geometry import Grid
from .scene.rollback import allOrNothing

# Slicer's own plugins go up to 1.05, and only the most confident one loads a series.
CONFIDENCE = 1.1
INDEX_NAMES = {"echo": "echo time", "trigger": "trigger time"}
# A volume enters the scene before its plugin has said which files it came from.
SETTLE_MS = 200


def register() -> None:
    vars(slicer.modules).setdefault("dicomPlugins", {})["ILPUPhasePlugin"] = ILPUPhasePlugin
    slicer.mrmlScene.AddObserver(slicer.mrmlScene.NodeAddedEvent, _onNodeAdded)


@vtk.calldata_type(vtk.VTK_OBJECT)
def _onNodeAdded(scene: slicer.vtkMRMLScene, event: str, node: slicer.vtkMRMLNode) -> None:
    """Slicer announces no saving, so what other plugins load gets its record straight away."""
    if node.IsA("vtkMRMLVolumeNode") and not scene.IsBatchProcessing():
        qt.QTimer.singleShot(SETTLE_MS, _keepOrigins)


def _keepOrigins() -> None:
    """A scene may be opened where the database is not. Only phase and what lies on its grid."""
    nodes = [node for node in slicer.mrmlScene.GetNodes() if isCandidate(node)]
    files = {node: file for node in nodes if (file := dicomDatabase.firstFileOf(node))}
    phases = [node for node, file in files.items() if dicomDatabase.mayHoldPhase([file])]
    grids = [sequences.gridsOf(node)[0] for node in phases]
    for node in files:
        if any(sequences.gridsOf(node)[0].matches(grid) for grid in grids):
            fileMetadata.keep(node)


class ILPUPhasePlugin(DICOMPlugin):
    def __init__(self) -> None:
        super().__init__()
        self.loadType = "ILPU phase"
        self.tags.update(dicomDatabase.TAGS)

    def examineForImport(self, fileLists: Sequence[Sequence[str]]) -> list[DICOMLoadable]:
        """One loadable for each part of a series that is ours to load, and none for any other."""
        fileLists = [files for files in fileLists if files]
        # A series of phase alone says so in its first file; one with both parts needs no other.
        beside = [
            f for f in dicomDatabase.seriesBeside(fileLists) if dicomDatabase.mayHoldPhase(f[:1])
        ]
        phases = [files for files in fileLists if dicomDatabase.mayHoldPhase(files)]
        frames = {dicomDatabase.frameOf(files[0]) for files in (*phases, *beside)}
        selected = [_stacks(f) if dicomDatabase.frameOf(f[0]) in frames else [] for f in fileLists]
        ownFrames = {dicomDatabase.frameOf(f[0]) for f in fileLists if f not in phases}
        others = [_stacks(f) for f in beside if dicomDatabase.frameOf(f[0]) in ownFrames]
        # The database knows a file only as it spelt it, which on Windows is not as Path does.
        spelt = {Path(file): file for files in fileLists for file in files}
        return [
            self._loadable(stacks, {path: spelt[path] for path in stacks[0].files})
            for series, isOurs in zip(selected, claimed(selected, others))
            if isOurs
            for stacks in _bySharedFiles(series)
        ]

    def examine(self, fileLists: Sequence[Sequence[str]]) -> list[DICOMLoadable]:
        """Slicer asks again by this older name whenever `examineForImport` offered nothing."""
        return []

    def load(self, loadable: DICOMLoadable) -> slicer.vtkMRMLNode | None:
        try:
            with allOrNothing():
                nodes = [self._add(stack, loadable) for stack in loadable.stacks]
        except InputError as error:
            logging.error(f"{loadable.name}: {error}")
            return None
        fileReader.show(nodes[-1])
        return nodes[-1]

    def _add(self, stack: Stack, loadable: DICOMLoadable) -> slicer.vtkMRMLNode:
        lengths = list(stack.axes.values())
        values = voxelsOf(stack).reshape(*lengths[::-1], *stack.shape)
        values = np.moveaxis(values, range(len(lengths)), range(len(lengths))[::-1])
        # In the Advanced table, the user may have renamed it.
        name = loadable.name if len(loadable.stacks) == 1 else f"{loadable.baseName} {stack.part}"
        grid = Grid(stack.shape, stack.ijkToRas, None)
        node = fileReader.addScan(name, values, grid, _index(stack))
        remember(node, Origin(stack.source, dicom=describe(stack)))
        _listInstances(node, stack, loadable.spelt)
        self.addSeriesInSubjectHierarchy(loadable, sequences.shownVolume(node))
        return node

    def _loadable(self, stacks: Sequence[Stack], files: dict[Path, str]) -> DICOMLoadable:
        loadable = DICOMLoadable()
        loadable.stacks, loadable.spelt, loadable.files = stacks, files, list(files.values())
        series = slicer.dicomDatabase.seriesForFile(loadable.files[0])
        loadable.baseName = self.defaultSeriesNodeName(series)
        loadable.name = f"{loadable.baseName} {', '.join(dict.fromkeys(s.part for s in stacks))}"
        loadable.tooltip = "; ".join(
            f"{s.part}: {' x '.join(map(str, (*s.shape[::-1], *s.axes.values())))}" for s in stacks
        )
        loadable.warning = " ".join(dict.fromkeys(text for s in stacks for text in s.doubts))
        if fault := next((stack.fault for stack in stacks if stack.fault), None):
            # The browser's list of what could not be loaded shows the name alone.
            loadable.name += f" ({fault})"
            loadable.warning = _("It cannot be loaded: {fault}.").format(fault=fault)
        loadable.selected, loadable.confidence = True, CONFIDENCE
        return loadable


def _listInstances(node: slicer.vtkMRMLNode, stack: Stack, files: dict[Path, str]) -> None:
    """Exporters refer to the source images through this, and expect one for each slice."""
    if len(files) < len(stack.slices):
        return
    for volume, slices in zip(sequences.volumesOf(node), stack.frames):
        uids = (slicer.dicomDatabase.instanceForFile(files[each.path]) for each in slices)
        volume.SetAttribute(dicomDatabase.UIDS_ATTRIBUTE, " ".join(uids))


def _stacks(files: Sequence[str]) -> list[Stack]:
    try:
        return stacksOf(files)
    except InputError as error:
        logging.warning(f"ILPU phase leaves a series to other plugins: {error}")
        return []


def _bySharedFiles(series: Sequence[Stack]) -> list[list[Stack]]:
    """Of loadables with the same files, as an enhanced file's parts have, the browser loads one."""
    groups: dict[frozenset, list[Stack]] = {}
    for stack in series:
        groups.setdefault(frozenset(stack.files), []).append(stack)
    return list(groups.values())


def _index(stack: Stack) -> sequences.Index | None:
    axis = next(iter(stack.axes)) if len(stack.axes) == 1 else None
    times = [
        next(iter(sidecar.echo_times_ms), 0) if axis == "echo" else sidecar.trigger_ms or 0
        for sidecar in stack.sidecars
    ]
    # A sequence sorts its items by their index, and takes near values for the same.
    if axis not in INDEX_NAMES or any(b - a < 0.01 for a, b in zip(times, times[1:])):
        return None
    values = tuple(f"{time:g}" for time in times)
    return sequences.Index(INDEX_NAMES[axis], "ms", slicer.vtkMRMLSequenceNode.NumericIndex, values)

"""Puts a finished run into the scene, whole or not at all."""

from __future__ import annotations

import numpy as np
import slicer

from ..inputs.inputNodes import ROLES, Reading, Selection
from ..inputs.origin import remember
from ..scene import legends, sequences
from ..scene.rollback import addNode, allOrNothing, removeNode
from ..scene.stamps import isOutput
from . import frameWindows, outputNodes
from .computation import Run
from .outputNodes import Outputs, Targets

NAME_SUFFIXES = {
    "outside": "outside the mask",
    "fieldMap": "field map",
    "temperatureChange": "temperature change",
    "waveImaginary": "wave (imaginary)",
    "fieldMapError": "field map error",
    "alignedWave": "aligned wave",
    "alignedWaveImaginary": "aligned wave (imaginary)",
    "velocityVectors": "velocity vectors",
}


def write(run: Run, reading: Reading, selection: Selection, targets: Targets) -> Outputs:
    phaseNodes = selection.nodes("phase")
    # The user may have deleted nodes during the run.
    present = slicer.mrmlScene.IsNodePresent
    isOneNode = len(phaseNodes) == 1 and reading.isAsStored
    phase = phaseNodes[0] if isOneNode and present(phaseNodes[0]) else None
    isComplex = reading.scan.imaginary is not None or np.iscomplexobj(reading.scan.phase)
    wanted = {name: vars(targets).get(name, True) for name in run.images}
    wanted["wrapped"] = phase is None or isComplex
    chosen = {name: n for name, n in wanted.items() if not isinstance(n, bool) and present(n)}
    names = [name for name, target in wanted.items() if target is not False]

    superseded = _coversOf(chosen.get("unwrapped"))
    with sequences.refilling(chosen.values()), allOrNothing(list(chosen.values())):
        made = {
            name: chosen.get(name) or _newNode(name, run.images[name].values, phaseNodes[0])
            for name in names
        }
        _fill(made, run, reading, phase if sequences.isSequence(phase) else None)
        for name, node in made.items():
            volume = sequences.shownVolume(node)
            assert volume is not None
            volume.SetAndObserveTransformNodeID(reading.grid.transformId())
            legends.style(volume, name, run.images[name].unit, run.images[name].window)
            legends.setUnit(volume, run.images[name].unit)
            if name not in chosen or sequences.isSequence(node):
                _fileBeside(volume, phaseNodes[0])
        units = {name: run.images[name].unit for name in made}
        outputNodes.stamp(
            made, {**run.record, "inputs": _inputs(selection), "images": units}, selection
        )

    frameWindows.follow()
    for cover in superseded:
        if cover not in selection.allNodes():
            removeNode(cover)
    if "wrapped" not in made:
        stored = run.storedPhase
        legends.style(sequences.shownVolume(phase), "wrapped", stored.unit, stored.window)
    for node, origin in zip(phaseNodes, reading.origins):
        if sequences.sequenceShownBy(node) is None:
            remember(node, origin)
    return outputNodes.outputsOf(made["unwrapped"])


def _coversOf(overwritten: slicer.vtkMRMLNode | None) -> list[slicer.vtkMRMLNode]:
    if overwritten is None or not isOutput(overwritten):
        return []
    return list(filter(None, [outputNodes.outputsOf(overwritten).outside]))


def _newNode(image: str, values: np.ndarray, phase: slicer.vtkMRMLNode) -> slicer.vtkMRMLNode:
    className = "vtkMRMLSequenceNode" if values.ndim > 3 else outputNodes.volumeClassOf(image)
    return addNode(className, f"{phase.GetName()} {NAME_SUFFIXES.get(image, image)}")


def _fileBeside(volume: slicer.vtkMRMLVolumeNode, phase: slicer.vtkMRMLNode) -> None:
    """In the Data module's tree, a result belongs to the patient and study of its input."""
    tree = slicer.mrmlScene.GetSubjectHierarchyNode()
    source = tree.GetItemByDataNode(sequences.shownVolume(phase) or phase)
    if source:
        tree.CreateItem(tree.GetItemParent(source), volume)


def _fill(
    made: dict[str, slicer.vtkMRMLNode],
    run: Run,
    reading: Reading,
    phaseSequence: slicer.vtkMRMLSequenceNode | None,
) -> None:
    perFrame = [] if phaseSequence is None else [phaseSequence]
    perGroup: list[slicer.vtkMRMLSequenceNode] = []
    for name, node in made.items():
        values = run.images[name].values
        count = int(np.prod(values.shape[:-3]))
        isPerFrame = values.shape == run.images["unwrapped"].values.shape
        if name == "velocityVectors":
            index = sequences.Index.counting("frame", count)
        elif not isPerFrame:  # one volume per direction or frequency
            index = sequences.Index.counting("group", count)
        elif phaseSequence is not None and phaseSequence.GetNumberOfDataNodes() == count:
            index = sequences.Index.of(phaseSequence)
        else:
            index = sequences.Index.counting("frame", count)
        sequences.fill(node, values, reading.grid, index, outputNodes.volumeClassOf(name))
        if sequences.isSequence(node):
            (perFrame if isPerFrame else perGroup).append(node)
    for together in filter(None, (perFrame, perGroup)):
        sequences.playTogether(together)


def _inputs(selection: Selection) -> dict[str, object]:
    names = {role: [node.GetName() for node in selection.nodes(role)] for role in ROLES}
    return {
        **names,
        "maskSegment": selection.maskSegment,
        "referenceSegment": selection.referenceSegment,
    }

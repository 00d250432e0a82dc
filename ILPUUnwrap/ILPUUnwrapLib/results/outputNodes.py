"""What a run leaves in the scene, and how to find it again."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import slicer
from slicer.i18n import tr as _

from ilpu import InputError

from ..inputs.inputNodes import ROLES, Selection
from ..scene import sequences
from ..scene.stamps import IMAGE_ATTRIBUTE, RECORD_ATTRIBUTE, isOutput

RECORD_FORMAT = 2
# What a record of format 1 may lack, with the values that say "not known".
SINCE_FORMAT_2: dict[str, Any] = {
    "frameScores": None,
    "removedSteps": None,
    "bounds": None,
    "turn": None,
    "windows": {},
    "derived": {},
    "flowAxes": None,
}


@dataclass(frozen=True, eq=False)
class Outputs:
    """The nodes of one run: volumes, or sequences where there are several frames.

    A node that was not made, or has been deleted or overwritten since, is None. `wrapped` is the
    input itself where that is one node of phase values. `record` holds the run's inputs,
    settings, version, figures and notices.
    """

    record: dict[str, Any]
    unwrapped: slicer.vtkMRMLNode = None
    wrapped: slicer.vtkMRMLNode = None
    offsets: slicer.vtkMRMLNode = None
    mask: slicer.vtkMRMLNode = None
    quality: slicer.vtkMRMLNode = None
    fieldMap: slicer.vtkMRMLNode = None
    temperatureChange: slicer.vtkMRMLNode = None
    amplitude: slicer.vtkMRMLNode = None
    wave: slicer.vtkMRMLNode = None
    waveImaginary: slicer.vtkMRMLNode = None
    outside: slicer.vtkMRMLNode = None
    fieldMapError: slicer.vtkMRMLNode = None
    corrected: slicer.vtkMRMLNode = None
    alignedWave: slicer.vtkMRMLNode = None
    alignedWaveImaginary: slicer.vtkMRMLNode = None
    velocityVectors: slicer.vtkMRMLNode = None


IMAGES = tuple(field.name for field in fields(Outputs) if field.name != "record")


@dataclass(frozen=True)
class Targets:
    """Where each output goes: True for a new node, a node to overwrite, or False for none."""

    unwrapped: bool | slicer.vtkMRMLNode = True
    offsets: bool | slicer.vtkMRMLNode = True
    mask: bool | slicer.vtkMRMLNode = False
    quality: bool | slicer.vtkMRMLNode = True


def volumeClassOf(image: str) -> str:
    if image == "velocityVectors":
        return "vtkMRMLVectorVolumeNode"
    return (
        "vtkMRMLLabelMapVolumeNode" if image in ("mask", "outside") else "vtkMRMLScalarVolumeNode"
    )


def checkTargets(targets: Targets, selection: Selection, isSeries: bool) -> None:
    if targets.unwrapped is False:
        raise InputError(_("the unwrapped phase cannot be left out of the outputs"))
    inputs, taken = selection.allNodes(), []
    for image, node in vars(targets).items():
        if isinstance(node, bool):
            continue
        wanted = "vtkMRMLSequenceNode" if isSeries else volumeClassOf(image)
        if not (isinstance(node, slicer.vtkMRMLNode) and slicer.mrmlScene.IsNodePresent(node)):
            message = _("the output {image} must be True, False or a node of the scene")
            raise InputError(message.format(image=image))
        if node in inputs or node in map(sequences.sequenceShownBy, inputs):
            problem = _("“{name}” is an input, and is never overwritten; choose another output")
        elif node in taken:
            problem = _("“{name}” is chosen for two outputs")
        elif node.GetClassName() != wanted:
            problem = _("the output “{name}” must be a {wanted} for this input")
        elif sequences.sequenceShownBy(node) is not None:
            problem = _("the output “{name}” shows a sequence, which would overwrite the result")
        else:
            taken.append(node)
            continue
        raise InputError(problem.format(name=node.GetName(), wanted=wanted))


def stamp(
    made: Mapping[str, slicer.vtkMRMLNode], record: dict[str, Any], selection: Selection
) -> None:
    """Give each node the record, and references to the inputs and to the other outputs."""
    text = json.dumps({"format": RECORD_FORMAT, **record}, default=lambda value: value.tolist())
    for image, node in made.items():
        node.SetAttribute(RECORD_ATTRIBUTE, text)
        node.SetAttribute(IMAGE_ATTRIBUTE, image)
        for other in IMAGES:
            nodeId = made[other].GetID() if other in made else None
            node.SetNodeReferenceID(_outputRole(other), nodeId)
        for role in ROLES:
            node.RemoveNodeReferenceIDs(_inputRole(role))
            for source in filter(slicer.mrmlScene.IsNodePresent, selection.nodes(role)):
                node.AddNodeReferenceID(_inputRole(role), source.GetID())


def outputsOf(node: slicer.vtkMRMLNode) -> Outputs:
    node = sequences.sequenceShownBy(node) or node
    if not isOutput(node):
        raise InputError(_("“{name}” was not made by ILPUUnwrap").format(name=node.GetName()))
    text = node.GetAttribute(RECORD_ATTRIBUTE)
    record, nodes = {**SINCE_FORMAT_2, **json.loads(text)}, {}
    for image in IMAGES:
        other = node.GetNodeReference(_outputRole(image))
        if other is not None and other.GetAttribute(RECORD_ATTRIBUTE) == text:
            nodes[image] = other
    if "wrapped" not in record["images"]:
        nodes["wrapped"] = node.GetNodeReference(_inputRole("phase"))
    return Outputs(record, **nodes)


def phaseOf(outputs: Outputs) -> slicer.vtkMRMLNode | None:
    """The run's first input, if it is still there."""
    return outputs.unwrapped and outputs.unwrapped.GetNodeReference(_inputRole("phase"))


def _inputRole(role: str) -> str:
    return f"ILPUUnwrap.Input.{role}"


def _outputRole(image: str) -> str:
    return f"ILPUUnwrap.Output.{image}"

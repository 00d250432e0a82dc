"""The panel's state, kept in the plain parameter node so that it is saved with the scene.

Names and values are a stored format: add names, but never rename one or change its meaning.
"""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Sequence
from dataclasses import asdict
from typing import Any

import slicer
from slicer.i18n import tr as _

import ilpu
from ilpu._inputs import DERIVED_OPTIONS, InputOptions

from ..inputs.inputNodes import Selection
from ..results.outputNodes import Targets

PARAMETERS_FORMAT = 2
SETTINGS = asdict(ilpu.Settings())
# Numbers that may be left out are kept as typed, so that a half-typed one is not lost.
TYPED = ("value_range", "period", "venc", "echo_times_ms", "field_strength_t")
OPTIONS = {**asdict(InputOptions()), **dict.fromkeys(TYPED, ""), "frames_per_cycle": 1}
OPTIONS["background_order"] = -1  # automatic
FLOW_AXES = ("flowAxis1", "flowAxis2", "flowAxis3")
DEFAULTS: dict[str, Any] = {
    **SETTINGS,
    **OPTIONS,
    "format": PARAMETERS_FORMAT,
    "volumeCount": 1,
    **dict.fromkeys(FLOW_AXES, ""),
    "maskSegment": "",
    "referenceSegment": "",
    "curveSegment": "",
    "makeMask": False,
    "makeQuality": True,
    "image": "unwrapped",
    "wrappedBeside": False,
    "qualityOverlay": False,
    "tissueOnly": True,
    # Once a role has had a node, nothing is preselected for it again.
    "hadPhase": False,
    "hadMagnitude": False,
    "hadImaginary": False,
}
PARTS = ("phase", "magnitude", "imaginary")
DRAWN_ROLES = ("mask", "reference", "curve")  # each may be one segment of a segmentation
OUTPUT_ROLES = {
    "unwrapped": "unwrappedOutput",
    "offsets": "offsetsOutput",
    "mask": "maskOutput",
    "quality": "qualityOutput",
}


def partRole(part: str, index: int) -> str:
    """The reference to one of a series' separate volumes: "phase", "phase2", "phase3"."""
    return f"{part}{index + 1}" if index else part


class Parameters:
    """`parameters[name]` is a value of its default's type; nodes go by role."""

    def __init__(self, node: slicer.vtkMRMLScriptedModuleNode) -> None:
        """Closing a scene empties the node, and an older scene lacks newer names: fill those."""
        self.node = node
        stored = node.GetParameterNames()
        self.update({name: value for name, value in DEFAULTS.items() if name not in stored})
        # Format 2 only adds names, so those defaults are the whole migration.
        self["format"] = max(self["format"], PARAMETERS_FORMAT)

    def __getitem__(self, name: str) -> Any:
        text = self.node.GetParameter(name)
        if isinstance(DEFAULTS[name], str):
            return text
        try:
            return type(DEFAULTS[name])(json.loads(text))
        except (ValueError, TypeError):
            return DEFAULTS[name]

    def __setitem__(self, name: str, value: Any) -> None:
        value = type(DEFAULTS[name])(value)
        self.node.SetParameter(name, value if isinstance(value, str) else json.dumps(value))

    def update(self, values: dict[str, Any]) -> None:
        with slicer.util.NodeModify(self.node):
            for name, value in values.items():
                self[name] = value

    def get(self, role: str) -> slicer.vtkMRMLNode | None:
        return self.node.GetNodeReference(role)

    def set(self, role: str, node: slicer.vtkMRMLNode | None) -> None:
        with slicer.util.NodeModify(self.node):
            if node is not self.get(role) and f"{role}Segment" in DEFAULTS:
                self[f"{role}Segment"] = ""
            if node is not None and f"had{role.title()}" in DEFAULTS:
                self[f"had{role.title()}"] = True
            self.node.SetNodeReferenceID(role, None if node is None else node.GetID())

    def volumes(self, part: str) -> list[slicer.vtkMRMLNode | None]:
        return [self.get(partRole(part, index)) for index in range(self["volumeCount"])]

    def setVolumes(self, rows: Sequence[Sequence[slicer.vtkMRMLNode | None]]) -> None:
        """One row of `PARTS` per echo or frame."""
        with slicer.util.NodeModify(self.node):
            for index in range(max(len(rows), self["volumeCount"])):
                for column, part in enumerate(PARTS):
                    node = rows[index][column] if index < len(rows) else None
                    self.set(partRole(part, index), node)
            self["volumeCount"] = len(rows)

    def rows(self) -> list[tuple[slicer.vtkMRMLNode | None, ...]]:
        return list(zip(*map(self.volumes, PARTS)))

    def rolesOf(self, node: slicer.vtkMRMLNode) -> list[str]:
        roles = [partRole(part, index) for part in PARTS for index in range(self["volumeCount"])]
        roles += [*DRAWN_ROLES, "result", *OUTPUT_ROLES.values()]
        return [role for role in roles if self.node.GetNodeReferenceID(role) == node.GetID()]

    def selection(self) -> Selection:
        return Selection(
            self._complete("phase"),
            self._complete("magnitude"),
            self._complete("imaginary"),
            self.get("mask"),
            self.get("reference"),
            self["maskSegment"] or None,
            self["referenceSegment"] or None,
        )

    def settings(self) -> ilpu.Settings:
        return ilpu.Settings(**{name: self[name] for name in SETTINGS})

    def options(self, isSeries: bool, offered: Collection[str] = ()) -> InputOptions:
        """Controls that the panel hides for this input or kind of series have no effect."""
        values = {name: self[name] for name in OPTIONS}
        values["series"] = kind = self["series"] if isSeries else "auto"
        values["thermometry"] &= kind == "time"
        if kind != "periodic" or values["frames_per_cycle"] < 2:
            values["frames_per_cycle"] = None
        values["combine_coils"] &= isSeries
        for name in DERIVED_OPTIONS:
            values[name] &= name in offered
        if values["background_order"] < 0 or not values["remove_background"]:
            values["background_order"] = None
        if not values["thermometry"]:
            values["field_strength_t"] = ""
        for name in TYPED:
            values[name] = _numbers(name, values[name])
        return InputOptions(**values)

    def flowAxes(self, offered: Collection[str]) -> tuple[str, ...] | None:
        axes = tuple(self[name] for name in FLOW_AXES)
        if "flowAxes" not in offered or not any(axes):
            return None
        if not all(axes):
            raise ilpu.InputError(_("choose all three `flowAxes`, or none"))
        return axes

    def targets(self) -> Targets:
        made = {"mask": self["makeMask"], "quality": self["makeQuality"]}
        return Targets(
            **{
                image: made.get(image, True) and (self.get(role) or True)
                for image, role in OUTPUT_ROLES.items()
            }
        )

    def _complete(self, part: str) -> list[slicer.vtkMRMLNode]:
        """All of a part's volumes; there may also be none, or one magnitude for all frames."""
        volumes = self.volumes(part)
        if part != "phase" and not any(volumes):
            return []
        if part == "magnitude" and not any(volumes[1:]):
            return volumes[:1]
        if None in volumes:
            message = _("volume {number} of the series has no `{part}`")
            raise ilpu.InputError(message.format(number=volumes.index(None) + 1, part=part))
        return volumes


def _numbers(name: str, text: str) -> float | tuple[float, ...] | None:
    """A comma always separates, so a decimal comma gives too many numbers, never a wrong one."""
    words = re.findall(r"[^\s,;]+", text.replace("\N{MINUS SIGN}", "-").replace("..", " "))
    isList = name in ("value_range", "echo_times_ms", "venc")
    try:
        numbers = tuple(map(float, words))
        if isList or not numbers:
            return numbers or None
        (number,) = numbers
    except ValueError:
        if isList:
            message = _("`{name}` must be numbers such as 2.5, 5; got “{text}”")
        else:
            message = _("`{name}` must be one number, such as 2.5; got “{text}”")
        raise ilpu.InputError(message.format(name=name, text=text)) from None
    return number

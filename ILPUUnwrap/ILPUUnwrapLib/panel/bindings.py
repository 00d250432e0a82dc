"""Keeps the panel's controls and the parameter node in step.

A control is named after its parameter, and a node selector after its role plus "Selector".
"""

from __future__ import annotations

import functools
from typing import Any, Callable

import slicer
from slicer.i18n import tr as _

from ..scene import segments
from . import labels
from .parameters import DEFAULTS, DRAWN_ROLES, OUTPUT_ROLES, PARTS, Parameters, partRole

SELECTOR_ROLES = (*PARTS, *DRAWN_ROLES, *OUTPUT_ROLES.values())
# For each class of control: the property with its value, and the signal of a change.
VALUE_PROPERTIES = {
    "QCheckBox": ("checked", "toggled(bool)"),
    "QSpinBox": ("value", "valueChanged(int)"),
    "QDoubleSpinBox": ("value", "valueChanged(double)"),
    "QLineEdit": ("text", "textChanged(QString)"),
    "QComboBox": ("currentIndex", "currentIndexChanged(int)"),
}


def connect(sender: Any, signal: str, slot: Callable[..., object]) -> None:
    """PythonQt answers a wrong signature with a printed line, and leaves the control dead."""
    if not sender.connect(signal, slot):
        raise RuntimeError(f"{sender.objectName} has no signal {signal}")


def setChoices(box: Any, choices: dict[str, str]) -> None:
    shown = [(box.itemData(row), box.itemText(row)) for row in range(box.count)]
    if shown != list(choices.items()):
        box.clear()
        for value, title in choices.items():
            box.addItem(title, value)


class Controls:
    """Calls `onValue(name, value)` and `onNode(role, node)` for the user's changes only."""

    def __init__(
        self,
        ui: Any,
        onValue: Callable[[str, Any], None],
        onNode: Callable[[str, slicer.vtkMRMLNode], None],
    ) -> None:
        self._ui, self._onValue, self._onNode = ui, onValue, onNode
        self._isShowing = False
        self._parameters: Parameters | None = None
        # Selectors also change by themselves, when a scene is closed or opened.
        self.isSceneChanging = False
        self._values = {name: getattr(ui, name) for name in DEFAULTS if hasattr(ui, name)}
        self.selectors = {role: getattr(ui, f"{role}Selector") for role in SELECTOR_ROLES}
        self._rowCount = 1
        for name, choices in labels.choices().items():
            setChoices(self._values[name], choices)
        for name, control in self._values.items():
            signal = VALUE_PROPERTIES[control.className()][1]
            connect(control, signal, functools.partial(self._valueChanged, name))
        for role in SELECTOR_ROLES:
            self._listenTo(role)

    def show(self, parameters: Parameters, images: dict[str, str]) -> None:
        """`images` are those of the result on show."""
        self._isShowing, self._parameters = True, parameters
        try:
            self._showRows(parameters)
            for role, selector in self.selectors.items():
                if selector.currentNode() is not parameters.get(role):
                    selector.setCurrentNode(parameters.get(role))
            for role in DRAWN_ROLES:
                self._showSegments(role, parameters)
            setChoices(self._ui.image, images)
            for name, control in self._values.items():
                _setValue(control, parameters[name])
        finally:
            self._isShowing = False

    def release(self) -> None:
        """For good. After Reload, Slicer keeps the old panel alive, selectors and all."""
        self.isSceneChanging = True
        for selector in self.selectors.values():
            selector.setMRMLScene(None)

    def _valueChanged(self, name: str, value: Any) -> None:
        control = self._values[name]
        if not (self._isShowing or self.isSceneChanging):
            isChoice = control.className() == "QComboBox"
            self._onValue(name, control.itemData(value) if isChoice else value)

    def _listenTo(self, role: str) -> None:
        def changed(node: slicer.vtkMRMLNode) -> None:
            # A selector also signals its own node when that is renamed, or a row above it goes.
            isNew = self._parameters is not None and node is not self._parameters.get(role)
            if isNew and not (self._isShowing or self.isSceneChanging):
                self._onNode(role, node)

        connect(self.selectors[role], "currentNodeChanged(vtkMRMLNode*)", changed)

    def _showSegments(self, role: str, parameters: Parameters) -> None:
        node, chosen = parameters.get(role), parameters[f"{role}Segment"]
        isSegmentation = isinstance(node, slicer.vtkMRMLSegmentationNode)
        choices = {"": _("All segments"), **(segments.segmentNames(node) if isSegmentation else {})}
        choices.setdefault(chosen, _("(deleted segment)"))
        setChoices(self._values[f"{role}Segment"], choices)
        self._values[f"{role}Segment"].visible = isSegmentation

    def _showRows(self, parameters: Parameters) -> None:
        """One row of selectors for each volume after the first. Spare rows are only hidden."""
        count = parameters["volumeCount"]
        for index in range(self._rowCount, count):
            for column, part in enumerate(PARTS):
                self._addSelector(part, index, column)
        self._rowCount = max(self._rowCount, count)
        for part in PARTS:
            isUsed = part != "imaginary" or any(parameters.volumes(part))
            getattr(self._ui, f"{part}Heading").visible = isUsed
            for index in range(1, self._rowCount):
                self.selectors[partRole(part, index)].visible = isUsed and index < count
        self._ui.furtherVolumes.visible = count > 1

    def _addSelector(self, part: str, index: int, column: int) -> None:
        role, first = partRole(part, index), self.selectors[part]
        selector = self.selectors[role] = slicer.qMRMLNodeComboBox(self._ui.furtherVolumes)
        for name in ("nodeTypes", "showChildNodeTypes", "noneEnabled"):
            setattr(selector, name, getattr(first, name))
        selector.addEnabled = selector.removeEnabled = False
        selector.toolTip = _("Volume {number} of the series").format(number=index + 1)
        selector.setMRMLScene(slicer.mrmlScene)
        self._ui.furtherVolumes.layout().addWidget(selector, index, column)
        self._listenTo(role)


def _setValue(control: Any, value: Any) -> None:
    name = VALUE_PROPERTIES[control.className()][0]
    if name == "currentIndex":
        value = control.findData(value)
    if getattr(control, name) != value:  # setting the same text would move the cursor
        setattr(control, name, value)

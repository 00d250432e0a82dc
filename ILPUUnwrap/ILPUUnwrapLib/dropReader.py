"""Slicer's reader for dropped files and for Add Data, so that a 4D file keeps its frames."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import vtk
from slicer.i18n import tr as _

from ilpu import InputError
from ilpu._files import read_header

from . import fileReader

# Slicer's readers of volumes, transforms and sequences answer between 0.4 and 0.6.
FIRST_CHOICE, LAST_CHOICE = 0.65, 0.3
# A NIfTI file with another intent holds vectors, tensors or labels, for which Slicer has readers.
PLAIN_INTENTS = (0, 2001)


class ILPUUnwrapFileReader:
    """Slicer finds this class by its name in the module's file."""

    def __init__(self, parent: Any) -> None:
        self.parent = parent

    def description(self) -> str:
        return _("Scan with all its frames")

    def fileType(self) -> str:
        return "ILPUScanFile"

    def extensions(self) -> list[str]:
        return [f"{self.description()} ({fileReader.patterns()})"]

    def canLoadFileConfidence(self, filePath: str) -> float:
        """First only for NIfTI with several frames, which Slicer's own reader cuts or refuses."""
        if not filePath.lower().endswith(fileReader.ENDINGS):
            return 0.0
        try:
            header = read_header(Path(filePath))
        except InputError:
            return LAST_CHOICE
        fields = header.nifti_fields
        isPlain = fields is not None and int(fields["intent_code"]) in PLAIN_INTENTS
        return FIRST_CHOICE if isPlain and header.frames > 1 else LAST_CHOICE

    def load(self, properties: dict[str, Any]) -> bool:
        try:
            nodes = fileReader.loadScans(Path(properties["fileName"]), properties.get("name"))
        except InputError as error:
            self.parent.userMessages().AddMessage(vtk.vtkCommand.ErrorEvent, str(error))
            return False
        if properties.get("show", True):
            fileReader.show(nodes[0])
        self.parent.loadedNodes = [node.GetID() for node in nodes]
        return True

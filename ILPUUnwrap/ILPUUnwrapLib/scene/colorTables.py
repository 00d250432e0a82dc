"""Colour tables. Made here, they are the same in every Slicer and travel with scenes."""

from __future__ import annotations

from typing import Any

import numpy as np
import slicer
from slicer.i18n import tr as _

TABLE_ATTRIBUTE = "ILPUUnwrap.ColorTable"
SMOOTH_TABLE_SIZE = 256  # Slicer maps a volume's window to this many levels
MOST_COLOURED_TURNS = 127  # so that each turn keeps a level of its own

# Evenly spaced stops. Zero is dark, like the views around it, so that legends stay readable.
STOPS = {
    "cyclic": "e2d9e2 7ba1c2 5e43a5 2f1436 8d2c50 c68b6c e2d9e2",
    "diverging": "d5f1ff 4fa8e8 2554a8 1b1b20 a82a2a f0863a fff0c2",
    "amplitude": "000004 3b0f70 8c2981 de4968 fe9f6d fcfdbf",
    "doubt": "c8ff2e 0f9d58",
}
# Warm above zero and cool below; neighbours differ plainly, and a turn always has its colour.
ZERO_TURN = "2b2b30"
POSITIVE_TURNS = "d1495b edae49 f7ef99 e377c2 a85a1e"
NEGATIVE_TURNS = "3066be 3fc1c0 b5ead7 8e7dff 2a8c55"


def smoothTable(name: str) -> slicer.vtkMRMLColorTableNode:
    stops = _parse(STOPS[name])
    places = np.linspace(0, len(stops) - 1, SMOOTH_TABLE_SIZE)
    channels = [np.interp(places, np.arange(len(stops)), channel) for channel in stops.T]
    return _table(name, dict(enumerate(np.transpose(channels))))


def turnTable(most: int) -> slicer.vtkMRMLColorTableNode:
    """One colour for each whole number from -`most` to `most`."""
    colours = {}
    for turn in range(-most, most + 1):
        cycle = _parse(POSITIVE_TURNS if turn > 0 else NEGATIVE_TURNS if turn else ZERO_TURN)
        colours[turn] = cycle[(abs(turn) - 1) % len(cycle)]
    return _table(f"turns {most}", colours)


def coverTable() -> slicer.vtkMRMLColorTableNode:
    """For a labelmap that blacks out what lies outside the mask. Data Probe shows the names."""
    return _table("cover", {_("in the mask"): (0, 0, 0, 0), _("outside the mask"): (0, 0, 0, 1)})


def _parse(colours: str) -> np.ndarray:
    return np.array([list(bytes.fromhex(colour)) for colour in colours.split()]) / 255


def _table(name: str, colours: dict[Any, Any]) -> slicer.vtkMRMLColorTableNode:
    for node in slicer.util.getNodesByClass("vtkMRMLColorTableNode"):
        if node.GetAttribute(TABLE_ATTRIBUTE) == name:
            return node
    node = slicer.vtkMRMLColorTableNode()
    node.SetName(f"ILPU {name}")
    node.SetAttribute(TABLE_ATTRIBUTE, name)
    node.SetTypeToUser()
    node.SetHideFromEditors(False)  # or the Save dialog would leave it out
    node.SetNumberOfColors(len(colours))
    # Slicer 5.8 would otherwise rename each colour "R=0.820 G=...". Later ones refuse this call.
    if not hasattr(node, "SetColorDefined"):
        node.SetNamesInitialised(True)
    for index, (label, colour) in enumerate(colours.items()):
        node.SetColor(index, str(label), *[*map(float, colour), 1.0][:4])
    return slicer.mrmlScene.AddNode(node)

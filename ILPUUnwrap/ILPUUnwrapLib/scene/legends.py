"""How each kind of image is coloured and labelled."""

from __future__ import annotations

import math

import slicer
from slicer.i18n import tr as _

from . import colorTables, sequences
from .stamps import isOutput

# Quality is 0 outside the mask. Inside it is kept above this, so an overlay can tell them apart.
LEAST_QUALITY = 1e-6
# The overlay leaves out voxels of this quality and better, so that the image stays readable.
DOUBTFUL_BELOW = 0.5
MOST_LABELLED_TURNS = 7  # more labels than -7..7 would overlap in a small view
LABEL_WIDTH = 5  # Slicer scales a legend's text to its labels, so equal widths give one size
LEGEND_SIZE = (0.13, 0.84)  # as shares of the view
OVERLAY_LEGEND_HEIGHT = 0.55  # on the left, where it must end above the corner text
# Each unit's code in UCUM, the scheme in which Slicer and DICOM keep them.
UNIT_CODES = {"rad": "rad", "Hz": "Hz", "cm/s": "cm/s", "K": "K", "turns": "{turns}"}


def titles() -> dict[str, str]:
    return {
        "unwrapped": _("Unwrapped phase"),
        "wrapped": _("Wrapped phase"),
        "offsets": _("Offsets"),
        "quality": _("Quality"),
        "fieldMap": _("Field map"),
        "fieldMapError": _("Field map's error"),
        "temperatureChange": _("Temperature change"),
        "corrected": _("Corrected"),
        "amplitude": _("Wave amplitude"),
        "wave": _("Wave, real part"),
        "waveImaginary": _("Wave, imaginary part"),
        "alignedWave": _("Aligned wave, real part"),
        "alignedWaveImaginary": _("Aligned wave, imaginary part"),
    }


def style(
    volume: slicer.vtkMRMLVolumeNode, image: str, unit: str, window: tuple[float, float]
) -> None:
    volume.CreateDefaultDisplayNodes()
    if image == "outside":
        volume.GetDisplayNode().SetAndObserveColorNodeID(colorTables.coverTable().GetID())
    if volume.IsA("vtkMRMLLabelMapVolumeNode") or volume.IsA("vtkMRMLVectorVolumeNode"):
        return
    if image == "quality":
        window = (0.0, DOUBTFUL_BELOW)
    display = volume.GetDisplayNode()
    with slicer.util.NodeModify(display):
        display.SetAndObserveColorNodeID(_table(image, window).GetID())
        display.SetAutoWindowLevel(False)
        display.SetWindowLevelMinMax(*window)
        # Between the two sides of a wrap, or two turns, lie colours that no voxel has.
        display.SetInterpolate(image not in ("wrapped", "offsets", "quality"))
        display.SetApplyThreshold(image == "quality")
        if image == "quality":
            display.SetThreshold(LEAST_QUALITY / 2, DOUBTFUL_BELOW)
    _addLegend(volume, image, unit, window)


def setUnit(volume: slicer.vtkMRMLScalarVolumeNode, unit: str) -> None:
    entry = None
    if unit:
        entry = slicer.vtkCodedEntry()
        entry.SetValueSchemeMeaning(UNIT_CODES.get(unit, f"{{{unit}}}"), "UCUM", unit)
    volume.SetVoxelValueUnits(entry)


def unitOf(volume: slicer.vtkMRMLVolumeNode | None) -> str:
    """Empty unless the volume, or the sequence that it shows, is one of our results."""
    if not isinstance(volume, slicer.vtkMRMLScalarVolumeNode):
        return ""
    entry = volume.GetVoxelValueUnits()
    isOurs = entry is not None and isOutput(sequences.sequenceShownBy(volume) or volume)
    return entry.GetCodeMeaning() if isOurs else ""


def caption(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def legendOf(volume: slicer.vtkMRMLVolumeNode) -> slicer.vtkMRMLColorLegendDisplayNode | None:
    return slicer.modules.colors.logic().GetColorLegendDisplayNode(volume)


def _table(image: str, window: tuple[float, float]) -> slicer.vtkMRMLColorTableNode:
    if image == "offsets":
        return colorTables.turnTable(int(window[1]))
    names = {"wrapped": "cyclic", "quality": "doubt", "amplitude": "amplitude"}
    names["fieldMapError"] = "amplitude"
    return colorTables.smoothTable(names.get(image, "diverging"))


def _addLegend(
    volume: slicer.vtkMRMLVolumeNode, image: str, unit: str, window: tuple[float, float]
) -> None:
    legend = slicer.modules.colors.logic().AddDefaultColorLegendDisplayNode(volume)
    title = _("Velocity") if (image, unit) == ("unwrapped", "cm/s") else titles()[image]
    eachTurnNamed = image == "offsets" and window[1] < MOST_LABELLED_TURNS + 1
    span = window[1] - window[0]
    decimals = 0 if image == "offsets" else max(0, 2 - math.floor(math.log10(span)))
    with slicer.util.NodeModify(legend):
        legend.SetTitleText(caption(title, unit))
        legend.SetUseColorNamesForLabels(eachTurnNamed)
        legend.SetMaxNumberOfColors(
            round(span) if image == "offsets" else colorTables.SMOOTH_TABLE_SIZE
        )
        legend.SetLabelFormat(f"%{LABEL_WIDTH}" + ("s" if eachTurnNamed else f".{decimals}f"))
        legend.SetSize(*LEGEND_SIZE)
        legend.SetPosition(0.98, 0.4)
        if image == "quality":
            legend.SetSize(LEGEND_SIZE[0], OVERLAY_LEGEND_HEIGHT)
            legend.SetPosition(0.02, 0.8)
            legend.SetNumberOfLabels(3)
            legend.SetLabelFormat(f"%-{LABEL_WIDTH}.2f")
        for text in (legend.GetTitleTextProperty(), legend.GetLabelTextProperty()):
            text.SetBackgroundColor(0, 0, 0)  # white text is lost on noisy phase
            text.SetBackgroundOpacity(0.8)

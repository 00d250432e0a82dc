"""Shows what is known before a run and after it, and offers only the controls that apply."""

from __future__ import annotations

from typing import Any

import qt
import slicer
from slicer.i18n import tr as _

from ilpu._inputs import DERIVED_OPTIONS

from ..results.outputNodes import Outputs, phaseOf
from ..scene import points, sequences
from . import labels
from .inputCheck import Readiness
from .parameters import OPTIONS, Parameters

# The collapsed sections, and the options in each that a message may ask for.
SECTION_OPTIONS = {
    "unitsSection": {"imaginary", "encoding", "value_range", "period", "venc", "flip_sign"},
    "seriesSection": {"series", "echo_times_ms", "frames_per_cycle", "field_strength_t"},
}


def showText(label: Any, text: str) -> None:
    label.text = text
    label.visible = bool(text)


def showReadiness(ui: Any, readiness: Readiness, parameters: Parameters) -> None:
    reason = labels.sentence(readiness.obstacle) if readiness.obstacle else ""
    ui.applyButton.enabled = not reason
    ui.applyButton.toolTip = "" if reason else _("Unwrap the phase.")
    showText(ui.obstacleLabel, reason)
    showText(ui.hintLabel, _hint(parameters))
    if points.awaitsClick(parameters.get("reference")):
        ui.obstacleLabel.visible = False  # the hint says the same, and what to do
    hasPhase = parameters.get("phase") is not None
    unknown = _("Not known; see the reason under Apply.") if hasPhase else ""
    encoding = readiness.encoding or unknown
    ui.encodingLabel.text = encoding[:1].upper() + encoding[1:]
    showText(ui.inputNoticeLabel, "\n".join(map(labels.sentence, readiness.notices)))
    ui.loadWholeButton.visible = bool(readiness.incomplete)
    ui.previewMaskButton.enabled = readiness.encoding is not None
    ui.editMaskButton.enabled = isinstance(parameters.get("mask"), slicer.vtkMRMLSegmentationNode)
    ui.maskOutputSelector.enabled = parameters["makeMask"]
    ui.qualityOutputSelector.enabled = parameters["makeQuality"]
    _showSeries(ui, readiness, parameters)


def openSections(ui: Any, readiness: Readiness, parameters: Parameters) -> None:
    """Open those that hold a remedy, or an option that may be left over from another scan."""
    needed = set(labels.namedOptions(readiness.obstacle or ""))
    needed |= {name for name, default in OPTIONS.items() if parameters[name] != default}
    if readiness.frameCount > 1 or readiness.offered:
        needed.add("series")
    for section, options in SECTION_OPTIONS.items():
        if needed & options:
            getattr(ui, section).collapsed = False
    remedies = [name for name in labels.namedOptions(readiness.obstacle or "") if hasattr(ui, name)]
    if remedies:  # a moment later, when the section has opened
        control = getattr(ui, remedies[0])
        qt.QTimer.singleShot(0, lambda: ui.scrollArea.ensureWidgetVisible(control))


def showResult(ui: Any, outputs: Outputs | None, parameters: Parameters) -> None:
    ui.resultSection.visible = ui.summaryLabel.visible = outputs is not None
    if outputs is None:
        return
    ui.summaryLabel.text = labels.verdict(outputs.record)
    if parameters.get("phase") is not phaseOf(outputs):
        names = outputs.record["inputs"]["phase"]
        ui.summaryLabel.text = _("Earlier, on “{name}”:").format(name=names[0]) + (
            "\n" + ui.summaryLabel.text
        )
    ui.effortLabel.text = "\n".join(
        filter(None, (labels.derivation(outputs.record), labels.effort(outputs.record)))
    )
    ui.curveRow.visible = sequences.isSequence(outputs.unwrapped)
    ui.tissueOnly.enabled = outputs.outside is not None
    showText(ui.warningsLabel, "\n\n".join(map(labels.sentence, outputs.record["notices"])))
    ui.wrappedBeside.enabled = outputs.wrapped is not None
    ui.qualityOverlay.enabled = outputs.quality is not None
    ui.convergenceButton.enabled = bool(outputs.record["history"])


def showBusy(ui: Any, isBusy: bool) -> None:
    ui.form.enabled = ui.resultSection.enabled = not isBusy
    ui.applyButton.visible = not isBusy
    ui.progressRow.visible = isBusy
    ui.cancelButton.enabled = True
    showProgress(ui, 0.0, "")


def showProgress(ui: Any, fraction: float, stage: str) -> None:
    ui.progressBar.value = int(100 * fraction)
    ui.progressBar.format = f"{stage}  %p%"


def scrollTo(ui: Any, section: Any) -> None:
    slicer.app.processEvents()  # a section that has just appeared has no place yet
    ui.scrollArea.verticalScrollBar().value = section.mapTo(ui.sections, qt.QPoint(0, 0)).y()


def _hint(parameters: Parameters) -> str:
    if points.awaitsClick(parameters.get("reference")):
        return _("Click in a view, on tissue that is known not to be wrapped.")
    if points.awaitsClick(parameters.get("curve")):
        return _("Click in a view, on the tissue whose curve you want.")
    return ""


def _showSeries(ui: Any, readiness: Readiness, parameters: Parameters) -> None:
    isSeries = readiness.frameCount > 1
    kind = parameters["series"] if isSeries else None
    ui.seriesLabel.text = labels.seriesSummary(readiness)
    ui.series.enabled = isSeries
    ui.addVolumeButton.enabled = ui.addMatchingButton.enabled = parameters.get("phase") is not None
    ui.removeVolumeButton.enabled = parameters["volumeCount"] > 1
    ui.thermometry.visible = kind == "time"
    shown = {"frames_per_cycle": kind == "periodic"}
    for name in ("field_strength_t", "coefficient_ppm", "baseline_frame"):
        shown[name] = kind == "time" and parameters["thermometry"]
    ui.combine_coils.visible = isSeries
    for name in DERIVED_OPTIONS:
        getattr(ui, name).visible = name in readiness.offered
    shown["background_order"] = (
        "remove_background" in readiness.offered and parameters["remove_background"]
    )
    shown["flowAxes"] = "flowAxes" in readiness.offered
    for name, isShown in shown.items():
        getattr(ui, name).visible = getattr(ui, f"{name}Caption").visible = isShown

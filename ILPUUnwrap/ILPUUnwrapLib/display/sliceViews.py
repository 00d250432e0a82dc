"""What the slice views show. All goes through MRML, so it also works without a main window."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import slicer
from slicer.i18n import tr as _

from ilpu import InputError

from ..results.outputNodes import Outputs
from ..scene import legends, sequences
from ..scene.geometry import Grid
from . import cover, framing, layouts, leftovers, viewPairs

OVERLAY_OPACITY = 0.85


@dataclass(frozen=True)
class Look:
    """`image` is a field of `Outputs`."""

    image: str = "unwrapped"
    wrappedBeside: bool = False
    qualityOverlay: bool = False
    tissueOnly: bool = True


def firstImage(outputs: Outputs) -> str:
    """In elastography the static phase drowns the wave; in flow the velocity is the result."""
    for askedFor in ("alignedWave", "corrected"):
        if getattr(outputs, askedFor) is not None:
            return askedFor
    isFlow = outputs.record["encoding"]["unit"] == "cm/s"
    return "wave" if outputs.wave is not None and not isFlow else "unwrapped"


def present(outputs: Outputs, look: Look) -> None:
    """Show a new result: the whole of its tissue, and nothing of earlier results."""
    hadPlot = leftovers.clear()
    _show(outputs, look, plot=False if hadPlot else None)
    unwrapped = _volume(outputs, "unwrapped")
    _lookAt(unwrapped, outputs.record["centre"], _tissueOf(outputs), look.qualityOverlay)


def show(outputs: Outputs, look: Look) -> None:
    """Change what the views show. They stay on their slices, and zoomed in if they were."""
    tissue = _tissueOf(outputs)
    whole = _viewsOfWhole(tissue)
    isRearranged = _show(outputs, look)
    for view in whole:
        if isRearranged or (look.qualityOverlay and framing.reachesLeftLegend(view, tissue)):
            framing.fit(view, tissue, look.qualityOverlay)


def showVolume(volume: slicer.vtkMRMLVolumeNode) -> None:
    offerPlayback(volume)
    _arrange(twoRows=False)
    for name in layouts.PLANES:
        _setLayers(name, volume, None, None)
    grid = _gridOf(volume)
    _lookAt(volume, [side // 2 for side in grid.shape], framing.cornersOf(grid), False)


def makeRoomForPlot(outputs: Outputs) -> None:
    tissue = _tissueOf(outputs)
    whole = _viewsOfWhole(tissue)
    if not layouts.hasPlot() and _arrange(layouts.hasTwoRows(), plot=True):
        for view in whole:
            framing.fit(view, tissue, _hasOverlay(outputs))


def jumpToLeastCertain(outputs: Outputs) -> tuple[float, ...]:
    frame, *voxel = outputs.record["leastCertain"]
    _select(outputs, frame)
    world = _gridOf(_volume(outputs, "unwrapped")).toWorld(voxel)
    framing.jump(world)
    leftovers.markLeastCertain(world, float(np.ptp(_tissueOf(outputs), axis=0).max()))
    return world


def offerPlayback(node: slicer.vtkMRMLNode) -> bool:
    """Hand a sequence, or the one that a volume shows, to the toolbar. False if there is none."""
    sequence = node if sequences.isSequence(node) else sequences.sequenceShownBy(node)
    browser = None if sequence is None else sequences.browserOf(sequence)
    if browser is not None and slicer.util.mainWindow() is not None:
        slicer.modules.sequences.showSequenceBrowser(browser)
    return browser is not None


def refreshLegends(layers: slicer.vtkMRMLSliceCompositeNode) -> None:
    """A view looks for its legends only when its layers change with such a flag set."""
    layers.SetInteractionFlags(layers.BackgroundVolumeFlag | layers.ForegroundVolumeFlag)
    layers.Modified()
    layers.SetInteractionFlags(0)


def _show(outputs: Outputs, look: Look, plot: bool | None = None) -> bool:
    """Returns whether the layout changed."""
    if look.image not in legends.titles():
        names = ", ".join(legends.titles())
        raise InputError(_("image must be one of {names}").format(names=names))
    volume = _volume(outputs, look.image)
    wrapped = _volume(outputs, "wrapped") if look.wrappedBeside else None
    overlay = _volume(outputs, "quality") if look.qualityOverlay else None
    outside = outputs.outside if look.tissueOnly else None
    if (legend := legends.legendOf(volume)) is not None:
        legend.SetVisibility(True)

    if not offerPlayback(volume):
        offerPlayback(outputs.unwrapped)
    isChanged = _arrange(look.wrappedBeside, plot)
    for name in layouts.PLANES:
        if look.wrappedBeside:
            _setLayers(name, wrapped, None, outside)
        _setLayers(name + layouts.LOWER if look.wrappedBeside else name, volume, overlay, outside)
    return isChanged


def _arrange(twoRows: bool, plot: bool | None = None) -> bool:
    viewPairs.unpair()
    isChanged = layouts.arrange(twoRows, plot)
    layouts.settle()
    if twoRows:
        viewPairs.pair()
    return isChanged


def _lookAt(
    volume: slicer.vtkMRMLVolumeNode, voxel: list[int], corners: np.ndarray, legendOnLeft: bool
) -> None:
    framing.turnTo(volume)
    framing.jump(_gridOf(volume).toWorld(voxel))
    for view in layouts.shownViews():
        framing.fit(view, corners, legendOnLeft)


def _setLayers(
    name: str,
    background: slicer.vtkMRMLVolumeNode,
    foreground: slicer.vtkMRMLVolumeNode | None,
    label: slicer.vtkMRMLLabelMapVolumeNode | None,
) -> None:
    logic = layouts.sliceLogic(name)
    if logic is None:
        return
    layers = logic.GetSliceCompositeNode()
    with slicer.util.NodeModify(layers):
        layers.SetBackgroundVolumeID(background.GetID())
        layers.SetForegroundVolumeID(None if foreground is None else foreground.GetID())
        layers.SetForegroundOpacity(0 if foreground is None else OVERLAY_OPACITY)
        layers.SetLabelVolumeID(None if label is None else label.GetID())
        if label is not None:
            layers.SetLabelOpacity(1)
    refreshLegends(layers)
    cover.watch(layers)


def _hasOverlay(outputs: Outputs) -> bool:
    quality = sequences.shownVolume(outputs.quality)
    logic = layouts.sliceLogic("Red" + (layouts.LOWER if layouts.hasTwoRows() else ""))
    if quality is None or logic is None:
        return False
    return logic.GetSliceCompositeNode().GetForegroundVolumeID() == quality.GetID()


def _viewsOfWhole(tissue: np.ndarray) -> list[slicer.vtkMRMLSliceNode]:
    """Of the upper row, which the lower follows."""
    upper = [view for view in layouts.shownViews() if view.GetLayoutName() in layouts.PLANES]
    return [view for view in upper if framing.holds(view, tissue)]


def _select(outputs: Outputs, frame: int) -> None:
    if not sequences.isSequence(outputs.unwrapped):
        return
    if browser := sequences.browserOf(outputs.unwrapped):
        browser.SetSelectedItemNumber(frame)


def _volume(outputs: Outputs, image: str) -> slicer.vtkMRMLVolumeNode:
    volume = sequences.shownVolume(getattr(outputs, image))
    if volume is None:
        message = _("this result has no image “{title}”: it was not made, or has been deleted")
        raise InputError(message.format(title=legends.titles()[image]))
    return volume


def _gridOf(volume: slicer.vtkMRMLVolumeNode) -> Grid:
    return Grid.of(volume, volume.GetParentTransformNode())


def _tissueOf(outputs: Outputs) -> np.ndarray:
    shown = (sequences.shownVolume(getattr(outputs, image)) for image in legends.titles())
    volume = next(filter(None, shown), None) or _volume(outputs, "unwrapped")
    return framing.cornersOf(_gridOf(volume), outputs.record["bounds"])

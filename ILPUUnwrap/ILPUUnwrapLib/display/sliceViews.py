"""Arranges the slice views. All goes through MRML, so it also works without a main window."""

from __future__ import annotations

from collections.abc import Sequence

import slicer
from slicer.i18n import tr as _

from ilpu import InputError

from ..results.outputNodes import Outputs
from ..scene import legends, sequences

PLANES = {"Red": "Axial", "Yellow": "Sagittal", "Green": "Coronal"}
OVERLAY_OPACITY = 0.85
LEGEND_ROOM = 1.25  # views zoom out by this much, to keep their legends off the tissue


def show(outputs: Outputs, image: str, wrappedBeside: bool, qualityOverlay: bool) -> None:
    """Change what the views show, and keep where they look."""
    if image not in legends.titles():
        names = ", ".join(legends.titles())
        raise InputError(_("image must be one of {names}").format(names=names))
    volume = _volume(outputs, image)
    wrapped = _volume(outputs, "wrapped") if wrappedBeside else None
    overlay = _volume(outputs, "quality") if qualityOverlay else None
    # Without an overlay, the views' fade slider leads from the unwrapped phase to its offsets.
    offsets = sequences.shownVolume(outputs.offsets)
    foreground = overlay or (offsets if image == "unwrapped" else None)
    if offsets is not None and (legend := legends.legendOf(offsets)) is not None:
        legend.SetVisibility(image == "offsets")

    _arrange(twoRows=wrappedBeside)
    for name in PLANES:
        if wrappedBeside:
            _setLayers(name, wrapped, None, 0)
            _follow(name + "+", name)
        row = name + "+" if wrappedBeside else name
        _setLayers(row, volume, foreground, OVERLAY_OPACITY if overlay else 0)
    _offerPlayback(getattr(outputs, image))


def showVolume(volume: slicer.vtkMRMLVolumeNode) -> None:
    _arrange(twoRows=False)
    for name in PLANES:
        _setLayers(name, volume, None, 0)
    _fit(volume)


def centreOnTissue(outputs: Outputs) -> None:
    _fit(_volume(outputs, "unwrapped"))
    _jump(outputs, outputs.record["centre"], centred=True)


def jumpToLeastCertain(outputs: Outputs) -> tuple[float, ...]:
    frame, *voxel = outputs.record["leastCertain"]
    if sequences.isSequence(outputs.unwrapped) and (
        browser := sequences.browserOf(outputs.unwrapped)
    ):
        browser.SetSelectedItemNumber(frame)
    world = _jump(outputs, voxel, centred=False)
    crosshair = slicer.mrmlScene.GetFirstNodeByClass("vtkMRMLCrosshairNode")
    if crosshair is not None:
        crosshair.SetCrosshairRAS(world)
        crosshair.SetCrosshairMode(crosshair.ShowSmallBasic)
    return world


def _volume(outputs: Outputs, image: str) -> slicer.vtkMRMLVolumeNode:
    volume = sequences.shownVolume(getattr(outputs, image))
    if volume is None:
        message = _("this result has no image “{title}”: it was not made, or has been deleted")
        raise InputError(message.format(title=legends.titles()[image]))
    return volume


def _sliceLogic(name: str) -> slicer.vtkMRMLSliceLogic | None:
    return slicer.app.applicationLogic().GetSliceLogicByLayoutName(name)


def _sliceLogics() -> list[slicer.vtkMRMLSliceLogic]:
    names = [*PLANES, *(name + "+" for name in PLANES)]
    return [logic for logic in map(_sliceLogic, names) if logic is not None]


def _arrange(twoRows: bool) -> None:
    """Keep the user's layout if it has just the rows of slice views that are needed."""
    layout = slicer.mrmlScene.GetFirstNodeByClass("vtkMRMLLayoutNode")
    if layout is None:
        return
    description = layout.GetLayoutDescription(layout.GetViewArrangement())
    rows = [all(f'"{name}{row}"' in description for name in PLANES) for row in ("", "+")]
    if rows != [True, twoRows]:
        layout.SetViewArrangement(
            layout.SlicerLayoutThreeOverThreeView if twoRows else layout.SlicerLayoutFourUpView
        )


def _setLayers(
    name: str,
    background: slicer.vtkMRMLVolumeNode,
    foreground: slicer.vtkMRMLVolumeNode | None,
    opacity: float,
) -> None:
    logic = _sliceLogic(name)
    if logic is None:
        return
    layers = logic.GetSliceCompositeNode()
    # Legends follow the layers only while such a flag is set.
    layers.SetInteractionFlags(layers.BackgroundVolumeFlag | layers.ForegroundVolumeFlag)
    with slicer.util.NodeModify(layers):
        layers.SetBackgroundVolumeID(background.GetID())
        layers.SetForegroundVolumeID(None if foreground is None else foreground.GetID())
        layers.SetForegroundOpacity(opacity)
        layers.SetLabelVolumeID(None)
        layers.SetLinkedControl(True)
        layers.SetHotLinkedControl(True)
    layers.SetInteractionFlags(0)


def _follow(name: str, leaderName: str) -> None:
    logic, leaderLogic = _sliceLogic(name), _sliceLogic(leaderName)
    if logic is None or leaderLogic is None:
        return
    view, leader = logic.GetSliceNode(), leaderLogic.GetSliceNode()
    view.SetViewGroup(leader.GetViewGroup())  # links reach only within a group
    view.GetSliceToRAS().DeepCopy(leader.GetSliceToRAS())
    view.SetFieldOfView(*leader.GetFieldOfView())
    view.SetXYZOrigin(*leader.GetXYZOrigin())
    view.UpdateMatrices()


def _fit(volume: slicer.vtkMRMLVolumeNode) -> None:
    for logic in _sliceLogics():
        view = logic.GetSliceNode()
        view.SetOrientation(PLANES[view.GetLayoutName().rstrip("+")])
        view.RotateToVolumePlane(volume, False)  # a cut across oblique slices would mix them
        logic.FitSliceToAll()
        width, height, depth = view.GetFieldOfView()
        view.SetFieldOfView(width * LEGEND_ROOM, height * LEGEND_ROOM, depth)
        logic.SnapSliceOffsetToIJK()


def _jump(outputs: Outputs, voxel: Sequence[int], centred: bool) -> tuple[float, ...]:
    world = sequences.gridsOf(_volume(outputs, "unwrapped"))[0].toWorld(voxel)
    for logic in _sliceLogics():
        view = logic.GetSliceNode()
        (view.JumpSliceByCentering if centred else view.JumpSliceByOffsetting)(*world)
    return world


def _offerPlayback(node: slicer.vtkMRMLNode) -> None:
    if sequences.isSequence(node) and slicer.util.mainWindow() is not None:
        slicer.modules.sequences.showSequenceBrowser(sequences.browserOf(node))

import numpy as np
import pytest
import slicer

import ilpu
from ILPUUnwrap import Targets
from rig import render, scripted
from slicer_module import scenes
from slicer_module.scenes import addVolume, layers, voxels

VIEWS = ("Red", "Yellow", "Green")


@pytest.fixture
def outputs(logic, head):
    return logic.unwrap(head.phase, head.magnitude)


def legendOf(volume):
    return slicer.modules.colors.logic().GetColorLegendDisplayNode(volume)


def test_three_unlinked_orthogonal_planes_pass_through_the_tissue(logic):
    made = ilpu.phantom(scenes.SHAPE)
    aside = ((0, 10), (0, 0), (60, 0))
    phase, magnitude = (addVolume("v", np.pad(a, aside)) for a in (made.phase, made.magnitude))
    outputs = logic.unwrap(phase, magnitude)
    centre = scenes.rasOf(np.argwhere(np.pad(made.tissue, aside)).mean(axis=0))
    normals = []
    for view in VIEWS:
        assert layers(view).GetBackgroundVolumeID() == outputs.unwrapped.GetID()
        assert layers(view).GetForegroundVolumeID() is None
        assert not layers(view).GetLinkedControl()
        assert scenes.distanceToPlane(view, centre) < 3
        normals.append(
            slicer.util.arrayFromVTKMatrix(scenes.sliceNode(view).GetSliceToRAS())[:3, 2]
        )
    np.testing.assert_allclose(np.inner(normals, normals), np.eye(3), atol=1e-6)
    assert np.abs(normals).argmax(axis=1).tolist() == [2, 0, 1]


def test_wrapped_phase_has_a_cyclic_map_over_one_turn_and_no_interpolation(head, outputs):
    shown = head.phase.GetDisplayNode()
    table = shown.GetColorNode().GetLookupTable()
    assert table.GetTableValue(0) == table.GetTableValue(255) != table.GetTableValue(128)
    assert not shown.GetInterpolate()
    assert (shown.GetLevel(), shown.GetWindow()) == pytest.approx((0, 2 * np.pi))
    assert legendOf(head.phase).GetTitleText() == "Wrapped phase (rad)"


def test_unwrapped_phase_has_a_symmetric_range_that_an_outlier_does_not_stretch(outputs, head):
    shown = outputs.unwrapped.GetDisplayNode()
    inside = np.abs(voxels(outputs.unwrapped)[head.arrays.tissue])
    assert shown.GetLevel() == 0
    assert np.percentile(inside, 90) < shown.GetWindowLevelMax() < inside.max()
    assert legendOf(outputs.unwrapped).GetTitleText() == "Unwrapped phase (rad)"


@pytest.mark.parametrize("most", [1, 4, 30])
def test_each_offset_is_drawn_in_one_colour_unlike_its_neighbours(logic, most):
    ramp = np.linspace(-1, 1, 10 * most + 20) * 2 * np.pi * (most + 0.3)
    phase = scenes.wrap(np.broadcast_to(ramp, (1, 20, ramp.size)))
    everywhere = addVolume("all", np.ones(phase.shape, np.uint8), np.eye(4))
    outputs = logic.unwrap(addVolume("ramp", phase, np.eye(4)), None, everywhere)
    logic.show(outputs, "offsets")
    pixels = render.slicePixels("Red")
    row = pixels[len(pixels) // 2]
    row = row[row[:, 3] > 0]
    assert np.count_nonzero(np.any(row[1:] != row[:-1], axis=1)) == 2 * most
    assert legendOf(outputs.offsets).GetTitleText() == "Offsets (turns)"


def test_wrapped_beside_unwrapped_shows_the_same_places(logic, head, outputs):
    offsets = [scenes.sliceNode(view).GetSliceOffset() for view in VIEWS]
    logic.show(outputs, wrappedBeside=True)
    slicer.app.processEvents()
    assert [scenes.sliceNode(view).GetSliceOffset() for view in VIEWS] == pytest.approx(offsets)
    scenes.sliceNode("Red").SetSliceOffset(offsets[0] + 3)
    scenes.sliceNode("Green+").SetSliceOffset(offsets[2] - 2)
    assert scenes.sliceNode("Green").GetSliceOffset() == pytest.approx(offsets[2] - 2)
    for view in VIEWS:
        assert layers(view).GetBackgroundVolumeID() == head.phase.GetID()
        assert layers(view + "+").GetBackgroundVolumeID() == outputs.unwrapped.GetID()
        upper, lower = scenes.sliceNode(view), scenes.sliceNode(view + "+")
        planes = [slicer.util.arrayFromVTKMatrix(each.GetXYToRAS()) for each in (upper, lower)]
        np.testing.assert_allclose(*planes, atol=1e-6)
    logic.show(outputs)
    layout = slicer.mrmlScene.GetFirstNodeByClass("vtkMRMLLayoutNode")
    assert layout.GetViewArrangement() == layout.SlicerLayoutFourUpView


@pytest.mark.parametrize("isLinked", [False, True])
def test_two_rows_outlast_a_frame_step_a_plot_and_a_saved_scene(logic, head, tmp_path, isLinked):
    def check(outputs):
        scenes.browserOf(outputs.unwrapped).SelectNextItem()
        for row, node in (("", outputs.wrapped), ("+", outputs.unwrapped)):
            shown = {layers(view + row).GetBackgroundVolumeID() for view in VIEWS}
            assert shown == {scenes.shown(node).GetID()}
        assert "Red+" in scenes.layout() and "PlotView" in scenes.layout()
        scenes.sliceNode("Red").SetSliceOffset(scenes.sliceNode("Red").GetSliceOffset() + 3)
        assert scenes.distanceToPlane("Red+", scenes.originOf("Red")) < 1e-3

    scripted.load("ILPUUnwrap")
    outputs = logic.unwrap(scenes.addSequence("cine", [head.arrays.phase] * 3), head.magnitude)
    logic.show(outputs, wrappedBeside=True)
    logic.showConvergence(outputs)
    for view in VIEWS:
        layers(view).SetLinkedControl(isLinked)
    check(outputs)
    for view in VIEWS if isLinked else ():  # as scenes of format 1 have it
        scenes.sliceNode(view + "+").SetViewGroup(scenes.sliceNode(view).GetViewGroup())
        for row in ("", "+"):
            layers(view + row).SetLinkedControl(True)
            layers(view + row).SetHotLinkedControl(True)
    scenes.saveAndReopen(tmp_path)
    slicer.app.processEvents()
    check(logic.outputsOf(slicer.util.getNode("cine unwrapped")))


@pytest.mark.parametrize("look", [{}, {"wrappedBeside": True, "qualityOverlay": True}])
def test_the_whole_mask_is_in_view_clear_of_the_legends_and_nothing_else(logic, outputs, look):
    logic.show(outputs, **look)
    slicer.app.processEvents()
    inside = np.argwhere(voxels(outputs.outside) == 0)
    ras = scenes.OBLIQUE @ np.c_[inside[:, ::-1], np.ones(len(inside))].T
    for view in (view + "+" * bool(look) for view in VIEWS):
        node = scenes.sliceNode(view)
        pixels = np.linalg.inv(slicer.util.arrayFromVTKMatrix(node.GetXYToRAS())) @ ras
        x, y = pixels[:2] / np.array(node.GetDimensions()[:2])[:, None]
        assert x.min() > 0.15 * bool(look) and x.max() < 0.85 and y.min() > 0 and y.max() < 0.9
        assert max(np.ptp(x), np.ptp(y)) > 0.6

    def lit():
        pixels = render.slicePixels("Red" + "+" * bool(look))
        return np.count_nonzero(pixels[..., :3].any(axis=-1) & (pixels[..., 3] > 0))

    covered = lit()
    logic.show(outputs, **look, tissueOnly=False)
    central = voxels(outputs.outside)[outputs.record["centre"][0]]
    assert covered / lit() == pytest.approx(np.mean(central == 0), abs=0.1)


def test_the_cover_leaves_a_view_that_is_given_another_scan(logic, head, outputs):
    layers("Red").SetBackgroundVolumeID(outputs.offsets.GetID())
    assert layers("Red").GetLabelVolumeID() == outputs.outside.GetID()
    layers("Red").SetBackgroundVolumeID(head.magnitude.GetID())
    assert layers("Red").GetLabelVolumeID() is None
    layers("Red").SetLabelVolumeID(outputs.outside.GetID())
    assert layers("Red").GetLabelVolumeID() == outputs.outside.GetID()


def test_a_view_that_the_user_zoomed_in_stays_so(logic, outputs):
    scenes.sliceNode("Red").SetFieldOfView(20, 15, 1)
    logic.show(outputs, wrappedBeside=True)
    assert [scenes.sliceNode(view).GetFieldOfView()[1] for view in ("Red", "Red+")] == [15, 15]


def test_the_overlay_and_the_jump_lead_to_a_spoiled_patch(logic):
    made = ilpu.phantom(scenes.SHAPE)
    phase = made.phase.copy()
    phase[5:9, 12:17, 28:33] = np.random.default_rng(0).uniform(-np.pi, np.pi, (4, 5, 5))
    outputs = logic.unwrap(addVolume("phase", phase), addVolume("magnitude", made.magnitude))
    place = logic.showLeastCertain(outputs)
    assert np.linalg.norm(place - scenes.rasOf([6.5, 14, 30])) < 10
    assert max(scenes.distanceToPlane(view, place) for view in VIEWS) < 1e-3

    plain = render.slicePixels("Red").astype(int)
    logic.show(outputs, qualityOverlay=True)
    assert layers("Red").GetForegroundVolumeID() == outputs.quality.GetID()
    changed = np.abs(render.slicePixels("Red") - plain).max(axis=-1) > 10
    assert 0 < changed.mean() < 0.2


@pytest.mark.skipif(not render.HAS_OPENGL, reason="legends are drawn with OSMesa, which is missing")
@pytest.mark.parametrize(("view", "image"), [("Red", "wrapped"), ("Red+", "offsets")])
def test_each_view_draws_the_legend_of_its_own_image_and_no_other(logic, outputs, view, image):
    def legendShare():
        bare = render.slicePixels(view).astype(float)
        bare = bare[..., :3] * bare[..., 3:] / 255
        return np.mean(np.abs(render.sliceView(view) - bare).max(axis=-1) > 2)

    logic.show(outputs, "offsets", wrappedBeside=True)
    assert 0.005 < legendShare() < 0.1
    legendOf(getattr(outputs, image)).SetVisibility(False)
    assert legendShare() == 0


def test_the_convergence_plot_holds_the_history_and_is_made_once(logic, outputs):
    chart = logic.showConvergence(outputs)
    residuals = slicer.util.arrayFromTableColumn(
        chart.GetPlotSeriesNode().GetTableNode(), "residual"
    )
    assert residuals.tolist() == [each["residual"] for each in outputs.record["history"]]
    assert logic.showConvergence(outputs) is chart


def test_an_image_that_was_not_made_is_named(logic, head):
    outputs = logic.unwrap(head.phase, targets=Targets(quality=False), show=False)
    assert layers("Red").GetBackgroundVolumeID() is None
    with pytest.raises(ilpu.InputError, match="no image “Quality”"):
        logic.show(outputs, qualityOverlay=True)


def test_all_views_tolerate_a_slicer_without_any(logic, head, monkeypatch):
    assert slicer.app.layoutManager() is None and slicer.util.mainWindow() is None
    monkeypatch.setattr(slicer.app, "_logic", slicer.vtkSlicerApplicationLogic())
    outputs = logic.unwrap(head.phase, head.magnitude)
    logic.show(outputs, wrappedBeside=True, qualityOverlay=True)
    assert len(logic.showLeastCertain(outputs)) == 3

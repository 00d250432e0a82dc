import numpy as np
import pytest
import slicer

import ilpu
from ILPUUnwrap import Targets
from slicer_module import scenes
from slicer_module.scenes import OBLIQUE, addVolume, voxels

WITH_MASK = Targets(mask=True)


def halves(tissue):
    left = tissue & (np.arange(tissue.shape[-1]) < 24)
    return left, tissue & ~left


def notices(outputs):
    return " ".join(outputs.record["notices"])


def test_a_labelmap_or_a_segment_is_the_mask(logic, head):
    left, right = halves(head.arrays.tissue)
    labelmap = addVolume("labels", 3 * left.astype(np.uint8), kind="LabelMapVolume")
    segmentation = scenes.addSegmentation("parts", left=left, right=right)
    cases = [
        (labelmap, None, left),
        (segmentation, "right", right),
        (segmentation, None, left | right),
    ]
    for node, segment, expected in cases:
        outputs = logic.unwrap(head.phase, None, node, maskSegment=segment, targets=WITH_MASK)
        np.testing.assert_array_equal(voxels(outputs.mask), expected)
        assert "resampled" not in notices(outputs)
    with pytest.raises(ilpu.InputError, match="holds: left, right"):
        logic.unwrap(head.phase, None, segmentation, maskSegment="liver")


def test_a_previewed_mask_is_the_automatic_one_and_its_edits_count(logic, head):
    automatic = logic.unwrap(head.phase, head.magnitude, targets=WITH_MASK)
    preview = logic.previewMask(head.phase, head.magnitude)
    segment = preview.GetSegmentation().GetNthSegmentID(0)
    region = slicer.util.arrayFromSegmentBinaryLabelmap(preview, segment, head.phase)
    np.testing.assert_array_equal(region, voxels(automatic.mask))

    region[:, :, 30:] = 0
    slicer.util.updateSegmentBinaryLabelmapFromArray(region, preview, segment, head.phase)
    edited = logic.unwrap(head.phase, head.magnitude, preview, targets=WITH_MASK)
    np.testing.assert_array_equal(voxels(edited.mask), region)


def test_a_mask_under_another_transform_is_resampled_with_a_notice(logic, head):
    tissue = head.arrays.tissue
    mask = addVolume("moved", tissue.astype(np.uint8), kind="LabelMapVolume")
    mask.SetAndObserveTransformNodeID(scenes.addShift(2 * OBLIQUE[:3, 0]).GetID())
    outputs = logic.unwrap(head.phase, head.magnitude, mask, targets=WITH_MASK)
    np.testing.assert_array_equal(voxels(outputs.mask), np.roll(tissue, 2, axis=2))
    assert "“moved” lies on another grid" in notices(outputs)


def test_a_finer_magnitude_is_resampled_and_the_phase_is_not(logic, head):
    halving = np.diag([0.5, 1, 1, 1])
    halving[0, 3] = -0.25
    fine = addVolume("fine", head.arrays.magnitude.repeat(2, axis=2), OBLIQUE @ halving)
    outputs = logic.unwrap(head.phase, fine)
    expected = ilpu.unwrap(head.arrays.phase, head.arrays.magnitude)
    tissue = head.arrays.tissue
    np.testing.assert_array_equal(voxels(outputs.unwrapped)[tissue], expected.phase[tissue])
    assert "“fine” lies on another grid" in notices(outputs)


def test_a_magnitude_elsewhere_is_refused(logic, head):
    head.magnitude.SetAndObserveTransformNodeID(scenes.addShift([500, 0, 0]).GetID())
    with pytest.raises(ilpu.InputError, match="does not overlap"):
        logic.unwrap(head.phase, head.magnitude)


def test_wrapped_phase_on_another_grid_is_refused_rather_than_interpolated(logic, head):
    second = addVolume("second", head.arrays.phase)
    second.SetAndObserveTransformNodeID(scenes.addShift([0.5, 0, 0]).GetID())
    with pytest.raises(ilpu.InputError, match="interpolation spoils wrapped phase"):
        logic.unwrap([head.phase, second])


def test_a_reference_point_or_segment_is_put_on_turn_zero(logic, head):
    plain = voxels(logic.unwrap(head.phase, head.magnitude).offsets)
    tissue = head.arrays.tissue
    turned = tissue & (plain == plain[tissue].max())
    assert plain[tissue].max() > 0
    transform = scenes.addShift([40, 0, 0])
    points = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLMarkupsFiducialNode")
    points.AddControlPoint(scenes.rasOf(np.argwhere(turned)[0]) - [40, 0, 0])
    points.SetAndObserveTransformNodeID(transform.GetID())
    for reference in (points, scenes.addSegmentation("still", still=turned)):
        offsets = voxels(logic.unwrap(head.phase, head.magnitude, referenceNode=reference).offsets)
        np.testing.assert_array_equal(offsets[tissue], plain[tissue] - plain[tissue].max())

    points.SetNthControlPointPosition(0, 900, 0, 0)
    with pytest.raises(ilpu.InputError, match="lies outside"):
        logic.unwrap(head.phase, referenceNode=points)

import threading

import numpy as np
import pytest
import slicer

import ilpu
from ILPUUnwrap import InputOptions, Targets
from ILPUUnwrapLib.results import computation
from ILPUUnwrapLib.scene import legends
from rig import scripted
from slicer_module import scenes
from slicer_module.scenes import addVolume, voxels


def test_one_call_gives_the_librarys_voxels_on_the_inputs_grid_and_transform(logic, head):
    transform = scenes.addShift([5, -7, 2])
    for node in (head.phase, head.magnitude):
        node.SetAndObserveTransformNodeID(transform.GetID())
    outputs = logic.unwrap(head.phase, head.magnitude, targets=Targets(mask=True))

    expected = ilpu.unwrap(head.arrays.phase, head.arrays.magnitude)
    assert np.any(expected.offsets)
    np.testing.assert_array_equal(voxels(outputs.unwrapped), expected.phase)
    np.testing.assert_array_equal(voxels(outputs.offsets), expected.offsets)
    np.testing.assert_array_equal(voxels(outputs.mask), expected.mask)
    np.testing.assert_array_equal(voxels(head.phase), head.arrays.phase)
    for image in ("unwrapped", "offsets", "mask", "quality"):
        node = getattr(outputs, image)
        assert node.GetName() == f"head_ph {image}"
        assert scenes.sameGeometry(node, head.phase)
        assert node.GetParentTransformNode() is transform
        assert node.GetDisplayNode() is not None


def test_outputs_have_their_own_types_even_in_a_node_that_held_integers(logic, head):
    codes = addVolume("codes", np.rint(head.arrays.phase * 1000).astype(np.int16))
    target = addVolume("target", np.zeros((2, 3, 4), np.int16), np.eye(4))
    outputs = logic.unwrap(codes, head.magnitude, targets=Targets(unwrapped=target, mask=True))
    assert outputs.unwrapped is target and scenes.sameGeometry(target, codes)
    types = [voxels(node).dtype for node in (target, outputs.offsets, outputs.mask)]
    assert types == [np.float32, np.int16, np.uint8]
    assert scenes.wrongTurns(voxels(target), head.arrays.truth, head.arrays.tissue) == 0


def test_a_second_run_leaves_the_first_and_takes_new_names(logic, head):
    first, second = (logic.unwrap(head.phase, head.magnitude) for _ in range(2))
    assert first.unwrapped.GetName() != second.unwrapped.GetName()
    assert logic.outputsOf(first.offsets).unwrapped is first.unwrapped


def test_outputs_join_the_study_of_their_input(logic, head):
    tree = slicer.mrmlScene.GetSubjectHierarchyNode()
    study = tree.CreateStudyItem(tree.CreateSubjectItem(tree.GetSceneItemID(), "subject"), "study")
    tree.CreateItem(study, head.phase)
    outputs = logic.unwrap(head.phase)
    assert tree.GetItemParent(tree.GetItemByDataNode(outputs.offsets)) == study


def test_an_input_is_never_overwritten(logic, head):
    for target in (head.phase, head.magnitude):
        with pytest.raises(ilpu.InputError, match="is an input"):
            logic.unwrap(head.phase, head.magnitude, targets=Targets(offsets=target))
    np.testing.assert_array_equal(voxels(head.magnitude), head.arrays.magnitude)


def test_outputs_record_inputs_settings_and_version_through_a_saved_scene(logic, head, tmp_path):
    name = 'a "b"; <c> 100% é'
    head.magnitude.SetName(name)
    settings = ilpu.Settings(max_iterations=np.int64(7), lambda_start=np.float32(0.25))
    before = voxels(logic.unwrap(head.phase, head.magnitude, settings=settings).unwrapped)
    scenes.saveAndReopen(tmp_path)

    outputs = logic.outputsOf(slicer.util.getNode("head_ph offsets"))
    np.testing.assert_array_equal(voxels(outputs.unwrapped), before)
    assert outputs.wrapped.GetName() == "head_ph"
    assert outputs.record["format"] == 2
    assert outputs.record["version"] == ilpu.__version__
    assert outputs.record["inputs"]["magnitude"] == [name]
    assert ilpu.Settings(**outputs.record["settings"]) == settings
    assert outputs.unwrapped.GetDisplayNode().GetColorNode().GetName() == "ILPU diverging"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (lambda h: {"phaseNode": None}, "`phase` is missing"),
        (lambda h: {"phaseNode": h.arrays.phase}, "must be a node.*ndarray"),
        (lambda h: {"phaseNode": scenes.addShift([0, 0, 0])}, "holds no voxels"),
        (
            lambda h: {"phaseNode": slicer.mrmlScene.AddNewNodeByClass("vtkMRMLScalarVolumeNode")},
            "holds no voxels",
        ),
        (lambda h: {"phaseNode": h.magnitude, "magnitudeNode": h.phase}, "swapped"),
        (lambda h: {"maskNode": addVolume("m", np.zeros(scenes.SHAPE, np.uint8))}, "is empty"),
        (lambda h: {"maskNode": scenes.addSegmentation("none")}, "no segment yet"),
        (lambda h: {"settings": {"method": "paper"}}, "must be of type Settings"),
        (lambda h: {"options": InputOptions(series="time")}, "several frames"),
        (lambda h: {"targets": Targets(mask=addVolume("t", h.arrays.phase))}, "LabelMap"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(logic, head, arguments, message):
    given = {"phaseNode": head.phase, "magnitudeNode": head.magnitude, **arguments(head)}
    before = scenes.nodeIds()
    with pytest.raises(ilpu.InputError, match=message):
        logic.unwrap(**given)
    assert scenes.nodeIds() == before


def test_callbacks_run_on_the_main_thread_and_progress_reaches_the_end(logic, head):
    calls = []
    logic.unwrap(head.phase, progress=lambda done, _: calls.append((done, threading.get_ident())))
    assert {thread for _, thread in calls} == {threading.get_ident()}
    assert calls[-1][0] == 1


def test_cancelling_leaves_nothing(logic, head):
    before = scenes.nodeIds()
    with pytest.raises(ilpu.Cancelled):
        logic.unwrap(head.phase, head.magnitude, cancel=lambda: True)
    assert scenes.nodeIds() == before


def test_editing_or_deleting_the_input_midway_does_not_reach_the_run(logic, head, monkeypatch):
    spoiled, compute = threading.Event(), computation.run
    monkeypatch.setattr(computation, "run", lambda *given: spoiled.wait() and compute(*given))

    def spoil(*_):
        if not spoiled.is_set():
            slicer.util.arrayFromVolume(head.phase)[:] = 0
            slicer.mrmlScene.RemoveNode(head.phase)
            spoiled.set()

    outputs = logic.unwrap(head.phase, head.magnitude, progress=spoil)
    assert scenes.wrongTurns(voxels(outputs.unwrapped), head.arrays.truth, head.arrays.tissue) == 0
    np.testing.assert_array_equal(voxels(outputs.wrapped), head.arrays.phase)


def test_a_failure_while_writing_restores_a_chosen_output(logic, head, monkeypatch):
    target = addVolume("target", np.full((2, 3, 4), 7, np.int16), np.eye(4))
    table, before = target.GetDisplayNode().GetColorNodeID(), scenes.nodeIds()
    style = legends.style

    def failAtQuality(volume, image, *rest):
        if image == "quality":
            raise MemoryError
        style(volume, image, *rest)

    monkeypatch.setattr(legends, "style", failAtQuality)
    with pytest.raises(MemoryError):
        logic.unwrap(head.phase, targets=Targets(unwrapped=target))
    assert scenes.nodeIds() == before
    np.testing.assert_array_equal(voxels(target), np.full((2, 3, 4), 7))
    assert target.GetSpacing() == (1, 1, 1)
    assert target.GetDisplayNode().GetColorNodeID() == table


def test_reload_and_test_passes_and_calls_no_helper_as_a_test():
    from ILPUUnwrap import ILPUUnwrapTest

    assert all(name.startswith("test_") for name in dir(ILPUUnwrapTest) if "test" in name)
    scripted.load("ILPUUnwrap").runTest()
    assert slicer.util.getNode("Phantom phase unwrapped")


def test_the_self_test_fails_on_a_wrong_turn(monkeypatch):
    unwrap = ilpu.unwrap

    def wrongInOneSlice(*arrays, **keywords):
        result = unwrap(*arrays, **keywords)
        result.phase[30] += 2 * np.pi
        result.offsets[30] += 1
        return result

    monkeypatch.setattr("ilpu._inputs.outcome.unwrap", wrongInOneSlice)
    with pytest.raises(AssertionError, match="not less than"):
        scripted.load("ILPUUnwrap").runTest()


def test_the_sample_data_entry_generates_the_phantom():
    from SampleData import SampleDataLogic

    scripted.load("ILPUUnwrap")
    SampleDataLogic.sources["ILPUUnwrap", "ILPUPhantom"](None)
    phase = slicer.util.getNode("Phantom phase")
    np.testing.assert_array_equal(voxels(phase), ilpu.phantom().phase)
    assert scenes.layers("Red").GetBackgroundVolumeID() == phase.GetID()

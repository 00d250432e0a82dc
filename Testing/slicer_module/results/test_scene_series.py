import numpy as np
import pytest
import slicer

import ilpu
from ILPUUnwrap import InputOptions, Targets
from slicer_module import scenes
from slicer_module.scenes import addSequence, addVolume, voxels, wrap

MADE = ilpu.phantom(scenes.SHAPE)
TISSUE = MADE.tissue
COLUMN = np.broadcast_to(np.arange(scenes.SHAPE[-1]), scenes.SHAPE)


def waves(amplitude):
    return np.stack([amplitude * np.cos(2 * np.pi * n / 8 + COLUMN / 4) for n in range(8)])


def test_a_sequence_gives_sequences_that_play_with_it(logic, head):
    truth = np.stack([MADE.truth + 1.5 * frame for frame in range(5)])
    phase = addSequence("drift", wrap(truth), values=[0, 2.5, 5, 7.5, 10])
    options, targets = InputOptions(series="time"), Targets(mask=True)
    outputs = logic.unwrap(phase, head.magnitude, options=options, targets=targets)
    assert scenes.wrongTurns(voxels(outputs.unwrapped), truth, TISSUE) == 0

    browser = scenes.browserOf(phase)
    browser.SetSelectedItemNumber(3)
    for sequence in (outputs.unwrapped, outputs.offsets, outputs.quality, outputs.mask):
        assert (sequence.GetNthIndexValue(3), sequence.GetIndexUnit()) == ("7.5", "s")
        shown = browser.GetProxyNode(sequence)
        np.testing.assert_array_equal(voxels(shown), voxels(sequence)[3])
        assert scenes.sameGeometry(shown, head.phase)
    shown = browser.GetProxyNode(outputs.unwrapped)
    assert scenes.layers("Red").GetBackgroundVolumeID() == shown.GetID()
    assert shown.GetDisplayNode().GetColorNode().GetName() == "ILPU diverging"
    assert browser.GetProxyNode(outputs.mask).IsA("vtkMRMLLabelMapVolumeNode")


@pytest.mark.parametrize("asSequence", [False, True])
def test_echoes_give_a_field_map_in_hertz(logic, head, asSequence):
    times, hertz = (4, 8, 13), MADE.truth * 10
    frames = [wrap(0.5 + 2e-3 * np.pi * hertz * time) for time in times]
    if asSequence:
        outputs = logic.unwrap(addSequence("gre", frames, "TE", "ms", times), head.magnitude)
    else:
        volumes = [addVolume("echo", frame) for frame in frames]
        outputs = logic.unwrap(volumes, head.magnitude, options=InputOptions(echo_times_ms=times))
    np.testing.assert_allclose(voxels(outputs.fieldMap)[TISSUE], hertz[TISSUE], atol=0.1)
    assert scenes.browserOf(outputs.unwrapped).GetNumberOfItems() == 3
    logic.show(outputs, "fieldMap", wrappedBeside=True)
    assert scenes.layers("Red+").GetBackgroundVolumeID() == outputs.fieldMap.GetID()


def test_elastography_gives_amplitude_and_wave_images_for_each_direction(logic, head):
    phase = addSequence("mre", wrap(np.concatenate([waves(4), waves(2)])))
    outputs = logic.unwrap(phase, head.magnitude, options=InputOptions(frames_per_cycle=8))
    for direction, amplitude in enumerate((4, 2)):
        harmonic = (voxels(outputs.wave) + 1j * voxels(outputs.waveImaginary))[direction]
        expected = amplitude * np.exp(1j * COLUMN / 4)
        np.testing.assert_allclose(harmonic[TISSUE], expected[TISSUE], atol=0.01)
        np.testing.assert_allclose(
            voxels(outputs.amplitude)[direction][TISSUE], amplitude, atol=0.01
        )
    logic.show(outputs, "wave")
    browser = scenes.browserOf(outputs.wave)
    assert browser.GetNumberOfItems() == 2
    assert (
        scenes.layers("Red").GetBackgroundVolumeID() == browser.GetProxyNode(outputs.wave).GetID()
    )


def test_a_file_with_directions_on_a_fifth_axis_keeps_them_apart(logic, head, tmp_path):
    phase = logic.loadScan(scenes.save(tmp_path / "mre.nii", wrap(np.stack([waves(4), waves(2)]))))
    outputs = logic.unwrap(phase, head.magnitude, options=InputOptions(series="periodic"))
    amplitudes = voxels(outputs.amplitude)[:, TISSUE]
    np.testing.assert_allclose(amplitudes.mean(axis=1), [4, 2], atol=0.01)
    np.testing.assert_allclose(np.cos(voxels(outputs.unwrapped)), np.cos(voxels(phase)), atol=1e-4)


def test_flow_comes_back_in_centimetres_per_second(logic, head):
    _, row, column = np.indices(scenes.SHAPE)
    jet = 180 * np.exp(-((row - 20) ** 2 + (column - 24) ** 2) / 30)
    velocity = np.stack([jet * np.sin(np.pi * n / 6) ** 2 for n in range(6)])
    phase = addSequence("flow", wrap(velocity * np.pi / 100))
    outputs = logic.unwrap(phase, head.magnitude, options=InputOptions(series="periodic", venc=100))
    np.testing.assert_allclose(voxels(outputs.unwrapped)[:, TISSUE], velocity[:, TISSUE], atol=0.1)
    shown = scenes.browserOf(phase).GetProxyNode(outputs.unwrapped)
    assert shown.GetDisplayNode().GetWindowLevelMax() == pytest.approx(180, abs=5)
    legend = slicer.modules.colors.logic().GetColorLegendDisplayNode(shown)
    assert legend.GetTitleText() == "Velocity (cm/s)"


def test_thermometry_gives_kelvin_against_the_baseline(logic, head):
    radiansPerKelvin = 2 * np.pi * 42.577e6 * 3 * -0.01e-6 * 0.02
    heating = np.array([0, 10, 20, 30])
    phase = addSequence("heat", [wrap(MADE.truth + radiansPerKelvin * each) for each in heating])
    options = InputOptions(
        thermometry=True, field_strength_t=3, echo_times_ms=(20,), baseline_frame=1
    )
    outputs = logic.unwrap(phase, head.magnitude, options=options)
    change = voxels(outputs.temperatureChange)[:, TISSUE]
    np.testing.assert_allclose(change.mean(axis=1), heating - 10, atol=0.05)
    assert scenes.browserOf(outputs.temperatureChange) is scenes.browserOf(phase)


def test_a_mask_may_change_from_frame_to_frame(logic):
    masks = np.stack([TISSUE & (end > COLUMN) for end in (25, 35)])
    phase, mask = addSequence("p", [MADE.phase] * 2), addSequence("m", masks.astype(np.uint8))
    outputs = logic.unwrap(phase, None, mask, targets=Targets(mask=True))
    np.testing.assert_array_equal(voxels(outputs.mask), masks)


def test_the_frame_on_show_is_unwrapped_alone_with_a_reminder(logic):
    phase = addSequence("p", [MADE.phase, -MADE.phase])
    logic.unwrap(phase)
    outputs = logic.unwrap(scenes.browserOf(phase).GetProxyNode(phase))
    assert voxels(outputs.unwrapped).shape == scenes.SHAPE
    assert "choose the sequence “p”" in outputs.record["notices"][0]


def test_a_sequence_can_be_overwritten_by_a_series_of_another_length(logic):
    former = logic.unwrap(addSequence("two", [MADE.phase] * 2))
    longer = addSequence("three", [MADE.phase, -MADE.phase, MADE.phase / 2], "TR", "ms", [5, 6, 7])
    outputs = logic.unwrap(longer, targets=Targets(unwrapped=former.unwrapped))
    browser = scenes.browserOf(outputs.unwrapped)
    assert outputs.unwrapped is former.unwrapped and browser is scenes.browserOf(longer)
    browser.SetSelectedItemNumber(1)
    shown = browser.GetProxyNode(outputs.unwrapped)
    np.testing.assert_array_equal(voxels(shown), voxels(outputs.unwrapped)[1])
    assert scenes.layers("Red").GetBackgroundVolumeID() == shown.GetID()


def test_a_series_survives_a_saved_scene_under_its_transform(logic, tmp_path):
    volumes = [addVolume("frame", frame) for frame in wrap(waves(4))]
    transform = scenes.addShift([9, 0, 0])
    for volume in volumes:
        volume.SetAndObserveTransformNodeID(transform.GetID())
    outputs = logic.unwrap(
        volumes, options=InputOptions(series="periodic"), targets=Targets(mask=True)
    )
    before = voxels(outputs.unwrapped)
    scenes.saveAndReopen(tmp_path)

    outputs = logic.outputsOf(slicer.util.getNode("frame amplitude"))
    browser = scenes.browserOf(outputs.unwrapped)
    browser.SetSelectedItemNumber(5)
    shown = browser.GetProxyNode(outputs.unwrapped)
    np.testing.assert_array_equal(voxels(shown), before[5])
    assert shown.GetParentTransformNode() is not None
    assert logic.outputsOf(shown).wave is outputs.wave is not None
    logic.show(outputs, wrappedBeside=True, qualityOverlay=True)

import json

import nibabel
import numpy as np
import pytest
import slicer

import ilpu
from ilpu._command.main import main
from ILPUUnwrap import InputOptions, Targets
from slicer_module import scenes
from slicer_module.scenes import addVolume, save, voxels

MADE = ilpu.phantom(scenes.SHAPE)
EXPECTED = ilpu.unwrap(MADE.phase, MADE.magnitude)
TURNS = MADE.phase / (2 * np.pi)


@pytest.mark.parametrize(
    ("stored", "options", "named", "unit", "period"),
    [
        (np.floor(TURNS * 4096 + 2048).astype(np.uint16), {}, "Siemens 0..4095", "rad", 2 * np.pi),
        (TURNS * 360, {}, "degrees", "deg", 360),
        (TURNS * 434, {"encoding": "hz", "period": 434}, "Hz", "Hz", 434),
        (TURNS * 300, {"venc": 150}, "VENC 150", "cm/s", 300),
        (TURNS * 10 + 20, {"value_range": (15, 25)}, "15..25", "rad", 2 * np.pi),
        (-MADE.phase, {"flip_sign": True}, "sign flipped", "rad", 2 * np.pi),
    ],
)
def test_units_are_shown_first_then_used_recorded_and_put_on_the_legend(
    logic, head, stored, options, named, unit, period
):
    phase, options = addVolume("stored", stored), InputOptions(**options)
    assert named in logic.detectEncoding(phase, options=options)
    outputs = logic.unwrap(phase, head.magnitude, options=options)
    radians = voxels(outputs.unwrapped) * 2 * np.pi / period
    np.testing.assert_allclose(radians[MADE.tissue], EXPECTED.phase[MADE.tissue], atol=2e-3)
    assert outputs.record["encoding"]["unit"] == unit
    legend = slicer.modules.colors.logic().GetColorLegendDisplayNode(outputs.unwrapped)
    assert legend.GetTitleText().endswith(f"({unit})")


def test_complex_data_in_each_form_gives_the_same_result(logic, tmp_path):
    image = (MADE.magnitude * np.exp(1j * MADE.phase)).astype(np.complex64)
    path = save(tmp_path / "complex.nii", image)
    real, imaginary = addVolume("scan_real", image.real), addVolume("scan_imaginary", image.imag)
    assert logic.suggestInputs() == (real, None, imaginary)
    for node, second in (
        (scenes.load(path), None),
        (logic.loadScan(path), None),
        (real, imaginary),
    ):
        outputs = logic.unwrap(node, imaginaryNode=second)
        tissue = MADE.tissue
        np.testing.assert_array_equal(voxels(outputs.offsets)[tissue], EXPECTED.offsets[tissue])
        np.testing.assert_allclose(voxels(outputs.wrapped), MADE.phase, atol=1e-5)


def test_a_single_slice_is_ordinary(logic):
    flat = ilpu.phantom((64, 80))
    outputs = logic.unwrap(addVolume("p", flat.phase[None]), addVolume("m", flat.magnitude[None]))
    assert scenes.wrongTurns(voxels(outputs.unwrapped)[0], flat.truth, flat.tissue) == 0


def test_a_left_handed_file_lies_where_slicers_reader_puts_it(logic, tmp_path):
    path = save(tmp_path / "left é.nii.gz", MADE.phase, scenes.OBLIQUE @ np.diag([-1, 1, 1, 1]))
    theirs, ours = scenes.load(path), logic.loadScan(path)
    assert scenes.sameGeometry(theirs, ours)
    np.testing.assert_array_equal(voxels(ours), voxels(theirs))
    np.testing.assert_array_equal(voxels(ours), MADE.phase[::-1])


def test_nan_read_as_zero_is_noticed_and_kept_by_our_reader(logic, tmp_path):
    phase = MADE.phase.copy()
    phase[7, 18:22, 20:25] = np.nan
    path = save(tmp_path / "holes.nii", phase)
    assert "20 NaN voxels" in logic.unwrap(scenes.load(path)).record["notices"][0]
    outputs = logic.unwrap(logic.loadScan(path), targets=Targets(mask=True))
    assert not voxels(outputs.mask)[np.isnan(phase)].any()
    assert not any("NaN voxels in the file" in each for each in outputs.record["notices"])


def test_lost_frames_are_noticed_from_the_header(logic, tmp_path):
    path = save(tmp_path / "echoes.nii", MADE.phase)
    firstOnly = scenes.load(path)  # what readers up to 5.12.3 make of the file below
    frames = np.stack([MADE.phase, -MADE.phase, MADE.phase / 2])
    save(path, frames)
    assert "only 1 of the 3 frames" in logic.unwrap(firstOnly).record["notices"][0]
    np.testing.assert_array_equal(voxels(logic.loadScan(path)), frames)


def test_a_truncated_file_is_refused_and_adds_nothing(logic, tmp_path):
    path = save(tmp_path / "cut.nii", MADE.phase)
    path.write_bytes(path.read_bytes()[:-100])
    before = scenes.nodeIds()
    with pytest.raises(ilpu.InputError, match="truncated"):
        logic.loadScan(path)
    assert scenes.nodeIds() == before


def test_what_a_sidecar_said_outlives_a_saved_scene(logic, tmp_path):
    path = save(tmp_path / "map.nii", TURNS * 400)
    sidecar = {"Units": "Hz", "EchoTime1": 0.005, "EchoTime2": 0.0075}
    path.with_suffix(".json").write_text(json.dumps(sidecar))
    logic.loadScan(path)
    scenes.saveAndReopen(tmp_path)
    assert "400 Hz per turn" in logic.detectEncoding(slicer.util.getNode("map"))


def test_phase_and_magnitude_are_told_apart_by_their_values_alone(logic):
    addVolume("one", MADE.tissue.astype(np.uint8))
    magnitude, phase = addVolume("two", MADE.magnitude), addVolume("three", MADE.phase)
    addVolume("three b", MADE.magnitude[1:])
    assert logic.suggestInputs() == (phase, magnitude, None)


@pytest.mark.parametrize(
    ("phaseFile", "magnitudeFile", "encoding"),
    [
        ("philips-head/head_e1_ph.nii.gz", "head_e1.nii.gz", "radians"),
        ("philips-head/head_e2_ph.nii.gz", "head_e2.nii.gz", "radians"),
        ("ge-hz/brain_fieldmaphz.nii", "brain.nii", "hz"),
        ("gre-3echo/Phase.nii", "Mag.nii", "stored-radians"),
        ("gre-3echo/phase_with_nan.nii", None, "radians"),
        ("mre-brain/ir_phase.nii.gz", "ir_mag.nii.gz", "siemens-signed"),
        ("mre-brain/plain_phase.nii.gz", "plain_mag.nii.gz", "siemens-signed"),
        (
            "siemens-phasediff/Si_3_gre_field_magph_e2_ph.nii",
            "Si_2_gre_field_magph_e2.nii",
            "siemens-signed",
        ),
    ],
)
def test_each_real_scan_runs_with_no_option_and_gives_the_commands_voxels(
    logic, scans, tmp_path, phaseFile, magnitudeFile, encoding
):
    path = scans / phaseFile
    paths = [path, path.with_name(magnitudeFile)] if magnitudeFile else [path]
    isWhole = nibabel.load(path).ndim == 3
    nodes = [(scenes.load if isWhole else logic.loadScan)(each) for each in paths]
    assert logic.suggestInputs()[: len(nodes)] == tuple(nodes)
    outputs = logic.unwrap(*nodes)
    assert outputs.record["encoding"]["name"] == encoding

    flags = ["-m", str(paths[1])] if magnitudeFile else []
    assert main(["unwrap", str(path), *flags, "-o", str(tmp_path / "out")]) == 0
    written = nibabel.load(tmp_path / "out" / "unwrapped.nii.gz")
    expected = np.asarray(written.dataobj).T
    if written.header["sform_code"] and np.linalg.det(written.affine) < 0:
        expected = np.flip(expected, -3)
    np.testing.assert_allclose(voxels(outputs.unwrapped), expected, atol=1e-3)

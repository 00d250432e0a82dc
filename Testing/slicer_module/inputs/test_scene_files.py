"""Files in the scene are read, ordered and paired as the command does it."""

import json
from pathlib import Path
from types import SimpleNamespace

import nibabel
import numpy as np
import pytest
import scipy.io
import SimpleITK as sitk
import slicer

import ilpu
from ILPUUnwrap import ILPUUnwrapFileReader, InputOptions
from ILPUUnwrapLib.inputs.origin import ORIGIN_ATTRIBUTE, remembered
from ILPUUnwrapLib.inputs.pairing import Suggestions
from slicer_module import scenes
from slicer_module.dicom import studies
from slicer_module.dicom.scanner import Scanner
from slicer_module.scenes import save, voxels

SIGNAL = studies.signal(12).astype(np.complex64)
PHASE, MAGNITUDE = np.angle(SIGNAL), np.abs(SIGNAL)
TISSUE = MAGNITUDE > 0.5
CYCLE = np.stack([volume.values for volume in studies.cycle("P")]).astype(np.float32)


@pytest.fixture
def load(logic, tmp_path):
    def load(name, values, **sidecar):
        if sidecar:
            (tmp_path / f"{name}.json").write_text(json.dumps(sidecar))
        return logic.loadScan(save(tmp_path / f"{name}.nii", values))

    return load


@pytest.fixture
def reader():
    messages = []
    log = SimpleNamespace(AddMessage=lambda kind, text: messages.append(text))
    return ILPUUnwrapFileReader(SimpleNamespace(userMessages=lambda: log, messages=messages))


def drop(reader, path):
    assert reader.canLoadFileConfidence(str(path)) > 0 and reader.load({"fileName": str(path)})
    return [slicer.mrmlScene.GetNodeByID(each) for each in reader.parent.loadedNodes]


def test_the_reader_comes_first_only_for_nifti_with_frames(reader, tmp_path):
    field = nibabel.Nifti1Image(np.zeros((4, 4, 4, 1, 3), np.float32), np.eye(4))
    field.header.set_intent("vector")
    nibabel.save(field, tmp_path / "field.nii")
    paths = [save(tmp_path / "4d.nii.gz", CYCLE), save(tmp_path / "3d.nii", PHASE)]
    frames, *others = map(reader.canLoadFileConfidence, map(str, [*paths, tmp_path / "field.nii"]))
    assert frames > 0.6 and max(others) < 0.4  # Slicer's own readers lie between
    assert reader.canLoadFileConfidence("notes.txt") == 0
    np.testing.assert_array_equal(voxels(*drop(reader, paths[0])), CYCLE)


def test_the_reader_explains_a_cut_file_and_adds_nothing(reader, tmp_path):
    path = save(tmp_path / "cut.nii", CYCLE)
    path.write_bytes(path.read_bytes()[:-100])
    before = scenes.nodeIds()
    assert reader.load({"fileName": str(path)}) is False
    assert "truncated" in reader.parent.messages[0] and scenes.nodeIds() == before


@pytest.mark.parametrize("ending", [".mha", ".hdr", ".npy", ".mat"])
def test_each_further_format_is_loaded_paired_and_unwrapped(ending, logic, reader, tmp_path):
    arrays = {"magnitude": MAGNITUDE, "phase": PHASE}
    if ending == ".mat":
        scipy.io.savemat(tmp_path / "scan.mat", {name: each.T for name, each in arrays.items()})
    for name, values in arrays.items():
        if ending == ".npy":
            np.save(tmp_path / f"{name}.npy", values)
        elif ending != ".mat":
            sitk.WriteImage(sitk.GetImageFromArray(values), tmp_path / f"{name}{ending}")
    nodes = [node for path in sorted(tmp_path.glob(f"*{ending}")) for node in drop(reader, path)]
    assert logic.suggestInputs() == (nodes[1], nodes[0], None)
    unwrapped = voxels(logic.unwrap(nodes[1], nodes[0]).unwrapped)
    np.testing.assert_allclose(unwrapped, ilpu.unwrap(PHASE, MAGNITUDE).phase, atol=1e-5)


def test_a_bare_array_goes_voxel_by_voxel_with_a_left_handed_file(logic, tmp_path):
    left = scenes.OBLIQUE @ np.diag([-1, 1, 1, 1])
    phase = logic.loadScan(save(tmp_path / "phase.nii", PHASE, left))
    np.save(tmp_path / "mask.npy", TISSUE & (np.arange(5) < 2)[:, None, None])
    mask = logic.loadScan(tmp_path / "mask.npy")
    outside = voxels(logic.unwrap(phase, maskNode=mask).quality) == 0
    np.testing.assert_array_equal(outside[::-1], voxels(mask) == 0)


def test_cine_volumes_are_put_in_the_order_of_their_triggers(logic, load):
    delays = (0, 20, 40, 60, 80, 100)
    nodes = [
        load(f"flow_ph{f'_t{ms}' * (ms > 0)}", frame, TriggerDelayTime=ms)
        for ms, frame in zip(delays, CYCLE)
    ]
    assert Suggestions().siblings(nodes[3]) == nodes
    outputs = logic.unwrap(sorted(nodes, key=lambda node: node.GetName()))
    assert outputs.record["series"] == "periodic"
    np.testing.assert_allclose(voxels(outputs.wrapped), CYCLE, atol=1e-5)


def test_one_sequence_for_each_direction_gives_a_wave_for_each(logic, load):
    nodes = [load(f"mre{n}_ph", scenes.wrap(sign * CYCLE)) for n, sign in enumerate((1, -1, 1))]
    outputs = logic.unwrap(nodes, load("mre", MAGNITUDE), options=InputOptions(series="periodic"))
    first, second, third = voxels(outputs.wave)[:, TISSUE]
    np.testing.assert_allclose([-second, third], [first, first], atol=0.01)


def test_a_stack_of_magnitude_real_and_imaginary_is_one_volume(logic, load):
    outputs = logic.unwrap(load("scan", np.stack([MAGNITUDE, SIGNAL.real, SIGNAL.imag])))
    np.testing.assert_allclose(voxels(outputs.wrapped), PHASE, atol=1e-5)
    assert scenes.jumps(voxels(outputs.unwrapped), TISSUE) == 0


def test_repeated_scans_numbered_in_thousands_keep_their_magnitudes(logic, load):
    def series(number, part, values):
        name = f"gre_{number}{'_ph' * (part == 'P')}"
        return load(name, values, SeriesNumber=number, ImageType=[part], EchoTime=0.01)

    pairs = [(series(n + 1000, "P", PHASE), series(n, "M", MAGNITUDE)) for n in (5001, 7001)]
    assert [logic.suggestInputs(phase)[:2] for phase, _ in pairs] == pairs


def test_a_complex_difference_is_no_magnitude(logic, load):
    common = {"EchoTime": 0.004}
    magnitude = load("pc_10", MAGNITUDE, SeriesNumber=10, ImageType=["M"], **common)
    load("pc_11", MAGNITUDE, SeriesNumber=11, ImageType=["MAG"], **common)
    phase = load("pc_12_ph", PHASE, SeriesNumber=12, ImageType=["P"], **common)
    assert logic.suggestInputs() == (phase, magnitude, None)


@pytest.mark.parametrize("isOneFile", [False, True])
def test_a_phase_difference_takes_its_times_from_its_magnitudes(isOneFile, logic, load):
    if isOneFile:
        load("sub-1_magnitude1", np.stack([MAGNITUDE, MAGNITUDE / 2]), EchoTime=[0.005, 0.0075])
    else:
        load("sub-1_magnitude1", MAGNITUDE, EchoTime=0.005)
        load("sub-1_magnitude2", MAGNITUDE / 2, EchoTime=0.0075)
    load("sub-1_phasediff", PHASE)
    phase, magnitude, _ = logic.suggestInputs()
    assert magnitude.GetName() == "sub-1_magnitude1"
    outputs = logic.unwrap(phase, magnitude)
    hz = voxels(outputs.unwrapped) / (2 * np.pi * 0.0025)
    np.testing.assert_allclose(voxels(outputs.fieldMap)[TISSUE], hz[TISSUE], rtol=1e-4)


def test_magnitudes_in_another_order_are_matched_by_echo_time(logic, load):
    both = {
        part: [
            load(f"gre_e{v.echo}{part}", v.values, EchoTime=v.echoMs / 1000)
            for v in studies.echoes(letter, (4.0, 9.0))
        ]
        for part, letter in (("_ph", "P"), ("", "M"))
    }
    straight, crossed = (logic.unwrap(both["_ph"], both[""][::step]) for step in (1, -1))
    np.testing.assert_array_equal(voxels(crossed.fieldMap), voxels(straight.fieldMap))
    assert any("another order" in notice for notice in crossed.record["notices"])


def test_dicom_opened_without_the_database_is_still_described(logic, tmp_path):
    files = Scanner(tmp_path, venc=80).classic(6, studies.single("P"))
    assert "cm/s" in logic.detectEncoding(scenes.load(files[0]))


def test_an_origin_of_format_2_is_read_whole():
    """stored/origin-2.json was written by release 0.2.0. Never make it anew."""
    node = scenes.addVolume("phase", PHASE)
    stored = Path(__file__).parents[1] / "stored" / "origin-2.json"
    node.SetAttribute(ORIGIN_ATTRIBUTE, stored.read_text())
    origin = remembered(node)
    assert [sidecar.trigger_ms for sidecar in origin.source.sidecars] == [0, 90]
    assert (origin.source.sidecar.venc, origin.source.sidecar.series_number) == (150, 6)
    assert (origin.dicom.frameCount, origin.dicom.fileAxes) == (2, (1, -2, 3))

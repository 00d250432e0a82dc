"""Our reader against dcm2niix, on series that the tests write and on real ones."""

import json
import subprocess
from collections import defaultdict
from dataclasses import asdict, replace

import dcm2niix
import nibabel
import numpy as np
import pydicom
import pytest
import SimpleITK as sitk

from ilpu import InputError
from ilpu._inputs import read_sidecar
from ILPUUnwrapLib.dicom.claims import claimed
from ILPUUnwrapLib.dicom.description import describe, describeLoaded
from ILPUUnwrapLib.dicom.stacks import stacksOf
from ILPUUnwrapLib.dicom.voxels import voxelsOf
from slicer_module.dicom import studies
from slicer_module.dicom.places import onGrid
from slicer_module.dicom.scanner import AXIAL, CORONAL, SAGITTAL, Scanner
from slicer_module.dicom.studies import GE, PHILIPS, STUDIES, cycle, echoes, single

REAL = [
    "dicom/mre-mosaic",
    "dicom/siemens-enhanced",
    "dicom/siemens-phasediff",
    "philips-head/dicom",
]


def seriesIn(folder):
    files = defaultdict(list)
    for path in sorted(folder.iterdir(), reverse=True):
        files[pydicom.dcmread(path, stop_before_pixels=True).SeriesNumber].append(path)
    return [stacksOf(files[number]) for number in sorted(files)]


def assertSameAsConverted(folder, into):
    """The same voxels in the same places, and `fileAxes` gives the very order of its arrays."""
    into.mkdir()
    flags = ["-g", "i", "-f", "series%s", "-o", into, folder]
    subprocess.run([dcm2niix.bin, *flags], check=True, capture_output=True)
    converted = defaultdict(list)
    for path in into.glob("*.nii"):
        sidecar = read_sidecar(path)
        converted[sidecar.series_number, sidecar.part or "magnitude"].append((sidecar, path))
    stacks = [stack for series in seriesIn(folder) for stack in series]
    assert len(stacks) == len(converted)
    for stack in stacks:
        own = stack.sidecars[0]
        files = converted[own.series_number, stack.part]
        files.sort(key=lambda file: (file[0].echo_times_ms, file[0].trigger_ms or 0))
        images = [nibabel.load(path) for _, path in files]
        theirs = np.stack([image.get_fdata().T for image in images], axis=-4)
        theirs = theirs.reshape(-1, *theirs.shape[-3:])
        ours = voxelsOf(stack)
        placed = onGrid(theirs, images[0].affine, stack.shape, stack.ijkToRas)
        np.testing.assert_allclose(ours, placed, rtol=1e-5, atol=1e-5)
        axes = describe(stack).fileAxes
        turned = ours.transpose(0, *map(abs, axes))
        turned = np.flip(turned, [n for n, axis in enumerate(axes, 1) if axis < 0])
        np.testing.assert_allclose(turned, theirs, rtol=1e-5, atol=1e-5)
        for name in ("vendor", "units", "field_strength_t"):
            assert getattr(own, name) == getattr(files[0][0], name)
        np.testing.assert_allclose(own.difference_times_ms, files[0][0].difference_times_ms, 1e-5)
        assert {s.echo_times_ms for s in stack.sidecars} == {s.echo_times_ms for s, _ in files}
        assert not stack.doubts


@pytest.mark.parametrize("name", [name for name in STUDIES if name != "enhanced cine flow"])
def test_each_kind_of_series_is_read_as_dcm2niix_reads_it(name, tmp_path):
    assertSameAsConverted(STUDIES[name].into(tmp_path / "dicom"), tmp_path / "nifti")


@pytest.mark.parametrize("folder", REAL)
def test_each_real_series_is_read_as_dcm2niix_reads_it_and_claimed_if_need_be(
    scans, folder, tmp_path
):
    assertSameAsConverted(scans / folder, tmp_path / "nifti")
    assert set(claimed(seriesIn(scans / folder))) == {"phasediff" not in folder}


@pytest.mark.parametrize("plane", [AXIAL, SAGITTAL, CORONAL], ids=["axial", "sagittal", "coronal"])
@pytest.mark.parametrize("descending", [False, True])
def test_every_plane_and_order_of_slices(plane, descending, tmp_path):
    flat = Scanner(tmp_path / "dicom", plane=plane, descending=descending)
    slab = replace(flat, acquisition="3D")
    flat.classic(1, single("P"))
    flat.mosaics(2, cycle("P")[:2])
    slab.classic(3, single("P"))
    slab.enhanced(4, single("P"))
    assertSameAsConverted(tmp_path / "dicom", tmp_path / "nifti")


@pytest.mark.parametrize("name", STUDIES)
def test_only_what_slicer_would_load_wrongly_is_claimed(name, tmp_path):
    assert set(claimed(seriesIn(STUDIES[name].into(tmp_path)))) == {STUDIES[name].isOurs}


def test_a_magnitude_is_claimed_only_with_its_phase_in_the_study(tmp_path):
    scanner = Scanner(tmp_path)
    for number, part in ((2, "M"), (10, "M"), (11, "P")):
        scanner.mosaics(number, cycle(part))
    scanner.enhanced(20, single("M"))
    scanner.classic(30, single("MR"))  # an inversion recovery
    functional, magnitude, phase, *anatomy = seriesIn(tmp_path)
    assert claimed([functional, magnitude, *anatomy], [phase]) == [False, True, False, False]
    assert claimed([magnitude]) == [False]


def test_a_single_volume_of_phase_is_left_to_slicer(tmp_path):
    magnitude, phase = seriesIn(STUDIES["one echo"].into(tmp_path))
    assert claimed([phase]) == claimed([magnitude], [phase]) == [False]


@pytest.mark.parametrize(
    ("maker", "form"),
    [("SIEMENS", "classic"), ("Siemens", "enhanced"), (PHILIPS, "classic"), (GE, "classic")],
)
@pytest.mark.parametrize("implicit", [False, True])
def test_trigger_times_and_venc_of_each_maker(maker, form, implicit, tmp_path):
    scanner = Scanner(tmp_path, maker, venc=80, implicit=implicit)
    shuffled = [studies.flow("P")[n] for n in (3, 0, 5, 1, 4, 2)]
    (stack,) = stacksOf(getattr(scanner, form)(7, shuffled))
    assert tuple(sidecar.trigger_ms for sidecar in stack.sidecars) == studies.TRIGGERS_MS
    assert {(s.part, s.venc, s.series_number) for s in stack.sidecars} == {("phase", 80, 7)}
    written = np.stack([volume.values for volume in studies.flow("P")])
    assert np.corrcoef(voxelsOf(stack).ravel(), written.ravel())[0, 1] > 0.9999


def test_directions_in_one_series_are_cycles_one_after_the_other(tmp_path):
    (stack,) = stacksOf(Scanner(tmp_path).classic(7, 3 * studies.flow("P")))
    assert stack.axes == {"trigger": 6, "repeat": 3}
    assert [volume[0].instance for volume in stack.frames] == list(range(1, 19))


def test_a_gated_time_series_is_not_sorted_by_its_trigger_delays(tmp_path):
    jittered = [replace(v, triggerMs=ms) for v, ms in zip(cycle("P"), (41, 38, 44, 37, 40, 42))]
    (stack,) = stacksOf(Scanner(tmp_path).mosaics(7, jittered))
    assert stack.axes == {"repeat": 6}
    assert [volume[0].instance for volume in stack.frames] == list(range(1, 7))


def test_a_siemens_field_map_has_its_echo_times_in_the_protocol(tmp_path):
    protocol = b"### ASCCONV BEGIN ###\nalTE[0]\t = \t4920\nalTE[1]\t = \t7380\n"
    volume = replace(single("P")[0], tags={(0x29, "SIEMENS CSA HEADER", 0x20, "OB"): protocol})
    for number, (name, times) in enumerate([("*fm2d2r", (4.92, 7.38)), ("*fl3d1", ())]):
        (stack,) = stacksOf(Scanner(tmp_path, sequence=name).classic(number, [volume]))
        assert stack.sidecars[0].difference_times_ms == times


@pytest.mark.parametrize(
    ("lost", "fault"),
    [
        ([2, 7], "unevenly spaced"),
        ([4], "some slices have 1 images, and others 2"),
        ([0, 1, 2, 8, 9], "do not all have the same slices"),
    ],
)
def test_missing_slices_are_a_fault(lost, fault, tmp_path):
    files = Scanner(tmp_path).classic(7, echoes("P", (4.0, 9.0)))
    (stack,) = stacksOf(path for n, path in enumerate(files) if n not in lost)
    with pytest.raises(InputError, match=fault):
        voxelsOf(stack)


@pytest.mark.parametrize("form", ["classic", "mosaics", "enhanced"])
def test_a_cut_file_is_named(form, tmp_path):
    files = getattr(Scanner(tmp_path), form)(7, cycle("P"))
    files[-1].write_bytes(files[-1].read_bytes()[:-500])
    assert stacksOf(files)[0].fault == f"the file {files[-1].name} is cut short"


def test_a_missing_mosaic_and_a_lost_private_header_are_doubts(tmp_path):
    files = Scanner(tmp_path).mosaics(7, cycle("P"))
    assert "frames may be missing" in stacksOf(files[:2] + files[3:])[0].doubts[0]
    (bare,) = stacksOf(Scanner(tmp_path).mosaics(8, cycle("P"), hasHeader=False))
    assert "mirrored" in bare.doubts[0]
    np.testing.assert_array_equal(voxelsOf(bare)[:, :5], voxelsOf(stacksOf(files)[0]))


def test_no_cut_or_garbled_header_gives_anything_but_a_clear_error(tmp_path):
    (path,) = Scanner(tmp_path).mosaics(7, single("P"))
    whole, random = path.read_bytes(), np.random.default_rng(0)
    header = whole.index(b"\xe0\x7f\x10\x00")
    refused = 0
    for n in range(150):
        content = bytearray(whole[: random.integers(header)] if n < 50 else whole)
        if n >= 50:
            content[random.integers(132, header)] = random.integers(256)
        (damaged := tmp_path / f"damaged{n}").write_bytes(content)
        try:
            refused += not [voxelsOf(stack) for stack in stacksOf([damaged])]
        except InputError:
            refused += 1
    assert 50 <= refused < 150


@pytest.mark.parametrize("compressor", ["JPEG", "JPEG2000"])
def test_compressed_files_give_the_same_values(compressor, tmp_path):
    files = Scanner(tmp_path).classic(7, single("P"))
    plain = voxelsOf(stacksOf(files)[0])
    for path in files:
        file, writer = pydicom.dcmread(path), sitk.ImageFileWriter()
        writer.SetImageIO("GDCMImageIO")
        writer.SetCompressor(compressor)
        writer.SetUseCompression(True)
        writer.SetFileName(str(tmp_path / "packed.dcm"))
        writer.Execute(sitk.GetImageFromArray(file.pixel_array))
        packed = pydicom.dcmread(tmp_path / "packed.dcm")
        assert packed.file_meta.TransferSyntaxUID.is_compressed
        file.file_meta.TransferSyntaxUID = packed.file_meta.TransferSyntaxUID
        file["PixelData"] = packed["PixelData"]
        file.save_as(path)
    np.testing.assert_array_equal(voxelsOf(stacksOf(files)[0]), plain)


def test_what_another_reader_made_of_the_files_is_checked(tmp_path):
    def fault(frames, shape):
        return describeLoaded(frames, shape, isThorough=True)[1].fault

    scanner, shape = Scanner(tmp_path), studies.SHAPE
    both = scanner.classic(1, single("MP"))
    assert fault([both[:5]], shape) is None
    assert "mixes magnitude and phase" in fault([both[:5], both[5:]], shape)
    assert "unevenly" in fault([both[:2] + both[3:5]], (4, *shape[1:]))
    assert "tiled" in fault([scanner.mosaics(2, single("P"))], (1, 90, 108))
    assert "6 frames were loaded as slices" in fault(
        [scanner.classic(3, cycle("P", 1))], (6, 30, 36)
    )


def test_nothing_that_is_kept_names_the_patient_or_the_study(tmp_path):
    (stack,) = stacksOf(Scanner(tmp_path, study=987654321).classic(7, single("P")))
    kept = json.dumps([asdict(stack.source), asdict(describe(stack))])
    assert "SECRET" not in kept and "987654321" not in kept

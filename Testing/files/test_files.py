import gzip
import struct
import subprocess
import sys
import tracemalloc

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given
from hypothesis import strategies as st
from nibabel.orientations import axcodes2ornt
from scipy.spatial.transform import Rotation

import ilpu
from ilpu._files import read_header, read_image, write_nifti
from ilpu._files.acquisition import Acquisition
from inputs.scanner import OBLIQUE, load, save

VALUES = np.random.default_rng(0).uniform(0, 100, (5, 6, 7)).astype(np.float32)


def as_nrrd(path, values=VALUES, name="scan.nrrd", **keywords):
    image = sitk.ReadImage(str(save(path / "source.nii", values)))
    sitk.WriteImage(image, str(path / name), **keywords)
    return path / name


def rewritten(path):
    image = read_image(path)
    write_nifti(path.with_name("out.nii.gz"), image.values, image.header)
    return nibabel.load(path.with_name("out.nii.gz"))


@pytest.mark.parametrize(
    "kind", ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8", "c8", "c16"]
)
def test_every_voxel_type_is_read(tmp_path, kind):
    values = VALUES.astype(kind)
    np.testing.assert_array_equal(read_image(save(tmp_path / "a.nii", values)).values, values)


@pytest.mark.parametrize("flavour", [nibabel.Nifti1Image, nibabel.Nifti2Image])
@pytest.mark.parametrize("order", "<>")
def test_both_versions_and_byte_orders_are_read_past_an_extension(tmp_path, flavour, order):
    image = flavour(VALUES.T, OBLIQUE, flavour.header_class(endianness=order))
    image.header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", b"x" * 50))
    nibabel.save(image, tmp_path / "a.nii.gz")
    out = rewritten(tmp_path / "a.nii.gz")
    np.testing.assert_array_equal(out.get_fdata(), VALUES.T)
    np.testing.assert_allclose(out.affine, OBLIQUE, atol=1e-5)


def test_slope_and_intercept_are_applied_once(tmp_path):
    path = save(tmp_path / "a.nii", VALUES.astype(np.int16), scaling=(2, -4096))
    np.testing.assert_array_equal(read_image(path).values, 2 * VALUES.astype(int) - 4096)
    np.testing.assert_array_equal(rewritten(path).get_fdata(), nibabel.load(path).get_fdata())


def test_nan_stays_nan(tmp_path):
    values = np.where(VALUES > 50, np.nan, VALUES)
    np.testing.assert_array_equal(read_image(save(tmp_path / "a.nii", values)).values, values)


def test_voxels_and_geometry_agree_with_simpleitk(tmp_path):
    nrrd = read_image(as_nrrd(tmp_path))
    nifti = read_image(tmp_path / "source.nii")
    np.testing.assert_array_equal(nrrd.values, nifti.values)
    np.testing.assert_allclose(nrrd.header.grid.ijk_to_ras, nifti.header.grid.ijk_to_ras, atol=1e-4)


@pytest.mark.parametrize(
    ("shape", "read_as"),
    [
        ((6, 7), (1, 6, 7)),
        ((1, 6, 7), (1, 6, 7)),
        ((8, 1, 6, 7), (8, 1, 6, 7)),
        ((1, 5, 6, 7), (5, 6, 7)),
        ((3, 2, 5, 6, 7), (3, 2, 5, 6, 7)),
        ((1, 3, 5, 6, 7), (3, 5, 6, 7)),
    ],
)
def test_frames_are_not_slices_and_outputs_keep_the_shape(tmp_path, shape, read_as):
    values = np.random.default_rng(0).random(shape).astype(np.float32)
    path = save(tmp_path / "a.nii", values)
    np.testing.assert_array_equal(read_image(path).values, values.reshape(read_as))
    np.testing.assert_array_equal(rewritten(path).get_fdata(), nibabel.load(path).get_fdata())


@pytest.mark.parametrize("name", ["a.nii.gz", "a.nrrd"])
@pytest.mark.parametrize("components", [2, 3])
def test_two_components_are_complex_and_more_are_frames(tmp_path, name, components):
    parts = np.stack([VALUES - 20 * part for part in range(components)])
    sitk.WriteImage(sitk.GetImageFromArray(np.moveaxis(parts, 0, -1), True), str(tmp_path / name))
    expected = parts[0] + 1j * parts[1] if components == 2 else parts
    np.testing.assert_array_equal(read_image(tmp_path / name).values, expected)


@pytest.mark.parametrize("frames_first", [True, False])
def test_a_sequence_saved_by_slicer_is_a_series_even_of_two_frames(tmp_path, frames_first):
    frames = np.stack([VALUES, -VALUES])

    def axes(frame, space):
        return f"{frame} {space}" if frames_first else f"{space} {frame}"

    header = (
        "NRRD0005\ntype: float\ndimension: 4\nspace: left-posterior-superior\n"
        f"sizes: {axes(2, '7 6 5')}\nspace directions: {axes('none', '(2,0,0) (0,2,0) (0,0,3)')}\n"
        f"kinds: {axes('list', 'domain domain domain')}\nendian: little\nencoding: raw\n"
        "space origin: (1,2,3)\n\n"
    )
    stored = np.moveaxis(frames, 0, -1) if frames_first else frames
    (tmp_path / "a.seq.nrrd").write_bytes(header.encode() + stored.tobytes())
    image = read_image(tmp_path / "a.seq.nrrd")
    np.testing.assert_array_equal(image.values, frames)
    np.testing.assert_allclose(image.header.grid.spacing, (2, 2, 3))


@pytest.mark.parametrize("name", ["PHASE.NII", "Phase.NII.GZ", "tête du sujet.nii", "Ünï.NRRD"])
def test_capitals_spaces_and_accents_in_names_do_not_matter(tmp_path, name):
    plain = as_nrrd(tmp_path) if "NRRD" in name else save(tmp_path / "plain.nii.gz", VALUES)
    np.testing.assert_array_equal(read_image(plain.rename(tmp_path / name)).values, VALUES)


@given(
    st.integers(0, 10_000),
    st.booleans(),
    st.sampled_from([(1, 1), (1, 0), (0, 2), (1, 4), (0, 0)]),
)
def test_nibabel_sees_outputs_on_exactly_the_grid_of_the_input(
    tmp_path_factory, seed, left_handed, codes
):
    rng = np.random.default_rng(seed)
    steps = rng.uniform(0.3, 6, 3) * (1, 1, -1 if left_handed else 1)
    turned = Rotation.from_rotvec(rng.normal(size=3)).as_matrix()
    qform = nibabel.affines.from_matvec(turned * steps, rng.uniform(-99, 99, 3))
    sheared = qform + np.pad(rng.uniform(0, 0.05, (3, 4)), ((0, 1), (0, 0)))
    image = nibabel.Nifti1Image(VALUES.T, None)
    image.set_qform(qform, codes[0])
    image.set_sform(sheared, codes[1])
    path = tmp_path_factory.mktemp("grid") / "a.nii"
    nibabel.save(image, path)
    before, after = nibabel.load(path), rewritten(path)
    for form in ("get_qform", "get_sform"):
        np.testing.assert_equal(getattr(after, form)(coded=True), getattr(before, form)(coded=True))
    if any(codes):
        np.testing.assert_allclose(read_header(path).grid.ijk_to_ras, before.affine, atol=1e-3)


@pytest.mark.parametrize("name", ["scan.nrrd", "scan.nhdr"])
def test_outputs_of_an_nrrd_are_on_its_grid(tmp_path, name):
    out = rewritten(as_nrrd(tmp_path, name=name))
    np.testing.assert_array_equal(out.get_fdata(), VALUES.T)
    for form in (out.get_qform(), out.get_sform()):
        np.testing.assert_allclose(form, OBLIQUE, atol=1e-4)


def test_text_in_a_header_does_not_reach_the_output(tmp_path):
    image = nibabel.Nifti1Image(VALUES.T, OBLIQUE)
    for field in ("descrip", "aux_file", "db_name", "intent_name"):
        image.header[field] = b"SECRET"
    image.header.extensions.append(nibabel.nifti1.Nifti1Extension("comment", b"SECRET"))
    nibabel.save(image, tmp_path / "SECRET.nii")
    rewritten(tmp_path / "SECRET.nii")
    packed = (tmp_path / "out.nii.gz").read_bytes()
    assert b"SECRET" not in packed + gzip.decompress(packed)


@pytest.mark.parametrize("axes", ["RAS", "LPI", "SLA", "PIR"])
def test_a_mask_that_lists_the_same_voxels_in_another_order_is_accepted(tmp_path, axes):
    phase = save(tmp_path / "phase.nii", VALUES)
    nibabel.save(nibabel.load(phase).as_reoriented(axcodes2ornt(axes)), tmp_path / "mask.nii")
    scan, _ = Acquisition((phase,), mask=(tmp_path / "mask.nii",)).load()
    np.testing.assert_array_equal(scan.mask, load(phase))


def test_a_magnitude_half_a_voxel_away_is_on_another_grid(tmp_path):
    shifted = OBLIQUE @ nibabel.affines.from_matvec(np.eye(3), (0.5, 0, 0))
    files = (save(tmp_path / "p.nii", VALUES),), (save(tmp_path / "m.nii", VALUES, affine=shifted),)
    with pytest.raises(ilpu.InputError, match=r"m\.nii is on another grid"):
        Acquisition(*files).load()


@pytest.mark.parametrize("name", ["a.nii", "a.nii.gz", "raw.nrrd", "zipped.nrrd"])
def test_a_file_cut_short_anywhere_is_never_read_as_zeros(tmp_path, name):
    if name.endswith("nrrd"):
        path = as_nrrd(tmp_path, name=name, useCompression="zipped" in name)
    else:
        path = save(tmp_path / name, VALUES)
    whole = path.read_bytes()
    for length in range(0, len(whole) - 12, 37):
        path.write_bytes(whole[:length])
        with pytest.raises(ilpu.InputError, match=rf"{name} (is|has) .*(empty|truncated|damaged)"):
            read_image(path)


def test_a_changed_byte_in_a_compressed_file_is_noticed(tmp_path):
    path = save(tmp_path / "a.nii.gz", VALUES)
    content = bytearray(path.read_bytes())
    content[-100] ^= 0x10
    path.write_bytes(content)
    with pytest.raises(ilpu.InputError, match=r"damaged|truncated"):
        read_image(path)


@pytest.mark.parametrize(("side", "cause"), [(30_000, "over the limit"), (1500, "truncated")])
@pytest.mark.parametrize("name", ["a.nii", "a.nii.gz", "a.nrrd"])
def test_a_header_that_declares_too_much_is_refused_before_allocating(tmp_path, name, side, cause):
    if name.endswith("nrrd"):
        content = as_nrrd(tmp_path).read_bytes().replace(b"7 6 5", b"%d %d %d" % ((side,) * 3))
    else:
        content = bytearray(save(tmp_path / "whole.nii", VALUES).read_bytes())
        content[42:48] = struct.pack("<3h", side, side, side)
    (tmp_path / name).write_bytes(gzip.compress(content) if name.endswith("gz") else content)
    tracemalloc.start()
    with pytest.raises(ilpu.InputError, match=cause):
        read_header(tmp_path / name)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**21


@given(st.lists(st.tuples(st.integers(0, 351), st.integers(0, 255)), min_size=8, max_size=40))
def test_a_scrambled_header_is_read_or_refused_but_never_crashes(tmp_path_factory, changes):
    path = save(tmp_path_factory.mktemp("scrambled") / "a.nii", VALUES)
    content = bytearray(path.read_bytes())
    for place, byte in changes:
        content[place] = byte
    path.write_bytes(content)
    try:
        image = read_image(path)
    except ilpu.InputError as error:
        assert str(path) in str(error)
    else:
        assert image.values.shape[-3:] == image.header.grid.size[::-1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "does not exist"),
        (b"just some text", "neither NIfTI"),
        (bytes(128) + b"DICM", "give the folder that holds it"),
    ],
)
def test_a_file_that_is_no_image_is_named(tmp_path, content, cause):
    if content:
        (tmp_path / "scan").write_bytes(content)
    with pytest.raises(ilpu.InputError, match=cause):
        read_image(tmp_path / "scan")


def test_what_slicer_imports_at_start_up_needs_only_numpy_and_scipy():
    code = (
        f"import sys; sys.path[:0] = {sys.path!r}; import ilpu._files, ilpu._files.names;"
        "print(*{'SimpleITK', 'PIL', 'tqdm'} & set(sys.modules), end='')"
    )
    assert subprocess.check_output([sys.executable, "-c", code]) == b""

"""Formats other than single-file NIfTI, as SimpleITK, nibabel, numpy and scipy write them."""

import bz2
import gzip
import os
import tracemalloc

import nibabel
import numpy as np
import pytest
import scipy.io
import SimpleITK as sitk
from hypothesis import given
from hypothesis import strategies as st

import ilpu
from ilpu._files import read_header, read_image, variables_of, write_nifti
from inputs.scanner import OBLIQUE, save

VALUES = np.random.default_rng(0).integers(-99, 99, (5, 6, 7)).astype(np.int16)
FRAMES = np.stack([VALUES, VALUES + 1, VALUES + 2])
SPACE = "(2,0,0) (0,2,0) (0,0,3)"


def by_itk(folder, name, values=VALUES, zipped=False):
    image = sitk.ReadImage(str(save(folder / "source.nii", values)))
    sitk.WriteImage(image, str(folder / name), zipped)
    return folder / name


def nrrd(path, data, sizes="7 6 5", **changes):
    fields = {"type": "short", "dimension": len(sizes.split()), "sizes": sizes}
    fields |= {"endian": "little", "encoding": "raw"} | changes
    lines = "".join(f"{key.replace('_', ' ')}: {value}\n" for key, value in fields.items())
    path.write_bytes(f"NRRD0005\n# a comment: here\nsizes:=1\n{lines}\n".encode() + data)
    return path


@pytest.mark.parametrize("name", ["a.mha", "a.mhd", "a.nrrd", "a.nhdr", "a.hdr", "a.img.gz"])
@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize(
    "values", [VALUES.astype("u1"), VALUES / 7, FRAMES], ids=["u1", "f8", "4D"]
)
def test_voxels_and_geometry_are_those_that_simpleitk_wrote(tmp_path, name, zipped, values):
    image = read_image(by_itk(tmp_path, name, values, zipped))
    np.testing.assert_array_equal(image.values, values)
    write_nifti(tmp_path / "out.nii.gz", image.values, image.header)
    out = nibabel.load(tmp_path / "out.nii.gz")
    np.testing.assert_array_equal(out.get_fdata(), values.T)
    np.testing.assert_allclose(out.affine, OBLIQUE, atol=1e-4)
    assert len(image.header.files) == (1 if name in ("a.mha", "a.nrrd") else 2)


@pytest.mark.parametrize("name", ["a.mha", "a.nrrd"])
def test_a_single_slice_lies_where_simpleitk_puts_it(tmp_path, name):
    image = sitk.GetImageFromArray(VALUES[0])
    image.SetSpacing((2, 3))
    image.SetOrigin((4, 5))
    sitk.WriteImage(image, str(tmp_path / name))
    found = read_image(tmp_path / name)
    np.testing.assert_array_equal(found.values, VALUES[:1])
    assert (found.header.grid.ijk_to_ras @ (1, 1, 0, 1)).tolist() == [-6, -8, 0, 1]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("origin", [(0, 0, 0), (2, 3, 4)])
def test_analyze_is_scaled_and_placed_as_spm_does(tmp_path, order, origin):
    header = nibabel.Spm2AnalyzeHeader(endianness=order)
    header["origin"][:3] = origin
    image = nibabel.Spm2AnalyzeImage(VALUES.T / 30, None, header, dtype=np.int16)
    image.header.set_zooms((2, 2, 3))
    nibabel.save(image, tmp_path / "a.img")
    theirs, ours = nibabel.load(tmp_path / "a.hdr"), read_image(tmp_path / "a.img")
    np.testing.assert_allclose(ours.values, theirs.get_fdata().T, atol=1e-5)
    np.testing.assert_allclose(ours.header.grid.ijk_to_ras, theirs.affine)


@pytest.mark.parametrize(("name", "lost"), [("a.hdr", "a.img"), ("a.mhd", "a.raw")])
def test_a_missing_file_of_voxels_is_named(tmp_path, name, lost):
    path = by_itk(tmp_path, name)
    (tmp_path / lost).unlink()
    with pytest.raises(ilpu.InputError, match=rf"{lost}(,| is) (missing|which does not exist)"):
        read_header(path)


@pytest.mark.parametrize(
    "changes",
    [
        {"space": "LPS", "space_directions": f"{SPACE} none", "kinds": "domain domain domain time"},
        {"space": "LPS", "space_directions": f"{SPACE} none"},
        {"spacings": "2 2 3 nan", "kinds": "space space space time"},
        {"spacings": "2 2 3 1"},
        {"space": "LPST", "space_directions": "(2,0,0,0) (0,2,0,0) (0,0,3,0) (0,0,0,9)"},
        {"space": "RAS", "space_directions": "(-2, 0, 0) (0, -2, 0) (0, 0, 3) none"},
    ],
)
def test_every_way_to_give_nrrd_a_time_axis_is_read(tmp_path, changes):
    image = read_image(nrrd(tmp_path / "a.nrrd", FRAMES.tobytes(), "7 6 5 3", **changes))
    np.testing.assert_array_equal(image.values, FRAMES)
    np.testing.assert_allclose(image.header.grid.ijk_to_ras, np.diag([-2, -2, 3, 1]))


@pytest.mark.parametrize(
    ("data", "changes"),
    [
        (VALUES.astype(">i2").tobytes(), {"endian": "big", "type": "int16_t"}),
        (bz2.compress(VALUES.tobytes()), {"encoding": "bz2"}),
        (gzip.compress(b"123" + VALUES.tobytes()), {"encoding": "gzip", "byte_skip": 3}),
        (b"one\ntwo\n" + VALUES.tobytes(), {"line_skip": 2}),
        (b"anything" + VALUES.tobytes(), {"byte_skip": -1}),
        (VALUES.tobytes().hex("\n", 9).encode(), {"encoding": "hex"}),
        (" ".join(map(str, VALUES.flat)).encode(), {"encoding": "ASCII"}),
    ],
    ids=["big", "bzip2", "skip", "lines", "end", "hex", "text"],
)
def test_every_encoding_of_nrrd_is_read(tmp_path, data, changes):
    path = nrrd(tmp_path / "a.nrrd", data, **changes)
    np.testing.assert_array_equal(read_image(path).values, VALUES)


@pytest.mark.parametrize("named", ["s%02d.raw 0 4 1", "LIST\n" + "s0{}.raw\n" * 5])
def test_nrrd_with_a_file_per_slice_is_read(tmp_path, named):
    for number, plane in enumerate(VALUES):
        plane.tofile(tmp_path / f"s{number:02}.raw")
    path = nrrd(tmp_path / "a.nhdr", b"", data_file=named.format(*range(5)))
    np.testing.assert_array_equal(read_image(path).values, VALUES)


@pytest.mark.parametrize("name", ["a.nrrd", "a.mha"])
def test_a_name_that_is_not_utf8_does_not_matter(tmp_path, name):
    path = by_itk(tmp_path, name).rename(tmp_path / (os.fsdecode(b"M\xfcller") + name))
    np.testing.assert_array_equal(read_image(path).values, VALUES)


@pytest.mark.parametrize("values", [VALUES[0], VALUES, FRAMES, FRAMES * 1j], ids=np.ndim)
@pytest.mark.parametrize("memory", "CF")
@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_arrays_are_read_with_columns_first_or_last_and_say_so(tmp_path, values, memory, turn):
    stored = np.asarray(turn(values), order=memory)
    np.save(tmp_path / "a.npy", stored)
    scipy.io.savemat(tmp_path / "a.mat", {"phase": stored, "TE": [4, 8], "affine": np.eye(4)})
    for name, plane in (("a.npy", stored), ("a.mat", stored.T)):
        image = read_image(tmp_path / name)
        np.testing.assert_array_equal(image.values, values if values.ndim > 2 else [plane])
        if values.ndim > 2:
            assert ("(column, row" in image.header.notice) == (turn is np.transpose)


def test_one_of_several_matlab_images_must_be_named(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"ph": VALUES.T, "mag": VALUES.T + 1}, do_compression=True)
    for name in ("a.mat", "a.mat:other"):
        with pytest.raises(ilpu.InputError, match=r"as in a\.mat:ph\. .*mag \(7 x 6 x 5\)"):
            read_header(tmp_path / name)
    assert variables_of(tmp_path / "a.mat") == [tmp_path / "a.mat:ph", tmp_path / "a.mat:mag"]
    image = read_image(tmp_path / "a.mat:mag")
    np.testing.assert_array_equal(image.values, VALUES + 1)
    assert image.header.files == (tmp_path / "a.mat",)


def test_pickles_and_matlab_73_are_refused_by_name(tmp_path):
    np.save(tmp_path / "a.npy", np.full((5, 5), None))
    (tmp_path / "a.mat").write_bytes(b"MATLAB 7.3".ljust(124) + b"\0\2IM" + bytes(400))
    for name, cause in (("a.npy", "objects"), ("a.mat", "-v7")):
        with pytest.raises(ilpu.InputError, match=cause):
            read_image(tmp_path / name)


def any_file(folder, name):
    if name.endswith("npy"):
        np.save(folder / name, VALUES)
    elif name.endswith("mat"):
        scipy.io.savemat(folder / name, {"phase": VALUES}, do_compression="zipped" in name)
    else:
        by_itk(folder, name, zipped="zipped" in name)
    return folder / name


@pytest.mark.parametrize("name", ["a.mha", "zipped.mha", "a.img", "a.npy", "a.mat", "zipped.mat"])
def test_a_file_cut_short_anywhere_is_refused(tmp_path, name):
    path = any_file(tmp_path, name)
    whole = path.read_bytes()
    for length in range(0, len(whole) - 8, 23):
        path.write_bytes(whole[:length])
        with pytest.raises(ilpu.InputError, match=r"empty|truncated|damaged|no image"):
            read_image(path)


@pytest.mark.parametrize("name", ["a.mha", "a.nrrd", "a.hdr", "a.npy"])
@given(st.lists(st.tuples(st.integers(0, 347), st.integers(0, 255)), min_size=1, max_size=4))
def test_a_scrambled_header_is_read_or_refused(tmp_path_factory, name, changes):
    path = any_file(tmp_path_factory.mktemp("scrambled"), name)
    content = bytearray(path.read_bytes())
    for place, byte in changes:
        content[place] = byte
    path.write_bytes(content)
    try:
        image = read_image(path)
    except ilpu.InputError as error:
        assert str(path.parent) in str(error)
    else:
        assert image.values.shape[-3:] == image.header.grid.size[::-1]


@pytest.mark.parametrize("encoding", ["raw", "gzip", "bzip2", "text"])
def test_an_inflated_header_is_refused_before_room_is_made(tmp_path, encoding):
    pack = {"gzip": gzip.compress, "bzip2": bz2.compress}.get(encoding, bytes)
    data = pack(np.random.default_rng(0).bytes(600_000))
    path = nrrd(tmp_path / "a.nrrd", data, "640 640 640", encoding=encoding)
    tracemalloc.start()
    with pytest.raises(ilpu.InputError, match="truncated"):
        read_image(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**25


def test_a_checksum_is_verified_past_bytes_that_follow_the_voxels(tmp_path):
    whole = save(tmp_path / "a.nii", VALUES).read_bytes() + bytes(2**23)
    packed = bytearray(gzip.compress(whole, 0))
    packed[500] ^= 0x40
    (tmp_path / "a.nii.gz").write_bytes(packed)
    with pytest.raises(ilpu.InputError, match="damaged"):
        read_image(tmp_path / "a.nii.gz")

"""The files of one scan, brought together."""

import nibabel
import numpy as np
import pytest
import scipy.io

import ilpu
from ilpu._files import holds_phase, read_header, write_nifti
from ilpu._files.acquisition import Acquisition
from inputs.scanner import OBLIQUE, TURN, echoes, head, save, siemens_signed, wrong_percent

HEAD = head((3, 32, 36))
MOVED = OBLIQUE @ nibabel.affines.from_matvec(np.eye(3), (4, 0, 0))


def test_stacks_of_magnitude_real_and_imaginary_give_the_field_of_their_echoes(tmp_path):
    scan, field = echoes((2, 4, 6), (3, 32, 36))
    paths = []
    for time, signal in zip((2, 4, 6), 900 * scan.magnitude * np.exp(1j * scan.phase)):
        stack = np.rint([np.abs(signal), signal.real, signal.imag]).astype(np.int16)
        paths.append(save(tmp_path / f"gre_e{time}.nii", stack, EchoTime=time / 1000))
    assert holds_phase(paths[0])
    assert not holds_phase(save(tmp_path / "magnitudes.nii", scan.magnitude))
    assert np.abs(ilpu.unwrap_files(paths).fieldmap - field)[scan.tissue[0]].max() < 10


def test_a_file_named_phmag_is_unwrapped(tmp_path):
    stack = np.stack([900 * HEAD.magnitude, siemens_signed(HEAD.phase)]) * HEAD.tissue
    result = ilpu.unwrap_files(save(tmp_path / "gre_phMag.nii", stack))
    assert wrong_percent(result.unwrapped, HEAD) == 0


@pytest.mark.parametrize("one_file", [True, False])
def test_a_difference_gets_its_field_map_from_the_times_of_two_magnitudes(tmp_path, one_file):
    if one_file:
        both = np.stack([HEAD.magnitude] * 2)
        magnitudes = [save(tmp_path / "m.nii", both, EchoTime=[0.005, 0.0075])]
    else:
        magnitudes = [
            save(tmp_path / f"m{n}.nii", HEAD.magnitude, EchoTime=time)
            for n, time in enumerate((0.005, 0.0075))
        ]
    result = ilpu.unwrap_files(save(tmp_path / "p.nii", HEAD.phase), magnitudes)
    assert np.abs(result.fieldmap - HEAD.truth / TURN / 0.0025)[HEAD.tissue].max() < 10
    assert "5, 7.5 ms" in result.warnings[0]


def test_imaginary_parts_in_another_order_are_matched_by_their_times(tmp_path):
    def paths(name, times):
        return tuple(
            save(tmp_path / f"{name}{time}.nii", time * HEAD.phase, EchoTime=time / 1000)
            for time in times
        )

    scan, _ = Acquisition(paths("r", (2, 4, 6)), imaginary=paths("i", (4, 6, 2))).load()
    np.testing.assert_array_equal(scan.imaginary, scan.phase)
    assert "another order" in scan.notices[0]


def test_a_mask_placed_by_the_qform_of_the_phase_is_accepted(tmp_path):
    image = nibabel.Nifti1Image(HEAD.phase.T, MOVED)
    image.set_qform(OBLIQUE, 1)
    nibabel.save(image, tmp_path / "p.nii")
    mask = save(tmp_path / "mask.nii", HEAD.tissue)
    scan, _ = Acquisition((tmp_path / "p.nii",), mask=(mask,)).load()
    np.testing.assert_array_equal(scan.mask, HEAD.tissue)
    assert "qform" in scan.notices[0]


def test_nobody_is_told_to_resample_phase(tmp_path):
    paths = save(tmp_path / "a.nii", HEAD.phase), save(tmp_path / "b.nii", HEAD.phase, affine=MOVED)
    with pytest.raises(ilpu.InputError, match="copy the first file's geometry") as error:
        Acquisition(paths).load()
    assert "Resample" not in str(error.value)


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_bare_mask_follows_the_axes_of_the_phase(tmp_path, turn):
    cube = np.random.default_rng(0).random((2, 8, 8, 8))
    np.save(tmp_path / "p.npy", turn(cube))
    np.save(tmp_path / "cube.npy", turn(cube[0] > 0.5))
    scan, _ = Acquisition((tmp_path / "p.npy",), mask=(tmp_path / "cube.npy",)).load()
    np.testing.assert_array_equal(scan.mask, scan.phase[0] > 0.5)
    np.save(tmp_path / "mask.npy", turn(HEAD.tissue))
    phase = save(tmp_path / "p.nii", HEAD.phase)
    scan, _ = Acquisition((phase,), mask=(tmp_path / "mask.npy",)).load()
    np.testing.assert_array_equal(scan.mask, HEAD.tissue)


def test_phase_and_magnitude_come_from_one_matlab_file(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"ph": HEAD.phase.T, "mag": HEAD.magnitude.T})
    result = ilpu.unwrap_files(tmp_path / "a.mat:ph", tmp_path / "a.mat:mag", output=tmp_path / "o")
    assert wrong_percent(result.unwrapped, HEAD) == 0
    assert nibabel.load(tmp_path / "o/unwrapped.nii.gz").shape == HEAD.phase.T.shape


@pytest.mark.parametrize(
    ("frames", "steps"), [((2, 5), (1, 2.5)), ((5, 2), (2.5, 1)), ((5,), (2.5,)), ((2,), (1,))]
)
def test_the_repetition_time_stays_with_the_time_axis(tmp_path, frames, steps):
    image = nibabel.Nifti1Image(np.zeros((4, 4, 3, 5), np.float32), OBLIQUE)
    image.header["pixdim"][4] = 2.5
    nibabel.save(image, tmp_path / "a.nii")
    values = np.zeros((*frames, 3, 4, 4), np.float32)
    write_nifti(tmp_path / "out.nii.gz", values, read_header(tmp_path / "a.nii"))
    assert nibabel.load(tmp_path / "out.nii.gz").header.get_zooms()[3:] == steps

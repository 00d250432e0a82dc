import nibabel
import numpy as np
import pytest

import ilpu

SPACING_MS = 4.612


def load(path):
    return nibabel.load(path).get_fdata(dtype=np.float32).T


@pytest.fixture(scope="module")
def twelve_echoes(scans):
    files = np.array([load(scans / f"abdomen-12echo/abdomen_e{n}.nii.gz") for n in range(1, 13)])
    return files[:, 1, 2] + 1j * files[:, 2, 2]


@pytest.mark.parametrize("chosen", [range(12), (0, 1, 3, 6, 10), (2, 3, 4, 5)])
def test_a_voxel_whose_echoes_lie_on_a_line_gets_that_lines_slope(twelve_echoes, chosen):
    steps = np.angle(twelve_echoes[1:] * twelve_echoes[:-1].conj())
    size = np.abs(twelve_echoes[0])
    straight = (np.ptp(steps[1:], axis=0) < 0.5) & (size > size.mean())
    signal, times = twelve_echoes[list(chosen)], 4.6 + SPACING_MS * np.array(chosen)
    result = ilpu.unwrap_series(
        np.angle(signal), np.abs(signal), kind="echoes", echo_times_ms=times
    )
    gaps = result.field_map_hz * 2e-3 * np.pi * SPACING_MS - np.median(steps, axis=0)
    assert np.count_nonzero(straight) > 2000
    assert (np.cos(gaps[straight]) < np.cos(0.4)).mean() < 0.005


def test_fat_half_a_turn_from_water_leaves_the_first_echo_as_it_is_alone(scans):
    phase, magnitude = (
        np.stack([load(scans / f"abdomen-2echo/philips-long_e{n}{part}.nii.gz") for n in (1, 2)])
        for part in ("_ph", "")
    )
    phase /= 1000
    pair = ilpu.unwrap_series(phase, magnitude, kind="echoes", echo_times_ms=(4.001, 7.45))
    trunk = magnitude[0] > 1.5 * magnitude[0].mean()
    trunk[..., :20] = trunk[..., -20:] = False
    apart = (pair.offsets[0] - ilpu.unwrap(phase[0], magnitude[0]).offsets)[trunk]
    assert (apart != np.median(apart)).mean() < 0.005

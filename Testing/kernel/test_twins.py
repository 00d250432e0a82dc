"""The compiled kernel and numpy give the same results, to the bit."""

from dataclasses import fields
from unittest import mock

import nibabel
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ilpu
from benchmarks.phantoms import FAMILIES
from benchmarks.phantoms.echoes import echoes
from ilpu import _kernel
from ilpu._arrays import slabs
from ilpu._kernel.loading import load
from ilpu._spatial.start.merging import absorb_specks, graph_of_edges, merge_all

with mock.patch.dict("os.environ", ILPU_KERNEL="1"):
    PASSES = load()
pytestmark = pytest.mark.skipif(PASSES is None, reason="the kernel is not compiled")
seeds = st.integers(0, 2**31)


def assert_alike(compute):
    with mock.patch.object(_kernel, "passes", PASSES):
        compiled = compute()
    with mock.patch.object(_kernel, "passes", None):
        plain = compute()
    for field in fields(plain):
        found, wanted = getattr(compiled, field.name), getattr(plain, field.name)
        if isinstance(wanted, np.ndarray):
            np.testing.assert_array_equal(found, wanted, field.name)
        else:
            assert found == wanted, field.name


@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_of_phantoms(family):
    case = FAMILIES[family](3)
    assert_alike(lambda: ilpu.unwrap(case.phase, case.magnitude, mask=case.mask))


@settings(max_examples=150)
@given(
    seeds,
    st.lists(st.integers(1, 24), min_size=2, max_size=3),
    st.sampled_from(["ilpu", "ilpu", "paper", "laplace"]),
    st.booleans(),
    st.sampled_from([0, 0.3, 3]),
    st.sampled_from([0.3, 0.9, 1]),
)
def test_any_shape_mask_and_noise_in_many_slabs(seed, shape, method, slicewise, noise, filled):
    rng = np.random.default_rng(seed)
    truth = sum(rng.uniform(-0.1, 0.1) * place**2 for place in np.indices(shape))
    phase = np.angle(np.exp(1j * (truth + noise * rng.normal(size=shape))))
    magnitude = None if seed % 3 == 0 else 10 ** rng.uniform(-(seed % 5), 0, shape)
    mask = rng.random(shape) < filled
    mask.flat[seed % mask.size] = True
    with mock.patch.multiple(slabs, SMALLEST=300, LARGEST=900):
        assert_alike(
            lambda: ilpu.unwrap(phase, magnitude, mask=mask, method=method, slicewise=slicewise)
        )


@pytest.mark.parametrize("shape", [(9, 70, 75), (5, 5000), (3, 4, 3000)])
def test_planes_and_rows_wider_than_a_strip(shape):
    rng = np.random.default_rng(0)
    phase = 0.4 * np.indices(shape).sum(axis=0) + rng.normal(size=shape)
    assert_alike(lambda: ilpu.unwrap(np.angle(np.exp(1j * phase)), mask=np.ones(shape)))


@given(seeds, st.integers(2, 400), st.booleans(), st.booleans())
def test_merging_any_graph_breaks_ties_alike(seed, count, coarse, only_specks):
    rng = np.random.default_rng(seed)
    first = rng.integers(0, count, 3 * count)
    second = (first + rng.integers(1, count, len(first))) % count
    weight, wanted = 10 ** rng.uniform(-13, 2, len(first)), rng.normal(0, 2, len(first))
    if coarse:
        weight, wanted = rng.integers(1, 6, len(first)), np.rint(4 * wanted) / 4
    sizes = rng.integers(1, 4, count)

    def merged():
        graph = graph_of_edges(sizes.copy(), first, second, *np.array([weight, wanted], "f4"))
        return absorb_specks(graph, count // 4)[0] if only_specks else merge_all(graph)

    assert_alike(merged)


def test_a_train_of_echoes():
    assert_alike(echoes((24, 48, 48), 3).unwrap)


@pytest.mark.parametrize("scan", ["plain", "ir", "second"])
def test_real_elastography(scans, scan):
    codes, magnitude = (
        nibabel.load(scans / "mre-brain" / f"{scan}_{part}.nii.gz").get_fdata().T[:8]
        for part in ("phase", "mag")
    )
    assert_alike(lambda: ilpu.unwrap_series(codes * np.pi / 4096, magnitude, kind="periodic"))

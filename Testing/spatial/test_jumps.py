import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, sparse

import ilpu
from benchmarks.phantoms import FAMILIES
from benchmarks.phantoms.case import acquire
from ilpu._spatial.jumps.cuts import Links, least_discontinuity

TURN = 2 * np.pi


def least_cost(first, second, misfit, weight, nodes):
    """By linear programming, whose optimum is whole here."""
    rows, slack = np.arange(len(first)), sparse.identity(len(first))
    ends = sparse.coo_matrix((np.ones(len(rows)), (rows, second)), (len(rows), nodes))
    ends -= sparse.coo_matrix((np.ones(len(rows)), (rows, first)), (len(rows), nodes))
    return optimize.linprog(
        np.concatenate([np.zeros(nodes), weight, weight]),
        A_eq=sparse.hstack([ends, -slack, slack]),
        b_eq=-misfit,
        bounds=[(None, None)] * nodes + [(0, None)] * (2 * len(rows)),
    ).fun


def jumps(phase):
    return sum(np.abs(np.rint(np.diff(phase, axis=a) / TURN)).sum() for a in range(phase.ndim))


def sheared(shape, slope, axis=-1):
    """Two ramps that run opposite ways along a plane, and the first of them."""
    places = np.indices(shape)
    across, along = places[axis], places[-3 - axis]
    side = across < 0.47 * shape[axis]
    return np.where(side, slope, -slope) * (along - 0.35 * shape[-3 - axis]), side


@given(st.integers(0, 10_000), st.integers(2, 30))
def test_jump_moves_reach_the_least_cost_on_any_graph(seed, nodes):
    rng = np.random.default_rng(seed)
    first, second = rng.integers(nodes, size=(2, 3 * nodes))
    misfit, weight = rng.integers(-4, 5, 3 * nodes) * 1.0, rng.integers(1, 500, 3 * nodes) * 1.0
    links = Links(first, second, misfit, weight)
    found = np.abs(links.misfit_after(least_discontinuity(links, nodes, lambda: None))) @ weight
    assert found == pytest.approx(least_cost(first, second, misfit, weight, nodes))


@given(st.integers(0, 10_000), st.sampled_from([0, 30, 300]))
def test_parts_that_are_cut_alone_take_the_turns_that_they_would_together(seed, enough):
    rng = np.random.default_rng(seed)
    parts = rng.integers(4, size=150)
    ends = 4 * rng.integers(12, size=(2, 150)) + parts
    links = Links(*ends, rng.integers(-48, 49, 150) / 16, rng.integers(1, 64, 150) * 1.0)
    alone, together = (least_discontinuity(links, 48, int, enough, by) for by in (parts, None))
    np.testing.assert_array_equal(alone, together)


@pytest.mark.parametrize("shape", [(14, 15), (6, 7, 8)])
def test_flynn_leaves_the_fewest_jumps_that_noise_allows(shape):
    phase = np.random.default_rng(0).uniform(-np.pi, np.pi, shape).astype(np.float32)
    index = np.arange(phase.size).reshape(shape)
    first, second = (
        np.concatenate([np.delete(index, end, a).ravel() for a in range(len(shape))])
        for end in (-1, 0)
    )
    misfit = np.rint((phase.flat[second] - phase.flat[first]) / TURN)
    settings = ilpu.Settings("flynn", slices="3d")
    result = ilpu.unwrap(phase, mask=np.ones(shape), settings=settings)
    fewest = least_cost(first, second, misfit, np.ones(len(first)), phase.size)
    assert (jumps(result.phase), result.stopped_by) == (round(fewest), "single_solve")


def test_flynn_puts_its_jumps_in_a_dark_fissure():
    case = FAMILIES["slip-2d"](0)
    assert case.wrong_percent(ilpu.unwrap(case.phase, case.magnitude, method="flynn").phase) < 0.05


@pytest.mark.parametrize("snr_db", [20, 90])
@pytest.mark.parametrize(
    ("shape", "slope", "axis"),
    [
        ((120, 130), 0.12, -1),
        ((150, 110), 0.2, -2),
        ((300, 300), 0.06, -1),
        ((9, 60, 64), 0.25, -1),
    ],
)
def test_each_side_of_a_slip_line_stays_whole(shape, slope, axis, snr_db):
    truth, side = sheared(shape, slope, axis)
    case = acquire(np.random.default_rng(0), truth, np.ones(shape), np.ones(shape, bool), snr_db)
    found = ilpu.unwrap(case.phase, case.magnitude).phase
    assert max(ilpu.wrong_turn_percent(found, truth, half) for half in (side, ~side)) < 1


@pytest.mark.parametrize("seed", range(4))
def test_a_region_on_a_near_tie_is_named(seed):
    """Half of the border says one turn, and half the next."""
    y, x = np.mgrid[:80, :90]
    truth = 0.1 * x + (x >= 60) * np.interp(y, (20, 60), (0.5, TURN - 0.5))
    case = acquire(np.random.default_rng(seed), truth, np.ones(y.shape), y >= 0, 22)
    result = ilpu.unwrap(case.phase, case.magnitude)
    assert result.warnings[-1].startswith("A large region may be off by a turn")
    assert result.warnings[-1].endswith("rows 0 to 79, columns 60 to 89.")
    assert result.quality[:, 65:].max() < 0.3 < np.median(result.quality[:, :55])


@pytest.mark.parametrize("name", ["slip-2d", "fat-water-2d", "waves-noisy-2d", "open-ring-2d"])
def test_a_right_result_gets_no_warning(name):
    for case in map(FAMILIES[name], range(8)):
        assert ilpu.unwrap(case.phase, case.magnitude).warnings == ()


def test_an_arm_joined_only_by_a_ghost_takes_a_turn_of_its_own():
    y, x = np.mgrid[:80, :120]
    trunk, arm = np.hypot(y - 40, x - 35) < 30, np.hypot(y - 40, x - 100) < 15
    ghost = (np.abs(y - 40) < 2) & (x > 60) & (x < 90) & ~trunk & ~arm
    truth = 0.5 + ghost * 2 * TURN * (x - 64) / 22
    case = acquire(np.random.default_rng(0), truth, trunk + arm + 0.01 * ghost, trunk | arm, 70)
    result = ilpu.unwrap(case.phase, case.magnitude, mask=trunk | arm | ghost)
    assert np.abs(result.phase[trunk | arm] - 0.5).max() < 0.1
    assert result.warnings == ()

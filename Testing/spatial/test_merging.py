import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ilpu._spatial.free_turn import medians
from ilpu._spatial.start.merging import graph_of_edges, merge_all

seeds = st.integers(0, 2**31)


def graph_of(sizes, first, second, weight, wanted):
    numbers = (np.asarray(values, "f4") for values in (weight, wanted))
    return graph_of_edges(*map(np.asarray, (sizes, first, second)), *numbers)


@given(seeds, st.integers(2, 200), st.booleans())
def test_merging_recovers_the_turns_of_any_consistent_graph(seed, count, all_tied):
    rng = np.random.default_rng(seed)
    turns = rng.integers(-9, 10, count)
    first = rng.integers(0, count, count)
    second = (first + rng.integers(1, count, count)) % count
    weight = np.ones(count) if all_tied else 10 ** rng.uniform(-6, 1, count)
    wanted = turns[second] - turns[first] + (not all_tied) * rng.uniform(-0.4, 0.4, count)
    sizes = np.ones(count, int) if all_tied else rng.integers(1, 4, count)

    merger = merge_all(graph_of(sizes, first, second, weight, wanted))
    np.testing.assert_array_equal(
        merger.turns[second] - merger.turns[first], turns[second] - turns[first]
    )
    links = sparse.coo_matrix((weight, (first, second)), (count, count))
    assert merger.label.max() + 1 == connected_components(links)[0]


def test_a_whole_border_outvotes_its_strongest_edge():
    merger = merge_all(graph_of([50, 40], [0] * 6, [1] * 6, [1, *[0.6] * 5], [1, *[0] * 5]))
    assert merger.turns[1] == merger.turns[0]


def test_a_region_is_distrusted_when_its_border_is_weak_or_torn():
    def trust(weight, wanted):
        return merge_all(graph_of([500, 400], [0], [1], [weight], [wanted])).trust

    np.testing.assert_array_equal(trust(5, 1.05), [1, 1])
    assert trust(5, 1.47)[1] < 0.2
    assert trust(0.02, 1)[1] < 0.2


@given(seeds, st.integers(1, 300))
def test_medians_by_label_match_a_plain_sort(seed, count):
    rng = np.random.default_rng(seed)
    values, labels = rng.integers(-3, 4, count), np.sort(rng.integers(0, 9, count))
    groups = [np.sort(values[labels == label]) for label in range(labels.max() + 1)]
    expected = [group[(len(group) - 1) // 2] if len(group) else 0 for group in groups]
    np.testing.assert_array_equal(medians(values, labels), expected)


def test_a_light_border_that_is_many_turns_off_does_not_sway_a_heavy_one():
    merger = merge_all(graph_of([50, 40], [0, 0], [1, 1], [9, 2], [2, 9]))
    assert merger.turns[1] - merger.turns[0] == 2

import os
import sys

import numpy as np
import pytest

from benchmarks.comparison import Row, comparison
from benchmarks.experiments.quality import flagged_errors
from benchmarks.experiments.real import inconsistent_percent
from benchmarks.experiments.study import summary
from benchmarks.job import Job
from benchmarks.markdown import literal, with_region
from benchmarks.methods import DEFAULT, LABELS, METHODS, Method, runnable, threshold_mask
from benchmarks.phantoms import KINDS
from benchmarks.phantoms.case import TURN
from benchmarks.phantoms.elastography import waves


@pytest.mark.parametrize("shape", [(60, 72), (30, 40, 48)])
def test_every_installed_method_unwraps_an_easy_case_and_leaves_it_unchanged(shape):
    case = waves(shape, 1, step=1.8, snr_db=30)
    phase = case.phase.copy()
    for method in runnable():
        for mask in (case.tissue, None) if method.is_peer else (case.tissue,):
            found = method.unwrap(case.phase, case.magnitude, mask)
            assert case.wrong_percent(found) < 2 < case.wrong_percent(phase), method
        assert np.array_equal(case.phase, phase)


def test_a_peer_keeps_its_best_mask_and_our_methods_get_one_try():
    case = KINDS["open-ring"]((64, 64), 0)

    def right_only_without_a_mask(phase, magnitude, mask):
        return case.reference if mask is None else phase

    def right_only_with_a_mask(phase, magnitude, mask):
        return phase if mask is None else case.reference

    for unwrap in (right_only_without_a_mask, right_only_with_a_mask):
        assert case.wrong_percent(Method("peer", unwrap, "numpy").solve(case)) == 0
    assert case.wrong_percent(Method("ours", right_only_with_a_mask).solve(case)) > 0


def test_the_threshold_mask_holds_the_head_and_drops_the_air():
    case = KINDS["waves-easy"]((96, 96), 0)
    mask = threshold_mask(case.phase, case.magnitude)
    assert mask[case.tissue].mean() > 0.99
    assert not mask[:, :5].any()


def test_a_missing_peer_is_reported_as_missing(monkeypatch):
    for method in METHODS:
        if method.is_peer:
            monkeypatch.setitem(sys.modules, method.module, None)
    figures = {method.label: 1.0 for method in runnable()}
    assert Row("case", figures).cells() == ["case", *["**1**"] * 4, *["missing"] * 2]


def test_a_table_names_the_rows_that_the_default_loses_and_no_tie():
    tie = dict.fromkeys(LABELS, 2.0)
    rows = [
        Row("tie", tie),
        Row("loss", tie | {"Laplace": 1}),
        Row("win", tie | {DEFAULT.label: 1}),
    ]
    assert comparison("Case", rows).endswith("The default loses *loss* to Laplace.")


def test_the_summary_has_the_papers_percentiles_and_shares():
    errors = np.array([0.0] * 90 + [0.01] * 4 + [0.5] * 4 + [2.0] * 3)
    found = [row.figures["any"] for row in summary({"any": errors})]
    assert found == pytest.approx([0, 0.5, 2, 2, 1100 / 101, 300 / 101])


def test_quality_gets_credit_for_ranking_errors_low_and_none_for_a_tie():
    wrong = np.arange(1000) < 20
    assert flagged_errors(np.arange(1000.0), wrong) == 20
    assert flagged_errors(-np.arange(1000.0), wrong) == 0
    assert flagged_errors(np.ones(1000), wrong) == pytest.approx(1)


@pytest.mark.parametrize("count", [6, 8, 12])
def test_a_wrong_turn_is_inconsistent_in_time_and_a_frames_offset_is_not(count):
    rng = np.random.default_rng(0)
    time = TURN * np.arange(count)[:, None, None] / count
    frames = np.linspace(-9, 9, 100).reshape(10, 10) * np.cos(time + 1)
    frames += rng.uniform(-20, 20, time.shape)
    tissue = np.ones((10, 10), bool)
    assert inconsistent_percent(frames, tissue) == 0
    frames[2, 0, :3] += TURN
    assert inconsistent_percent(frames, tissue) == 3


def test_work_on_other_processes_comes_back_in_order(tmp_path):
    names = [f"folder/{index}" for index in range(9)]
    assert list(Job(tmp_path, processes=2).map(os.path.basename, names)) == list("012345678")


def test_a_region_is_replaced_and_nothing_else():
    page = "a\n<!-- generated: x -->\nold\n<!-- end: x -->\nb"
    assert with_region(page, "x", r"\1") == page.replace("old", "\n\\1\n")
    with pytest.raises(ValueError, match="generated: y"):
        with_region(page, "y", "new")


def test_a_file_name_stays_text_in_a_table():
    assert literal("a|<b>_\x1b") == r"a\|\<b\>\_?"

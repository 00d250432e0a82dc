import numpy as np
import pytest

import ilpu
from benchmarks.phantoms import FAMILIES


@pytest.fixture(scope="module")
def noisy():
    return FAMILIES["waves-noisy-2d"](0)


def run(case, **settings):
    return ilpu.unwrap(case.phase, case.magnitude, settings=ilpu.Settings(**settings))


@pytest.mark.parametrize("method", ["ilpu", "paper"])
def test_each_stopping_rule_can_end_the_run(noisy, method):
    stable = run(noisy, method=method)
    assert stable.stopped_by == "stable"
    assert stable.history[-1].changed < stable.history[0].changed

    capped = run(noisy, method=method, max_iterations=1)
    assert (capped.stopped_by, capped.history) == ("max_iterations", stable.history[:1])

    close = run(noisy, method=method, tolerance=1.01 * stable.history[0].residual)
    assert (close.stopped_by, close.history) == ("residual", stable.history[:1])


def test_lambda_follows_the_residual_down_to_its_floor(noisy):
    history = run(noisy, method="paper", lambda_start=0.5, lambda_min=0.3).history
    lambdas = [iteration.regularisation for iteration in history]
    assert lambdas == sorted(lambdas, reverse=True)
    assert (lambdas[0], lambdas[-1]) == (0.5, 0.3)


def test_the_loop_improves_on_the_single_solve():
    wrong = np.zeros(2)
    for case in map(FAMILIES["waves-noisy-2d"], range(6)):
        single, looped = run(case, method="laplace"), run(case, method="paper")
        assert (single.stopped_by, single.history) == ("single_solve", ())
        wrong += case.wrong_percent(looped.phase), case.wrong_percent(single.phase)
    assert wrong[0] < wrong[1] / 2


@pytest.mark.parametrize("method", ["ilpu", "paper", "laplace"])
def test_offsets_stay_within_their_bounds_and_say_so(method):
    ramp = np.angle(np.exp(1j * np.add.outer(np.arange(9) / 9, np.arange(-30, 31))))
    result = ilpu.unwrap(ramp, settings=ilpu.Settings(method, max_turns=2))
    assert (result.offsets.min(), result.offsets.max()) == (-2, 2)
    assert "needs 5 turns, but max_turns is 2" in result.warnings[0]

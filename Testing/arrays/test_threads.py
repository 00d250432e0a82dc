import threading

import pytest

from ilpu._arrays.threads import in_threads


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_outcomes_come_in_order(threads):
    assert list(in_threads(lambda n: n * n, range(200), threads)) == [n * n for n in range(200)]


def test_as_many_work_at_once_as_were_asked_for():
    meeting = threading.Barrier(3, timeout=60)

    def meet(_):
        meeting.wait()
        return threading.get_ident()

    assert len(set(in_threads(meet, range(9), 3))) == 3


def test_the_earliest_error_is_raised_although_a_later_one_came_first():
    later_failed = threading.Event()

    def fail(number):
        if number == 0:
            later_failed.wait(60)
        later_failed.set()
        raise ValueError(f"item {number}")

    with pytest.raises(ValueError, match="item 0"):
        list(in_threads(fail, range(50), 2))


def test_an_error_drops_the_rest_and_leaves_no_thread():
    before, begun = threading.active_count(), []

    def fail(number):
        begun.append(number)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(in_threads(fail, range(50), 3))
    assert len(begun) <= 3
    assert threading.active_count() == before

"""A cached property holds no lock, so threads never wait for one another's routes."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from nddkit import NDD, LimitExceeded, limits
from nddkit.support.caching import cached_property


class Meeting:
    def __init__(self, barrier):
        self.barrier = barrier

    @cached_property
    def value(self):
        self.barrier.wait(5)
        return object()


def test_threads_compute_side_by_side_and_agree_on_one_value():
    barrier = threading.Barrier(3)
    one, other = Meeting(barrier), Meeting(barrier)
    with ThreadPoolExecutor(3) as pool:
        values = list(pool.map(lambda meeting: meeting.value, [one, one, other]))
    assert values[0] is values[1] is one.value is not values[2]


def test_two_counts_in_two_threads_each_obey_their_own_limit():
    regular = NDD.from_regex("(0|11)*", "x") & "x <= n and n mod 5003 = 5"
    assert regular.states
    hard = NDD.parse(
        "0 <= x, y, z, w <= n and x mod 31 != y mod 37 and (z + 7w) mod 101 < 50 "
        "and 13x + 17z != 19w + 23y"
    )
    with ThreadPoolExecutor(2) as pool:
        slow = pool.submit(limits(seconds=0.6)(lambda: hard.count(by="n").closed_form()))
        quick = pool.submit(limits(seconds=60)(lambda: regular.count(by="n")(10)))
        with pytest.raises(LimitExceeded, match=r"0\.6 s"):
            slow.result(60)
        assert quick.result(60) == 0

"""Every part of a job of isl's is capped, and a long one leaves this process."""

from random import Random

import islpy
import pytest

from nddkit import LimitExceeded, limits
from nddkit.polyhedra import asking, isl

BELOW = [(3, [(-1, 0, -1, 1), (-1, 1, 0, -1)], [], 0)]


def dense(count, dimension, size):
    rng = Random(0)
    return [(size, *(rng.randint(-size, size) for _ in range(dimension))) for _ in range(count)]


def test_uniting_counts_against_the_cap():
    """isl sees at once that a set lies within itself, but only after it has tidied both."""
    union = [(4, dense(30, 4, 99), [], 0)]
    jobs = isl._Jobs(islpy.Context(), 20)
    with pytest.raises(islpy.Error, match="operations"):
        jobs._union(4, union)
    assert isl.run("is_subset", (4, union, union), 10**6) == [True]


def test_a_thousand_heavy_rows_obey_a_limit():
    rows = dense(1000, 8, 30_000)
    with pytest.raises(LimitExceeded), limits(seconds=0.3):
        asking.ask("least", rows, rows, [], (1,) * 8)


@pytest.mark.parametrize("seconds", [0, 0.002])
def test_the_clock_changes_no_answer(monkeypatch, seconds):
    rows = dense(12, 3, 50)
    expected = asking.ask("least", rows, rows, [], (1, 2, 3))
    monkeypatch.setattr(asking, "_UNINTERRUPTED_SECONDS", seconds)
    assert asking.ask("least", rows, rows, [], (1, 2, 3)) == expected


def test_one_context_serves_again_and_keeps_no_error(monkeypatch):
    greatest = isl.run("extremes", (3, BELOW, 2, -1), 10**6)
    monkeypatch.delattr(islpy, "Context")
    assert isl.run("extremes", (3, BELOW, 1, 1), 10**6) == [None]
    results = [isl.run("extremes", (3, BELOW, 2, -1), cap) for cap in [*range(1, 400), 10**6]]
    assert all(result in ([], greatest) for result in results)
    assert (results[0], results[-1]) == ([], greatest)

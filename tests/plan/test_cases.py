"""Optima over many disjunctions."""

from itertools import combinations, pairwise, permutations

import z3

from nddkit import NDD
from plans import forcing


def golomb(marks, longest):
    m = z3.Ints([f"m{i}" for i in range(marks)])
    gaps = z3.Distinct([b - a for a, b in combinations(m, 2)])
    return NDD.from_z3([m[0] == 0, *(a < b for a, b in pairwise(m)), m[-1] <= longest, gaps])


def test_the_shortest_golomb_ruler_with_seven_marks():
    with forcing("learning"):
        best = golomb(7, 30).minimum("m6")
    assert best.value == best.member[-1] == 25
    assert len({b - a for a, b in combinations(best.member, 2)}) == 21


def test_the_start_times_of_jobs_have_a_vertex_for_each_order():
    lengths = [3, 8, 6, 7, 2]
    apart = (
        f"(t{i} + {lengths[i]} <= t{j} or t{j} + {lengths[j]} <= t{i})"
        for i, j in combinations(range(5), 2)
    )
    with forcing("slices"):
        hull = NDD.parse(" and ".join(["t0, t1, t2, t3, t4 >= 0", *apart])).convex_hull()
    starts = {
        tuple(sum(lengths[j] for j in order[: order.index(i)]) for i in range(5))
        for order in permutations(range(5))
    }
    assert (set(hull.vertices), len(hull.inequalities)) == (starts, 2**5 - 1)


def test_a_schedule_is_searched_and_not_multiplied_out():
    """On one machine with no release dates, Smith's rule gives the best order."""
    lengths, weights = [1543, 4445, 4910, 2490, 1322], [4, 3, 4, 5, 2]
    jobs = range(len(lengths))
    apart = (
        f"(s{i} + {lengths[i]} <= s{j} or s{j} + {lengths[j]} <= s{i})"
        for j in jobs
        for i in range(j)
    )
    ndd = NDD.parse(" and ".join([*(f"s{i} >= 0" for i in jobs), *apart]))
    order = sorted(jobs, key=lambda i: lengths[i] / weights[i])
    least = sum(weights[j] * sum(lengths[i] for i in order[:at]) for at, j in enumerate(order))
    assert ndd.minimum(" + ".join(f"{w}*s{i}" for i, w in enumerate(weights))).value == least

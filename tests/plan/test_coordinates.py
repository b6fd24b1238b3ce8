"""Sets whose automata are small only in other coordinates."""

import math
from itertools import product

import pytest
import z3

from generators import seeds
from nddkit import NDD, Relation, limits, validate
from nddkit.polyhedra.linear import dot
from nddkit.support.turns import forced

ORDINARY = {
    "{ [it, jt, i, j] : 0 <= j <= i < 3000 and 48it <= i < 48it + 48 and 16jt <= j < 16jt + 16 }": (
        3000 * 3001 // 2
    ),
    "0 <= p < 90 and 0 <= x < 4001 and 0 <= y < 997 and a = 3988997p + 997x + y": (90 * 4001 * 997),
    "{ [a] : exists p, x: 0 <= p < 77 and 5 <= x < 900 and a = 1000003p + 1009x + 3 }": 77 * 895,
    "{ [x] : 0 <= x < 998244353 * 10^9 and x mod 998244353 = 17 }": 10**9,
    "0 <= a <= b <= c <= d <= e <= f <= g <= h <= i <= j <= k <= l <= m <= n <= o <= p <= 500": (
        math.comb(516, 16)
    ),
}


@pytest.mark.parametrize("text", ORDINARY)
def test_ordinary_sets(text):
    with limits(states=1_000_000):
        ndd = NDD.parse(text)
        hull = ndd.convex_hull("automaton")
        assert (ndd.count(), hull.routes) == (ORDINARY[text], ("automaton",))
        assert ndd.random_member(1) in ndd
        assert validate(hull, ndd, timeout=60).proved


def test_relations_are_planned_too():
    address = Relation.parse("{ [i, j] -> [a] : 0 <= j < 100003 and a = 100003i + j }")
    touched = address.image(NDD.parse("0 <= i < 5000 and 7 <= j < 900"))
    assert (touched.count(), touched.bounds()) == (5000 * 893, {"a": (7, 4999 * 100003 + 899)})
    assert address.then(address.inverse()) <= Relation.parse("{ [i, j] -> [i, j] }")


def test_totals_leave_the_digits_short():
    for rng in seeds(5):
        names, most = "abcd", rng.randint(3, 5)
        rows = [[rng.randrange(10**5, 10**6) for _ in names] for _ in "uv"]
        u, v = (" + ".join(f"{w}{x}" for w, x in zip(row, names, strict=True)) for row in rows)
        text = f"0 <= a, b, c, d <= {most} and a != b and u = {u} + 3 and {v} = v and w = u - v"
        points = [x for x in product(range(most + 1), repeat=4) if x[0] != x[1] and sum(x) == 7]
        totals = [(dot(rows[0], x) + 3, dot(rows[1], x)) for x in points]
        with forced("pieces", "coordinates", "digits") as ledger:
            found = list(NDD.parse(f"{text} and a + b + c + d = 7"))
        assert found == [(*x, u, v, u - v) for x, (u, v) in zip(points, totals, strict=True)]
        assert ledger.answers["coordinates"]


def test_a_quotient_times_its_divisor_is_a_congruence():
    x, primes = z3.Int("x"), [101, 103, 107, 1009]
    with limits(states=10_000):
        sieved = NDD.from_z3([x >= -5000, x <= 10**5, *(x / p * p != x for p in primes)])
        assert sieved.count() == sum(all(k % p for p in primes) for k in range(-5000, 10**5 + 1))

"""Counts from formulas, by any number of parameters, against enumeration and against isl."""

import math
import re
from functools import reduce
from itertools import product
from operator import or_
from random import Random

import islpy as isl
import pytest

from generators import formula, linear, seeds
from nddkit import NDD
from nddkit.counting import cones, projections
from nddkit.counting.formulas import Count
from nddkit.counting.pieces import value_at
from nddkit.counting.systems import Counter
from nddkit.ndd import value_of
from nddkit.polyhedra.system import System
from nddkit.support.budget import Attempt
from nddkit.support.turns import Unsuited, forced


def count_of(text, by=()):
    problem = value_of(NDD.parse(text)).problem
    return Count(problem.normal_form, problem.tracks, [problem.variables[name] for name in by])


def by_isl(text, values):
    for name, value in values.items():
        text = re.sub(rf"\b{name}\b", f"({value})", text)
    found = isl.Set(text)
    parts = [part for part in found.get_basic_sets() if not part.is_empty()]
    return found.count_val().to_python() if all(x.is_bounded() for x in parts) else math.inf


def test_random_formulas_in_a_box():
    for rng in seeds(30):
        piece = formula(rng, ["n", "x", "y"], rng.randint(1, 2))
        count = count_of(f"[n] -> {{ [x, y] : -3 <= x, y <= 4 and ({piece.text}) }}", "n")
        for n in (-7, 0, 2, 10**20):
            points = product(range(-3, 5), repeat=2)
            direct = sum(piece.value({"n": n, "x": x, "y": y}) for x, y in points)
            assert count.at((n,)) == count.form((n,)) == direct, piece.text


def test_random_polytopes_with_large_weights():
    for rng in seeds(15):
        names = list("wxyz"[: rng.randint(3, 4)])
        rows = [f"{linear(rng, names, 60).text} >= {-rng.randint(0, 900)}" for _ in range(3)]
        text = (
            f"{{ [{', '.join(names)}] : -9 <= {', '.join(names)} <= 25 and {' and '.join(rows)} }}"
        )
        assert count_of(text).at() == by_isl(text, {}), text


def test_random_sets_that_may_be_infinite():
    for rng in seeds(40):
        rows = [f"{linear(rng, ['n', 'm', 'x', 'y'], 3).text} >= 0" for _ in range(4)]
        shape = rng.choice(["{} and {} and {} and {}", "{} and {} and ({} or {})"])
        body = shape.format(*rows) + rng.choice(
            ["", " and (x + n) mod 3 > 0", " and n <= 5y <= m", " and 2x + 3y = n"]
        )
        text = f"{{ {rng.choice(['[x, y] :', '[x] : exists y:'])} x >= 0 and {body} }}"
        count = count_of(f"[n, m] -> {text}", "nm")
        for _ in range(6):
            n, m = rng.randint(-6, 9), rng.randint(-6, 9)
            assert count.at((n, m)) == count.form((n, m)) == by_isl(text, {"n": n, "m": m}), text


@pytest.mark.parametrize("strides", [(1009, 997, 1013), (2003, 1999, 2011), (701, 1399, 2102)])
def test_three_large_strides_that_overlap_heavily(strides):
    """The sums are the bits of one long integer."""
    sums = 1
    for a in strides:
        sums = reduce(or_, (sums << a * i for i in range(700)))
    box = NDD.parse("0 <= i, j, k < 700")
    with forced("pieces", "cones"):
        assert box.image({"a": "{}i + {}j + {}k".format(*strides)}).count() == sums.bit_count()


def test_random_strided_images():
    for rng in seeds(15):
        strides = [rng.randint(1, 10 ** rng.randint(1, 3)) for _ in range(rng.randint(2, 3))]
        sizes, names = [rng.randint(1, 25) for _ in strides], "ijk"[: len(strides)]
        bounds = " and ".join(f"0 <= {x} < {n}" for x, n in zip(names, sizes, strict=True))
        address = " + ".join(f"{a}{x}" for a, x in zip(strides, names, strict=True))
        text = f"{{ [a] : exists {', '.join(names)}: {bounds} and a = {address} }}"
        images = {sum(map(int.__mul__, strides, x)) for x in product(*map(range, sizes))}
        assert count_of(text).at() == len(images), text


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("{ [a] : exists i, j: 0 <= i, j < 10^6 and a = 1000003i + 2j }", 10**12),
        ("{ [a] : exists i, j: 0 <= i, j < 10^7 and a = 1009i + 997j }", 2006 * 10**7 - 1009 * 997),
        ("1 <= x <= 1001 * 10^9 and x mod 7 != 0 and x mod 11 != 0 and x mod 13 != 0", 720 * 10**9),
        (f"0 <= {' <= '.join('abcdefghijklm')} <= 10^9", math.comb(10**9 + 13, 13)),
        ("x >= 0 and x mod 2 != 0 and x mod 3 != 0", math.inf),
        ("x >= 0 and 1 <= 5x - 5y + z <= 3 and 0 <= z and 2z <= 1 - 5x + 5y", 0),
        ("x >= 0 and (x < 10 or (x mod 4 = 2 and x mod 2 != 0))", 10),
    ],
)
def test_counts_that_no_enumeration_reaches(text, expected):
    assert count_of(text).at() == expected


@pytest.mark.parametrize(
    ("strides", "bounds", "step"),
    [
        ((10007, 1009, 337), "i, j, k < 9 and i < n", "_turned"),
        ((31, 17, 11), "i, j, k < 9 and i < n", "_steps"),
        ((6, 10, 15), "i, j, k < n", "_graver"),
    ],
)
def test_entangled_hidden_coordinates(strides, bounds, step, monkeypatch):
    """The first needs another basis, and the others first points in fibres of two dimensions."""
    seen, plain = [], getattr(projections, step)
    monkeypatch.setattr(projections, step, lambda *given: seen.append(given) or plain(*given))
    address = "{}i + {}j + {}k".format(*strides)
    text = f"[n] -> {{ [a] : exists i, j, k: 0 <= i, j, k and {bounds} and a = {address} }}"
    form = count_of(text, "n").form
    assert seen
    for n in range(18):
        sizes = (min(n, 9), 9, 9) if "9" in bounds else (n, n, n)
        points = product(*map(range, sizes))
        assert form((n,)) == len({sum(map(int.__mul__, strides, x)) for x in points})


@pytest.mark.parametrize("test", ["{} mod {} != 0", "{} mod {} > 0", "{0} > {1} * floor({0}/{1})"])
def test_a_sieve_in_any_spelling(test):
    primes = (101, 103, 107, 109, 113)
    parts = " and ".join(test.format("x", p) for p in primes)
    assert count_of(f"0 <= x < {math.prod(primes)} and {parts}").at() == 100 * 102 * 106 * 108 * 112


def test_a_quantifier_under_a_negation_inside_another():
    inner = "not exists j, k: j, k >= 0 and i + n = 5j + 7k"
    form = count_of(
        f"[n] -> {{ [x] : exists i: 0 <= x < 9 and 2x <= i <= 2x + 1 and {inner} }}", "n"
    ).form
    sums = {5 * j + 7 * k for j in range(20) for k in range(20)}
    for n in range(-20, 30):
        assert form((n,)) == sum(not {2 * x + n, 2 * x + n + 1} <= sums for x in range(9))


def test_hidden_coordinates_may_be_unbounded():
    """For any x some (i, j) has 2i - 3j between x and x + 1, however far up both are."""
    rows = ((0, 2, -3, -1), (1, -2, 3, 1), (0, 1, 5, -7), (0, 0, 0, 1), (41, 0, 0, -1))
    assert value_at(Counter().count(System(3, rows, hidden=2), 0)) == 42


def test_a_point_on_a_wall_is_drawn_again(monkeypatch):
    class Coarse(Random):
        def getrandbits(self, bits):
            return super().getrandbits(2 if bits == 12 else bits)

    monkeypatch.setattr(cones, "Random", Coarse)
    form = count_of("0 <= x <= y <= z and x <= a and y <= b and z <= c", "abc").form
    for a, b, c in product(range(-1, 4), repeat=3):
        chains = product(range(a + 1), range(b + 1), range(c + 1))
        assert form((a, b, c)) == sum(x <= y <= z for x, y, z in chains)


def test_short_turns_add_up():
    primes = (2, 3, 5, 7, 11, 13)
    count = count_of("0 <= x < 30030 and " + " and ".join(f"x mod {p} != 0" for p in primes))
    found = []
    for _ in range(100):
        with Attempt(4_000):
            found.append(count.at())
    assert 0 < len(found) < 100 and set(found) == {math.prod(p - 1 for p in primes)}


def test_a_valuation_is_refused():
    with pytest.raises(Unsuited):
        count_of("0 < x < 100 and V_2(x) = x").at()

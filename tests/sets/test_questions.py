"""Counting, optimising, listing and shapes, against isl and brute force."""

import math
from collections import Counter
from fractions import Fraction
from itertools import islice
from random import Random

import islpy as isl
import pytest
import z3

from generators import box, seeds, set_text
from nddkit import NDD, InputError, Polyhedron
from nddkit.formats.linear import constraint_texts
from nddkit.formats.linear import set_text as notation
from nddkit.polyhedra.lattice import hermite
from oracles import isl_minimum, isl_points, isl_window


@pytest.mark.parametrize("base", [2, 3, 10])
def test_finite_sets(engine, base, monkeypatch):
    monkeypatch.setattr("nddkit.sets.listing._SLICE", 40)
    for rng in seeds(25 if engine == "compiled" else 3):
        text = set_text(rng, "xy", 1, radius=6)
        ndd, points = NDD.parse(text, base=base), isl_points(isl.Set(text))
        assert (ndd.count(), ndd.is_finite(), list(ndd)) == (len(points), True, points)
        assert (ndd.lexmin(), ndd.lexmax()) == (
            min(points, default=None),
            max(points, default=None),
        )
        if points:
            assert ndd.sample() in points
            assert ndd.random_member(rng) in points
            assert list(ndd.bounds().values()) == [
                (min(c), max(c)) for c in zip(*points, strict=True)
            ]
            best = ndd.maximum("abs(x - 1) + y mod 3")
            assert best.value == max(abs(x - 1) + y % 3 for x, y in points)
            assert best.value == abs(best.member[0] - 1) + best.member[1] % 3


@pytest.mark.parametrize("base", [2, 3, 10])
def test_infinite_sets(engine, base):
    def shell_order(point):
        return max(map(abs, point)).bit_length(), point

    for rng in seeds(25 if engine == "compiled" else 3):
        text = set_text(rng, "xy", 1)
        ndd, shape = NDD.parse(text, base=base), isl.Set(text)
        if shape.is_empty():
            continue
        axes = [(1, 0), (-1, 0), (0, 1), (0, -1)]
        assert ndd.is_finite() == all(isl_minimum(shape, axis) is not None for axis in axes)
        if not ndd.is_finite():
            near = sorted(isl_window(shape, 7), key=shell_order)
            assert list(islice(ndd, len(near))) == near
        a, b = rng.randint(-5, 5), rng.randint(-5, 5)
        best = ndd.minimum(a * z3.Int("x") + b * z3.Int("y") + 7)
        assert best.member in ndd
        if (least := isl_minimum(shape, (a, b))) is not None:
            assert (best.value, best.ray) == (least + 7, None)
            assert a * best.member[0] + b * best.member[1] == least
        else:
            assert best.value == -math.inf
            assert a * best.ray[0] + b * best.ray[1] < 0
            (x, y), (dx, dy) = best.member, best.ray
            ray = f"{{ [t] -> [{x} + {dx}t, {y} + {dy}t] : t > 10^9 }}"
            along = isl.Map(ray.replace("+ -", "- ")).range()
            assert not (along & shape).is_empty()


def test_huge_sets_are_never_listed():
    triangle = NDD.parse("0 <= x <= y <= 10^30")
    assert triangle.count() == (10**30 + 1) * (10**30 + 2) // 2
    assert list(islice(triangle, 3)) == [(0, 0), (0, 1), (0, 2)]
    assert triangle.random_member(1) == triangle.random_member(1) != triangle.random_member(2)
    assert list(islice(NDD.parse("x = 0 or x > 10^300"), 3)) == [
        (0,),
        (10**300 + 1,),
        (10**300 + 2,),
    ]


def test_random_members_are_uniform():
    ndd, rng = NDD.parse("x = -1 or x = 0 or 61 <= x <= 63"), Random(0)
    counts = Counter(ndd.random_member(rng) for _ in range(2500))
    assert set(counts) == set(ndd)
    assert all(420 < count < 580 for count in counts.values())


def test_questions_without_an_answer():
    assert NDD.parse("x < 5").lexmin() is None
    assert NDD.parse("x < 5").bounds() == {"x": (-math.inf, 4)}
    assert NDD.parse("x < 5").maximum("-x").value == math.inf
    assert NDD.empty("x").sample() is NDD.empty("x").lattice() is None
    for call in (NDD.bounds, NDD.random_member, lambda s: s.minimum("x")):
        with pytest.raises(InputError, match="empty"):
            call(NDD.empty("x"))
    with pytest.raises(InputError, match="infinite"):
        NDD.universe("x").random_member()
    with pytest.raises(InputError, match="y is not one of"):
        NDD.universe("x").minimum(z3.Int("y"))


@pytest.mark.parametrize("base", [2, 3, 10])
def test_the_lattice_is_the_least_around_the_points(base):
    for rng in seeds(40):
        origin, *periods = ([rng.randint(-6, 6) for _ in "xyz"] for _ in range(rng.randint(1, 4)))
        points = [origin] + [
            [a + k * b for a, b in zip(origin, p, strict=True)] for p in periods for k in (-1, 2)
        ]
        ndd = NDD.from_points(points, "x y z", base=base)
        lattice = ndd.lattice()
        steps = [f"k{i}" for i in range(len(periods))]
        sums = [
            " + ".join([str(o), *(f"{p[i]}*{k}" for p, k in zip(periods, steps, strict=True))])
            for i, o in enumerate(origin)
        ]
        expected = isl.Map(
            f"{{ [{', '.join(steps)}] -> [{', '.join(sums)}] }}".replace("+ -", "- ")
        ).range()
        written = constraint_texts("xyz", (), lattice.equalities, lattice.congruences)
        assert isl.Set(notation("xyz", written)).is_equal(expected)
        assert list(lattice.basis) == hermite(periods)
        assert ndd.affine_hull().dimension == ndd.convex_hull().dimension
        assert ndd.convex_hull() <= ndd.affine_hull()


def test_the_lattice_of_infinite_sets():
    assert NDD.from_regex("00*1", base=3).lattice().congruences == (((3, 1), 6),)
    assert NDD.parse("x mod 6 = 4 and x < 0").lattice().basis == ((6,),)


def test_convexity_agrees_with_brute_force():
    for rng in seeds(40):
        ndd = NDD.parse(set_text(rng, "xy", 0, radius=4))
        hull, lattice = ndd.convex_hull(), ndd.lattice()
        inside = [point for point in box(2, 4) if point in hull]
        congruences = lattice.congruences if lattice else ()
        on_lattice = [
            (x, y)
            for x, y in inside
            if not any((b + p * x + q * y) % n for (b, p, q), n in congruences)
        ]
        assert ndd.is_convex() == (inside == list(ndd))
        assert ndd.is_convex(within_lattice=True) == (on_lattice == list(ndd))
        formula = ndd.convex_formula()
        assert NDD.from_z3(formula, "x y") == ndd if on_lattice == list(ndd) else formula is None


def test_a_convex_set_may_lie_in_a_proper_lattice():
    reeve = NDD.from_points([(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 3)])
    assert reeve.lattice().congruences
    assert reeve.is_convex()
    segment = NDD.from_points([(3, 3), (4, 1)])
    assert (segment.lattice().congruences, segment.is_convex()) == ((), True)


def test_a_formula_for_a_set_that_came_without_one():
    multiples = NDD.from_regex("(0|1(01*0)*1)*", "n", order="msd")
    n = z3.Int("n")
    solver = z3.Solver()
    solver.add(multiples.convex_formula() != z3.And(n >= 0, n % 3 == 0))
    assert solver.check() == z3.unsat
    assert NDD.from_regex("0*1").convex_formula() is None


def test_a_polytope_with_whole_vertices_is_its_own_hull():
    for rng in seeds(1):
        points = [[rng.randint(0, 5) for _ in range(8)] for _ in range(14)]
        polytope = Polyhedron.from_generators(list("abcdefgh"), points)
        assert NDD.from_polyhedron(polytope).convex_hull() == polytope
    halves = Polyhedron.parse("x, y >= 0 and 2x + 2y <= 3")
    assert NDD.from_polyhedron(halves).convex_hull().vertices == ((0, 0), (0, 1), (1, 0))


def test_an_objective_may_have_fractions():
    s = NDD.parse("0 <= r <= 4 and 1 <= n <= 2")
    r, n = z3.Ints("r n")
    for objective in ("r - 10n/3", r - z3.ToReal(n) * 10 / 3):
        assert (s.maximum(objective).value, s.maximum(objective).member) == (Fraction(2, 3), (4, 1))
    assert s.minimum("abs(r - 3)/2 + n/4").value == Fraction(1, 4)
    assert NDD.parse("x >= 0").maximum("x/2").value == math.inf

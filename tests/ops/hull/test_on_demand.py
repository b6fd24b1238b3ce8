"""Hulls against isl's optimiser, and cdd on the listed points."""

import islpy as isl
import pytest

from generators import seeds, set_text
from nddkit import NDD, Polyhedron, certify, convex_hull
from nddkit.ops.hull import on_demand
from nddkit.plan.tables import hull_of
from oracles import isl_minimum, isl_points


@pytest.mark.parametrize("base", [2, 3, 10])
def test_a_finite_hull_is_that_of_its_points(engine, base, monkeypatch):
    for rng in seeds(20 if engine == "compiled" else 5):
        names = rng.choice(["xy", "xyz"]) if engine == "compiled" and base < 10 else "xy"
        text = set_text(rng, names, 1, radius=4)
        with monkeypatch.context() as by_cdd:
            by_cdd.setenv("NDDKIT_ENGINE", "automata-lib")
            expected = Polyhedron.from_generators(list(names), isl_points(isl.Set(text)))
        ndd = NDD.parse(text, base=base)
        assert str(ndd.convex_hull()) == str(expected)
        if automaton := ndd._value.build():
            assert hull_of(automaton) == on_demand.search(automaton)[0]


def test_an_infinite_hull_has_the_optima_that_isl_finds(engine):
    for rng in seeds(40 if engine == "compiled" else 10):
        text = set_text(rng, "xy")
        hull, shape = convex_hull(NDD.parse(text)), isl.Set(text)
        assert bool(hull) != shape.is_empty()
        if not hull:
            continue
        others = [(rng.randint(-9, 9), rng.randint(-9, 9)) for _ in range(6)]
        for a, b in [row[1:] for row in hull.inequalities + hull.equalities] + others:
            falls = any(a * x + b * y < 0 for x, y in hull.rays) or any(
                a * x + b * y for x, y in hull.lines
            )
            least = None if falls else min(a * x + b * y for x, y in hull.vertices)
            assert least == isl_minimum(shape, (a, b)), text


@pytest.mark.parametrize(
    ("text", "vertices", "rays", "lines", "inequalities", "equalities"),
    [
        ("{ [x, y] : false }", [], [], [], [(-1, 0, 0)], []),
        ("{ [] }", [()], [], [], [], []),
        ("{ [-7, 2] }", [(-7, 2)], [], [], [], [(-2, 0, 1), (7, 1, 0)]),
        ("{ [x, y] }", [(0, 0)], [], [(0, 1), (1, 0)], [], []),
        ("{ [x, y] : 6x - 10y = 4 }", [(4, 2)], [], [(5, 3)], [], [(2, -3, 5)]),
        (
            "{ [0, 0]; [x, 1] : x >= 0 }",
            [(0, 0), (0, 1)],
            [(1, 0)],
            [],
            [(0, 0, 1), (0, 1, 0), (1, 0, -1)],
            [],
        ),
        (
            "{ [x] : -10^40 < x < 10^50 }",
            [(1 - 10**40,), (10**50 - 1,)],
            [],
            [],
            [(10**40 - 1, 1), (10**50 - 1, -1)],
            [],
        ),
    ],
)
def test_degenerate_hulls(engine, text, vertices, rays, lines, inequalities, equalities):
    for method in ("auto", "paper") if "^" not in text else ("auto",):
        hull = NDD.parse(text).convex_hull(method)
        found = (hull.vertices, hull.rays, hull.lines, hull.inequalities, hull.equalities)
        assert list(map(list, found)) == [vertices, rays, lines, inequalities, equalities]


@pytest.mark.parametrize("bound", [10**9, 10**18, 10**30, 10**60])
def test_values_beyond_machine_words(bound):
    text = f"{{ [a, b, c] : a, b, c >= 0 and 5a + 7b + 11c <= {bound} }}"
    ndd = NDD.parse(text)
    assert certify(ndd).proves(ndd)
    for b, *a in ndd.convex_hull().inequalities:
        assert isl_minimum(isl.Set(text), a) == -b


@pytest.mark.parametrize(
    "text",
    [
        "{ [x, y] : x, y >= 0 and (3x + y) mod 10007 = 5 }",
        "{ [x, y] : 131x - 77y >= 1 and 113y - 59x >= 2 and x + 3y >= 1000 }",
        "{ [x, y] : x, y >= 0 and 1009x + 1013y <= 10^12 }",
    ],
)
def test_large_automata(text):
    ndd, shape = NDD.parse(text), isl.Set(text)
    assert ndd.states > 2**14
    assert certify(ndd).proves(ndd)
    for b, *a in ndd.convex_hull().inequalities:
        assert isl_minimum(shape, a) == -b == ndd.minimum(f"{a[0]}x + ({a[1]}y)").value


def test_many_lines():
    hull = NDD.parse(" + ".join(f"x{i}" for i in range(20)) + " = 1").convex_hull()
    assert (len(hull.lines), hull.equalities) == (19, ((-1, *[1] * 20),))

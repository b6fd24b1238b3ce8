"""Separating rows, affine hulls and incidences, against the whole hull."""

import json
from fractions import Fraction
from itertools import combinations, permutations
from random import Random

import pytest

from generators import seeds, set_text
from nddkit import NDD, InputError, Polyhedron, convex_hull
from nddkit.polyhedra.linear import dot, negate
from plans import forcing, waiting


def check(row, point, hull):
    if point in hull:
        assert row is None
        return
    assert dot(row, (1, *point)) < 0
    broken = [x for x in hull.equalities if dot(x, (1, *point))]
    assert row in ([*broken, *map(negate, broken)] or hull.inequalities)


def points_near(rng, hull):
    """Yield points anywhere, and some in the affine hull: on faces, inside and outside."""
    yield [Fraction(rng.randint(-30, 30), rng.randint(1, 4)) for _ in hull.variables]
    for _ in range(6) if hull else ():
        a, b, t = *rng.choices(hull.vertices, k=2), Fraction(rng.randint(-4, 8), 4)
        ray = rng.choice([*hull.rays, *hull.lines, [0] * len(a)])
        yield [x + t * (y - x) - t * d for x, y, d in zip(a, b, ray, strict=True)]


@pytest.mark.parametrize("route", [None, "slices", "isl"])
def test_a_separating_row_is_a_row_of_the_hull(route, monkeypatch):
    with forcing(route):
        for rng in seeds(8 if route == "isl" else 30):
            text = set_text(rng, "xyz"[: rng.randint(1, 3)])
            ndd, hull = waiting(text, monkeypatch), NDD.parse(text).convex_hull()
            flat = ndd.affine_hull()
            assert (flat.equalities, flat.dimension) == (hull.equalities, hull.dimension)
            for point in points_near(rng, hull):
                check(ndd.separate(point), point, hull)


def test_degenerate_polytopes(engine):
    for rng in seeds(8 if engine == "compiled" else 2):
        size = rng.randint(3, 6)
        corners = [[rng.randint(0, 1) for _ in range(size)] for _ in range(rng.randint(1, 20))]
        ndd = NDD.from_points(corners)
        for point in points_near(rng, hull := ndd.convex_hull()):
            check(ndd.separate(point), point, hull)


def test_a_facet_of_a_knapsack_whose_hull_is_out_of_reach():
    rng, names = Random(1), [f"x{i}" for i in range(24)]
    weights = [rng.randint(10, 99) for _ in names]
    total, most = " + ".join(map("{}{}".format, weights, names)), sum(weights) // 2
    ndd = NDD.parse(f"0 <= {', '.join(names)} <= 1 and {total} <= {most}", names)
    full = next(k for k in range(24) if sum(weights[: k + 1]) > most)
    point = [*[1] * full, Fraction(most - sum(weights[:full]), weights[full]), *[0] * (23 - full)]
    b, *a = ndd.separate(point)
    assert b + dot(a, point) < 0
    least = {0: 0}
    for w, gain in zip(weights, a, strict=True):
        for load, value in list(least.items()):
            if load + w <= most:
                least[load + w] = min(least.get(load + w, value + gain), value + gain)
    assert min(least.values()) == -b
    face = ndd & (" + ".join(map("({})*{}".format, a, names)) + f" = {-b}")
    assert face.affine_hull().dimension == 23


def test_the_dimension_of_the_linear_orders():
    pairs = {pair: "x{}_{}".format(*pair) for pair in combinations(range(6), 2)}
    rules = [f"0 <= {', '.join(pairs.values())} <= 1"]
    for i, j, k in combinations(range(6), 3):
        rules.append(f"0 <= {pairs[i, j]} + {pairs[j, k]} - {pairs[i, k]} <= 1")
    assert NDD.parse(" and ".join(rules)).affine_hull().dimension == 15
    assert NDD.from_points(permutations(range(5))).affine_hull().dimension == 4


def test_the_dimension_of_the_tours():
    """Clause learning takes the many rows against subtours only as they are broken."""
    edges = {pair: "x{}_{}".format(*pair) for pair in combinations(range(9), 2)}
    rules = [f"0 <= {', '.join(edges.values())} <= 1"]
    rules += [" + ".join(x for pair, x in edges.items() if i in pair) + " = 2" for i in range(9)]
    for some in (*combinations(range(9), 3), *combinations(range(9), 4)):
        rules.append(" + ".join(map(edges.get, combinations(some, 2))) + f" < {len(some)}")
    with forcing("learning"):
        tours = NDD.parse(" and ".join(rules))
        assert tours.affine_hull().dimension == 36 - 9
        assert tours.maximum("x0_1 + x0_2 + x1_2").member in tours


def test_a_point_is_checked():
    triangle = NDD.parse("x, y >= 0 and 2x + 2y <= 3")
    assert triangle.separate({"y": 0.5, "x": 1}) == (1, -1, -1)
    for point, message in [([1], "has 1 coordinates"), ([0.1, 0], "not exact")]:
        with pytest.raises(InputError, match=message):
            triangle.separate(point)


def test_the_command(nddkit):
    triangle = "x, y >= 0 and 2x + 2y <= 3"
    assert nddkit("separate", triangle, "1/2,0.75") == (0, "x + y <= 1\n", "")
    assert nddkit("separate", triangle, "-1/3, 0")[1] == "x >= 0\n"
    assert nddkit("separate", triangle, "(1/2, 1/2)")[1] == "inside the hull\n"
    found = json.loads(nddkit("separate", triangle, "1,1", "--json")[1])
    assert found == {"variables": ["x", "y"], "row": [1, -1, -1]}
    for point, message in [
        ("1", "has 1 coordinates"),
        ("1/0,1", "no number"),
        ("x,1", "no number"),
    ]:
        status, _, errors = nddkit("separate", triangle, point)
        assert (status, message in errors) == (2, True)


def test_the_command_takes_reals(nddkit, tmp_path):
    (script := tmp_path / "mixed.smt2").write_text(
        "(declare-const s Real)(declare-const y Int)(assert (and (> s 0) (>= (+ s y) 2.5)))"
    )
    hull = convex_hull(script)
    for point in points_near(Random(0), hull), [[Fraction(0), Fraction(5, 2)]]:
        for each in point:
            reply = nddkit("separate", script, ",".join(map(str, each)), "--json")[1]
            row = json.loads(reply)["row"]
            check(row and tuple(row), each, hull)
    assert row == [-3, 2, 1]


def test_incidence():
    for rng in seeds(20):
        vertices, rays, lines = (
            [[Fraction(rng.randint(-3, 3), 2) for _ in "xyz"] for _ in range(rng.randint(*sizes))]
            for sizes in [(1, 6), (0, 2), (0, 1)]
        )
        shape = Polyhedron.from_generators(list("xyz"), vertices, rays, lines)
        for row, (on, along) in zip(shape.inequalities, shape.incidence(), strict=True):
            own = [shape.vertices[i] for i in on], [shape.rays[i] for i in along]
            facet = Polyhedron.from_generators(list("xyz"), *own, shape.lines)
            assert facet == shape & Polyhedron.from_constraints(list("xyz"), (), [row])
    assert Polyhedron.parse("0 < x < 0").incidence() == (((), ()),)

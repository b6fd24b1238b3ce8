"""Formulas over integers and reals, against PPL on every fibre and against z3."""

import json
import math
import pickle
from fractions import Fraction

import pytest
import z3

from generators import seeds
from mixed_sets import RADIUS, Drawn
from nddkit import NDD, InputError, Polyhedron, convex_hull, find_model, run_script
from nddkit.hull import subject_of
from nddkit.polyhedra.linear import dot
from nddkit.support.turns import forced

s, t = z3.Reals("s t")
n, y = z3.Ints("n y")
ROUNDING = z3.And(s >= 0, s + y >= 2.5)
BETWEEN = "(declare-const s Real)(declare-const n Int)(assert (and (< 0 s n) (<= 0 n 3)))"
MIXED_LP = "Maximize\n 1.5 x + 1.125 y\nSubject To\n 2 x + 3 y <= 7.5\n x - y <= 1.25\n{}End\n"


def holds(formula, variables, point):
    values = (
        z3.RealVal(str(a)) if x.is_real() else z3.IntVal(a)
        for x, a in zip(variables, point, strict=True)
    )
    return z3.is_true(z3.simplify(z3.substitute(formula, *zip(variables, values, strict=True))))


def test_hulls_are_those_of_all_fibres():
    empty = 0
    for rng in seeds(40):
        drawn = Drawn(rng)
        expected = drawn.hull()
        assert convex_hull(drawn.formula, variables=drawn.visible) == expected
        spelled = rng.choice([drawn.script(), drawn.whole.formula])
        assert convex_hull(spelled, variables=drawn.visible) == expected
        model = find_model(drawn.whole.formula)
        assert (model is not None) == bool(expected)
        point = [(model or {}).get(str(x), 0) for x in drawn.every]
        assert holds(drawn.whole.formula, drawn.every, point) == bool(expected)
        empty += not expected
    assert empty


def test_a_grid_gives_the_same_hulls(engine):
    with forced("grid"):
        for rng in seeds(4):
            drawn = Drawn(rng, weights=[1])
            assert convex_hull(drawn.formula, variables=drawn.visible) == drawn.hull()


def test_bound_reals_leave_the_integers_that_have_a_fibre():
    for rng in seeds(25):
        drawn = Drawn(rng, weights=[1, 3, 9])
        ndd = NDD.from_z3(z3.Exists(drawn.reals, drawn.whole.formula), drawn.integers)
        assert set(ndd) == {values for values, _ in drawn.fibres()}
        if drawn.integers:
            assert (RADIUS + 1,) * len(drawn.integers) in ~ndd
        assert pickle.loads(pickle.dumps(ndd)).formula.eq(ndd.formula)


@pytest.mark.parametrize("route", ["slices", "simplex"])
def test_optima_are_those_of_the_hull(route):
    with forced(route):
        for rng in seeds(15):
            drawn = Drawn(rng, weights=[1, 9, 1000])
            drawn.visible, direction = drawn.every, [rng.randint(-3, 3) for _ in drawn.every]
            value = subject_of(z3.And(drawn.whole.formula, *(x == x for x in drawn.every)))
            best, hull = value.least(direction), drawn.hull()
            assert (best is not None) == bool(hull)
            if best:
                objective = z3.Sum([a * x for a, x in zip(direction, drawn.every, strict=True)])
                assert best.value == hull.minimum(objective).value
                assert best.member in hull
                assert best.ray or dot(direction, best.member) == best.value
                assert not best.ray or dot(direction, best.ray) < 0


@pytest.mark.parametrize("route", ["slices", "grid"])
def test_the_rounding_cut(route):
    with forced(route):
        hull = convex_hull(ROUNDING)
    assert hull == Polyhedron.from_z3([s >= 0, s + y >= 2.5, s + y / z3.RealVal(2) >= 1.5])


def test_a_strict_row_does_not_fill_an_empty_fibre():
    assert convex_hull(BETWEEN).vertices == ((0, 1), (0, 3), (1, 1), (3, 3))
    assert not convex_hull([n < s, s < n + 1, z3.IsInt(s)])


def test_many_bound_reals_in_a_box():
    xs = z3.Reals([f"x{i}" for i in range(30)])
    box = [z3.And(x > 0, x < 1) for x in xs]
    assert NDD.from_z3(z3.Exists(xs, z3.And(*box, z3.Sum(xs) == n))) == NDD.parse("1 <= n <= 29")


def test_exports_keep_the_sorts():
    hull = convex_hull(ROUNDING)
    for each in (hull, pickle.loads(pickle.dumps(hull)), hull.widen(hull), hull.project(s, y)):
        solver = z3.Solver()
        solver.add(each.to_z3() != z3.And(ROUNDING, 2 * s + y >= 3))
        assert solver.check() == z3.unsat
    for text in (hull.to_smtlib(), hull.to_lp()):
        assert convex_hull(text).to_z3().eq(hull.to_z3())
    assert hull.minimum(s + 0.5 * y).value == hull.minimum("s + y/2").value == Fraction(3, 2)
    assert {s: 0.5, y: 2} in hull
    with pytest.warns(UserWarning, match="makes the reals"):
        hull.to_isl()


def test_a_real_that_no_assertion_has_is_no_coordinate():
    script = "(declare-const r Real)(declare-const n Int)(assert (< 0 n 4))"
    assert convex_hull(script).variables == NDD.from_smtlib(script).variables == ("n",)


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: NDD.from_z3(ROUNDING),
        lambda: NDD.from_smtlib(BETWEEN),
        lambda: NDD.parse("0 < s < 1", [s]),
        lambda: NDD.parse("y > 0") & ROUNDING,
        lambda: NDD.parse("s > 0").minimum(z3.ToInt(s)),
        lambda: convex_hull(z3.ForAll([s], s > n)),
        lambda: convex_hull(z3.ForAll([n], z3.Or(s > n, s < n - 1))),
        lambda: convex_hull(z3.Not(z3.Exists([t], z3.And(s < t, t < 1)))),
    ],
)
def test_refusals_name_the_way_out(attempt):
    with pytest.raises(InputError, match=r"s has sort Real.*convex_hull"):
        attempt()


def test_only_plainly_exact_floats_are_numbers():
    assert Polyhedron.from_generators("x", [-0.5, 2.125]).vertices == ((-0.5,), (2.125,))
    for rounded in (0.1, 1 / 3, 2.0**-30, 1e15 + 0.125, math.inf, math.nan):
        with pytest.raises(InputError, match="not exact"):
            Polyhedron.from_generators("x", [rounded])


def test_optima_on_the_command_line(nddkit, tmp_path):
    assert nddkit("min", BETWEEN, "abs(s - 1/2)")[1].startswith("0\nat s = 1/2")
    assert nddkit("max", BETWEEN, "s + n/2")[1].startswith("9/2\nnot attained")
    assert json.loads(nddkit("min", BETWEEN, "s", "--json")[1])["status"] == "unattained"
    for integers, most in (("", "9/2"), ("General\n x\n", "69/16"), ("General\n y\n", "9/2")):
        (tmp_path / "a.lp").write_text(MIXED_LP.format(integers))
        assert nddkit("max", "a.lp")[1].split()[0] == most
        assert nddkit("check", "a.lp")[1] == "sat\n"
        assert nddkit("hull", "a.lp", "--verify")[0] == 0
    assert nddkit("max", "a.lp", "x")[1].split()[0] == "9/4"
    for command in ("count", "list"):
        status, _, error = nddkit(command, "a.lp")
        assert status == 2
        assert "convex_hull" in error


def test_a_transport_problem_has_too_many_vertices_to_list():
    sent = [z3.Reals([f"x{i}_{j}" for j in range(8)]) for i in range(5)]
    rows = [x >= 0 for row in sent for x in row] + [z3.Sum(row) <= 50 for row in sent]
    rows += [z3.Sum(column) >= 20.5 + j for j, column in enumerate(zip(*sent, strict=True))]
    costs = [1 + (7 * at * at) % 11 for at in range(40)]
    optimiser = z3.Optimize()
    optimiser.add(rows)
    every = [x for row in sent for x in row]
    least = optimiser.minimize(z3.Sum([a * x for a, x in zip(costs, every, strict=True)]))
    optimiser.check()
    best = subject_of(rows).least(costs)
    assert (str(best.value), best.routes) == (str(least.value()), ("simplex",))


def test_scripts():
    requests = (
        "(check-sat)(get-value ((< 0 s n) (is_int s)))(maximize s)(check-sat)(get-objectives)"
    )
    assert run_script(f"{BETWEEN}(assert (< n 2)){requests}") == [
        "sat",
        "(((< 0 s n) true) ((is_int s) false))",
        "sat",
        "(objectives\n (s (+ 1.0 (* (- 1.0) epsilon)))\n)",
    ]
    assert run_script(f"{BETWEEN}(assert (< n 2))(assert (is_int s))") == ["unsat"]

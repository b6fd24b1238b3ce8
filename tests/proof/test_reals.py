"""Hulls over integers and reals are proved, also by other solvers, and no damaged one is."""

from fractions import Fraction

import pytest
import z3

from generators import seeds
from mixed_sets import Drawn
from nddkit import Polyhedron, convex_hull, validate
from nddkit.proof.hints import Hints

s = z3.Real("s")
n, y, z = z3.Ints("n y z")


def damaged(hull, rng):
    """Return another polyhedron: a facet or a generator is moved a little, added or lost."""
    rows, vertices, rays = list(hull.inequalities), list(hull.vertices), list(hull.rays)
    small = Fraction(rng.choice([1, -1]), rng.choice([2, 10**6]))
    if rows and rng.random() < 0.5:
        b, *a = rows.pop(rng.randrange(len(rows)))
        rows += rng.choice([[], [(b + small, *a)], [(b + small, *a)]])
        return Polyhedron.from_constraints(hull.variables, rows, hull.equalities)
    vector = [rng.randint(-3, 3) for _ in hull.variables]
    if rays and rng.random() < 0.5:
        rays.pop()
    elif vertices and rng.random() < 0.3:
        rays.append(vector)
    else:
        vertices.append([a + small for a in (vertices.pop() if vertices else vector)])
    return Polyhedron.from_generators(hull.variables, vertices, rays, hull.lines)


@pytest.mark.parametrize("is_wide", [False, True])
def test_drawn_hulls_are_proved_and_damaged_ones_are_not(is_wide):
    for rng in seeds(8):
        drawn = Drawn(rng, is_wide, weights=[1, 3])
        hull = convex_hull(script := drawn.script())
        assert validate(hull, script)
        if (other := damaged(hull, rng)) != hull:
            report = validate(other, script)
            assert report.refuted
            assert not any(claim.disagreed for claim in report.claims)


def verdicts(report):
    context = z3.Context()
    return set(z3.Z3_eval_smtlib2_string(context.ref(), report.to_smtlib()).split())


def test_a_vertex_may_lie_only_in_the_closure():
    formula = z3.And(s > 0, s < n, n <= 3)
    report = validate(convex_hull(formula), formula)
    assert report
    assert "(3, 3) is a limit of members" in [claim.statement for claim in report.claims]
    assert verdicts(report) == {"unsat"}
    filled = validate([s >= 0, s <= n, n <= 3], formula)
    assert [claim.vector for claim in filled.refuted] == [(0, 0)]
    assert "sat" in verdicts(filled)


def test_half_lines_need_no_list_of_cases(monkeypatch):
    monkeypatch.setattr(Hints, "half_line", lambda *_: None)
    monkeypatch.setattr("nddkit.proof.findings.Finder._gap", lambda *_: None)
    formula = z3.Exists(
        [z], z3.And(n % 3 != 1, y != 2 * z, z3.Or(z / 5 > n, z3.And(y == 7, n < 0)))
    )
    assert validate(convex_hull(formula), formula)


@pytest.mark.parametrize("above", [n, s])
def test_a_ray_beside_a_bitwise_operation(above):
    a, b = z3.BitVecs("a b", 2)
    formula = z3.And(2 * above > z3.BV2Int(a ^ b), a & b == 1)
    assert validate(hull := convex_hull(formula), formula)
    assert hull.rays == ((0, 0, 1),)

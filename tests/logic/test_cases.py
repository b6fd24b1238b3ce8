"""Convex systems and the cases of formulas, against enumeration and isl."""

from itertools import product

import islpy as isl
import pytest

from generators import box, formula, seeds
from nddkit.logic import formula as f
from nddkit.logic.cases import CaseSplit
from nddkit.logic.compiler import problem
from nddkit.logic.z3_terms import users_problem
from nddkit.polyhedra.system import System
from nddkit.support.budget import Attempt
from oracles import isl_points, isl_window


def random_system(rng, size):
    def row():
        return (rng.randint(-6, 9), *(rng.choice([0, 0, 1, -1, 2, -3]) for _ in range(size)))

    sides = [(3, *(s * (i == j) for j in range(size))) for i in range(size) for s in (1, -1)]
    return System(
        size,
        (*sides, *(row() for _ in range(rng.randint(0, 3)))),
        tuple(row() for _ in range(rng.choice([0, 0, 1]))),
        tuple((row(), rng.randint(2, 4)) for _ in range(rng.choice([0, 0, 1]))),
        rng.randint(0, size - 1),
    )


def as_isl(system):
    names = [f"x{i}" for i in range(system.dimension)]

    def text(row):
        terms = [str(row[0]), *(f"{a}*{x}" for a, x in zip(row[1:], names, strict=True))]
        return "(" + " + ".join(terms).replace("+ -", "- ") + ")"

    parts = [f"{text(x)} >= 0" for x in system.half_spaces]
    parts += [f"{text(x)} mod {n} = 0" for x, n in system.congruences]
    return isl.Set(f"{{ [{', '.join(names)}] : {' and '.join(parts) or '0 = 0'} }}")


def visible(system):
    return as_isl(system).project_out(isl.dim_type.set, 0, system.hidden)


def members(system):
    return [point for point in box(system.dimension, 3) if system.holds_at(point)]


def test_a_chart_has_each_solution_once_and_keeps_hidden_coordinates_apart():
    for rng in seeds(150):
        system = random_system(rng, rng.randint(1, 3))
        if (chart := system.solved()) is None:
            assert not members(system)
            continue
        assert not chart.system.equalities and not chart.system.congruences
        inner = isl_points(as_isl(chart.system))
        assert sorted(map(chart.point, inner)) == members(system)
        shown = {point[system.hidden :] for point in members(system)}
        assert len({t[chart.system.hidden :] for t in inner}) == len(shown)


def test_factors_multiply_to_the_system():
    for rng in seeds(100):
        system = random_system(rng, 3)
        factors = system.factors()
        found = []
        for points in product(*(members(part) for _, part in factors)):
            pairs = (
                zip(axes, x, strict=True) for (axes, _), x in zip(factors, points, strict=True)
            )
            found.append(tuple(x for _, x in sorted(pair for some in pairs for pair in some)))
        assert sorted(found) == members(system)


def test_a_shadow_is_the_projection():
    cast = 0
    for rng in seeds(150):
        system = System(3, random_system(rng, 3).inequalities)
        if (shadow := system.shadow(0)) is not None:
            cast += 1
            assert members(shadow) == sorted({point[1:] for point in members(system)})
    assert cast > 50


def cases_of(piece, disjoint):
    source = problem(users_problem(piece.z3, None).term, ["x", "y"])
    return CaseSplit(source.normal_form, source.tracks, disjoint)


@pytest.mark.parametrize("disjoint", [False, True])
def test_the_cases_make_up_the_formula(disjoint):
    whole = 0
    for rng in seeds(60):
        piece = formula(rng, ["x", "y"])
        expected = {p for p in box(2, 3) if piece.value(dict(zip("xy", p, strict=True)))}
        cases, times = list(cases_of(piece, disjoint)), dict.fromkeys(box(2, 3), 0)
        for case in cases:
            for point in isl_window(visible(case.system), 3):
                times[point] += case.sign
        if all(case.rest is f.TRUE for case in cases):
            whole += 1
            assert {point for point in times if times[point]} == expected, piece.text
            assert not disjoint or set(times.values()) <= {0, 1}
        elif not disjoint:
            assert expected <= {point for point in times if times[point]}
    assert whole > 45


def test_cases_go_on_after_a_turn_has_ended():
    for rng in seeds(15):
        piece = formula(rng, ["x", "y"])
        cases, found, work = cases_of(piece, True), None, 100
        while found is None:
            with Attempt(work := 1.2 * work):
                found = list(cases)
        for point in box(2, 2):
            inside = (case.sign for case in found if point in isl_window(visible(case.system), 2))
            exact = all(case.rest is f.TRUE for case in found)
            assert not exact or sum(inside) == piece.value(dict(zip("xy", point, strict=True)))

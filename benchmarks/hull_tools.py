"""Hulls from text to facets, by nddkit and by its peers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import gcd, lcm
from typing import Any

from benchmarks.measure import GaveUp

Row = tuple[int, ...]
#: (inequalities, equalities), in whatever form the tool gives them.
Facets = tuple[list[Row], list[Row]]
_WARM_UP = "{ [x, y] : 0 <= x <= y <= 3 }"


def by_nddkit(text: str) -> Callable[[], Facets]:
    from nddkit import NDD

    def work(text: str = text) -> Facets:
        hull = NDD.parse(text).convex_hull()
        return list(hull.inequalities), list(hull.equalities)

    work(_WARM_UP)
    return work


def _dot(row: Row, point: Row) -> int:
    return row[0] + sum(a * x for a, x in zip(row[1:], point, strict=True))


def _integral(row: Sequence[Any]) -> Row:
    scale = lcm(*(x.denominator for x in row))
    common = gcd(*(int(x * scale) for x in row))
    return tuple(int(x * scale) // common for x in row)


def facet_loop(first: Row, violation: Callable[[Row], Row | None]) -> Facets:
    """The on-demand loop for a bounded set, with cdd for the facets and any integer optimiser.

    It skips facets that a new point already violates, and drops points that stop being extreme.
    """
    import cdd

    points, confirmed = [first], set()
    while True:
        matrix = cdd.Matrix([(1, *point) for point in points], number_type="fraction")
        matrix.rep_type = cdd.RepType.GENERATOR
        shape = cdd.Polyhedron(matrix)
        rows = shape.get_inequalities()
        facets, equalities = (
            [
                _integral(row)
                for i, row in enumerate(rows)
                if (i in rows.lin_set) == linear and any(row[1:])
            ]
            for linear in (False, True)
        )
        new: list[Row] = []
        for row in [*equalities, *(tuple(-x for x in row) for row in equalities), *facets]:
            if row not in confirmed and all(_dot(row, point) >= 0 for point in new):
                if (point := violation(row)) is None:
                    confirmed.add(row)
                else:
                    new.append(point)
        if not new:
            return facets, equalities
        faces = [frozenset(face) for face in shape.get_input_incidence()[: len(points)]]
        points = [
            p
            for p, face in zip(points, faces, strict=True)
            if not any(face < other for other in faces)
        ] + new


def by_isl(text: str) -> Callable[[], Facets]:
    import islpy as isl

    def work(text: str = text) -> Facets:
        shape = isl.Set(text).compute_divs().coalesce()
        axes = range(shape.dim(isl.dim_type.set))
        zero = isl.Aff.zero_on_domain(isl.LocalSpace.from_space(shape.get_space()))

        def member(part: Any) -> Row:
            point = part.sample_point()
            return tuple(point.get_coordinate_val(isl.dim_type.set, i).to_python() for i in axes)

        def violation(row: Row) -> Row | None:
            objective = zero.set_constant_val(isl.Val(str(row[0])))
            for i in axes:
                objective = objective.set_coefficient_val(
                    isl.dim_type.in_, i, isl.Val(str(row[1 + i]))
                )
            if (least := shape.min_val(objective)).is_nonneg():
                return None
            return member(shape & objective.add_constant_val(least.neg()).zero_basic_set())

        return facet_loop(member(shape), violation)

    work(_WARM_UP)
    return work


def by_z3(text: str) -> Callable[[], Facets]:
    """z3 gets its formula ready-made, and without quantifiers where isl can remove them."""
    import islpy as isl
    import z3

    from nddkit.logic.readers import notation
    from nddkit.logic.z3_terms import to_z3

    parsed = notation.read(str(isl.Set(text).compute_divs()) if "exists" in text else text, 2)
    formula, variables = to_z3(parsed.term, z3.main_ctx()), z3.Ints(list(parsed.names))

    def work() -> Facets:
        optimiser = z3.Optimize()
        optimiser.add(formula)

        def member() -> Row | None:
            if (verdict := optimiser.check()) == z3.unknown:
                raise GaveUp
            model = optimiser.model() if verdict == z3.sat else None
            return (
                None if model is None else tuple(model.eval(x, True).as_long() for x in variables)
            )

        def violation(row: Row) -> Row | None:
            objective = z3.Sum([a * x for a, x in zip(row[1:], variables, strict=True)]) + row[0]
            optimiser.push()
            optimiser.add(objective < 0)
            optimiser.minimize(objective)
            found = member()
            optimiser.pop()
            return found

        return facet_loop(member() or (), violation)

    return work


def linear_system(text: str) -> Facets | None:
    """Return a set's constraints as rows (a, b), if it is convex and needs no other variables."""
    import islpy as isl

    pieces = isl.Set(text).get_basic_sets()
    if len(pieces) != 1 or pieces[0].dim(isl.dim_type.div):
        return None
    rows: Facets = ([], [])
    for constraint in pieces[0].get_constraints():
        axes = range(pieces[0].dim(isl.dim_type.set))
        values = [constraint.get_coefficient_val(isl.dim_type.set, i) for i in axes]
        rows[constraint.is_equality()].append(
            tuple(v.to_python() for v in [*values, constraint.get_constant_val()])
        )
    return rows


def by_normaliz(text: str, algorithm: str) -> Callable[[], Facets]:
    """Normaliz gets its matrices ready-made."""
    import PyNormaliz

    inequalities, equalities = (
        [list(row) for row in rows] for rows in linear_system(text) or ([], [])
    )
    given = {"inhom_inequalities": inequalities} | (
        {"inhom_equations": equalities} if equalities else {}
    )

    def work() -> Facets:
        cone = PyNormaliz.Cone(**given)
        try:
            cone.Compute(*filter(None, ["IntegerHull", algorithm]))
        except Exception as error:
            if type(error).__name__ != "NormalizError":  # PyNormaliz does not export the class.
                raise
            raise GaveUp from error
        hull = cone.IntegerHull()
        facets, equations = (
            [(row[-1], *row[:-1]) for row in rows]
            for rows in (hull.SupportHyperplanes(), hull.Equations())
        )
        return facets, equations

    return work

"""Hulls from text to facets, by nddkit and by its peers."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from math import lcm
from operator import methodcaller
from typing import Any

from benchmarks.measure import GaveUp

Row = tuple[int, ...]
#: (inequalities, equalities), in whatever form the tool gives them.
Facets = tuple[list[Row], list[Row]]
_WARM_UP = "{ [x, y] : 0 <= x <= y <= 3 }"


def by_nddkit(text: str, threads: int | None = None) -> Callable[[], Facets]:
    from nddkit import NDD

    if threads:
        os.environ["NDDKIT_THREADS"] = str(threads)

    def work(text: str = text) -> Facets:
        hull = NDD.parse(text).convex_hull()
        return list(hull.inequalities), list(hull.equalities)

    work(_WARM_UP)
    return work


def validation(text: str) -> Callable[[], int]:
    """Validate a hull that is already known. The answer is the number of claims."""
    from nddkit import NDD, validate

    validate(NDD.parse(_WARM_UP).convex_hull(), NDD.parse(_WARM_UP))
    hull = NDD.parse(text).convex_hull()

    def work() -> int:
        report = validate(hull, NDD.parse(text))
        if any(claim.by != "z3" for claim in report.claims[:-1]) or not report:
            raise GaveUp
        return len(report.claims)

    return work


def _dot(row: Row, point: Row) -> int:
    return row[0] + sum(a * x for a, x in zip(row[1:], point, strict=True))


def _facets(shape: Any) -> Facets:
    """Return the constraints of a PPL polyhedron."""
    rows: Facets = ([], [])
    for row in shape.minimized_constraints():
        entries = (int(row.inhomogeneous_term()), *map(int, row.coefficients()))
        rows[row.is_equality()].append(entries)
    return rows


def spanned(dimension: int, generators: Iterable[Any]) -> Any:
    import ppl

    system, shape = ppl.Generator_System(), ppl.C_Polyhedron(dimension, "empty")
    for generator in generators:
        system.insert(generator)
    shape.add_generators(system)
    return shape


def ppl_point(point: Sequence[Any]) -> Any:
    import ppl

    if all(type(x) is int for x in point):
        return ppl.point(ppl.Linear_Expression(point, 0))
    scale = lcm(*(x.denominator for x in point))
    return ppl.point(ppl.Linear_Expression([int(x * scale) for x in point], 0), scale)


def facet_loop(shape: Any, violation: Callable[[Row], Any]) -> Facets:
    """nddkit's facet loop, with PPL for the facets and any optimiser.

    It starts from a part of the hull that has all its rays, and skips the facets that a new point
    already violates.
    """
    confirmed = set()
    while True:
        facets, equalities = _facets(shape)
        new: list[Row] = []
        for row in [*equalities, *(tuple(-x for x in row) for row in equalities), *facets]:
            if row not in confirmed and all(_dot(row, point) >= 0 for point in new):
                if (point := violation(row)) is None:
                    confirmed.add(row)
                else:
                    new.append(point)
        if not new:
            return facets, equalities
        for point in new:
            shape.add_generator(ppl_point(point))


def _rows(piece: Any) -> Facets:
    """Return the constraints (b, a) of a convex isl set without parameters or hidden variables."""
    import islpy as isl

    kinds = isl.dim_type
    order = (kinds.cst, kinds.set, kinds.div, kinds.param)
    inequalities, equalities = (
        [
            tuple(matrix.get_element_val(i, j).to_python() for j in range(matrix.cols()))
            for i in range(matrix.rows())
        ]
        for matrix in (piece.inequalities_matrix(*order), piece.equalities_matrix(*order))
    )
    return inequalities, equalities


def _relaxation(piece: Any, dimension: int) -> tuple[list[Any], bool]:
    """Return a piece's rays and integer vertices, projected, and whether it has no other vertex."""
    import islpy as isl
    import ppl

    shape, (inequalities, equalities) = ppl.C_Polyhedron(piece.dim(isl.dim_type.set)), _rows(piece)
    for b, *a in inequalities:
        shape.add_constraint(ppl.Linear_Expression(a, b) >= 0)
    for b, *a in equalities:
        shape.add_constraint(ppl.Linear_Expression(a, b) == 0)
    generators = list(shape.minimized_generators())
    found = [g for g in generators if not g.is_point() or g.divisor() == 1]
    whole = len(found) == len(generators)
    if shape.space_dimension() > dimension:
        parts = ((g, ppl.Linear_Expression(g.coefficients()[:dimension], 0)) for g in found)
        found = [
            (ppl.point if g.is_point() else ppl.ray if g.is_ray() else ppl.line)(part)
            for g, part in parts
            if g.is_point() or not part.is_zero()
        ]
    return found, whole


def by_isl(text: str) -> Callable[[], Facets]:
    """The loop starts from each piece's relaxation, and asks isl about fractional pieces only."""
    import islpy as isl

    kinds = isl.dim_type

    def work(text: str = text) -> Facets:
        shape = isl.Set(text)
        shape = shape.move_dims(kinds.set, 0, kinds.param, 0, shape.dim(kinds.param)).coalesce()
        axes = range(shape.dim(kinds.set))

        def member(part: Any) -> Row:
            point = part.sample_point()
            return tuple(point.get_coordinate_val(kinds.set, i).to_python() for i in axes)

        generators, fractional = [], []
        for piece in (p.lift().flatten() for p in shape.get_basic_sets() if not p.is_empty()):
            found, whole = _relaxation(piece, len(axes))
            generators += found
            if not whole:
                fractional.append(piece.to_set())
                generators.append(ppl_point(member(piece)))

        def violation(row: Row) -> Row | None:
            for piece in fractional:
                objective = isl.Aff.zero_on_domain(isl.LocalSpace.from_space(piece.get_space()))
                objective = objective.set_constant_val(isl.Val(str(row[0])))
                for i in axes:
                    objective = objective.set_coefficient_val(
                        kinds.in_, i, isl.Val(str(row[1 + i]))
                    )
                if not (least := piece.min_val(objective)).is_nonneg():
                    return member(piece & objective.add_constant_val(least.neg()).zero_basic_set())
            return None

        return facet_loop(spanned(len(axes), generators), violation)

    work(_WARM_UP)
    return work


def by_z3(text: str) -> Callable[[], Facets]:
    """z3 gets its formula ready-made, and without quantifiers where isl can remove them."""
    import islpy as isl
    import z3

    from nddkit import NDD

    ndd = NDD.parse(str(isl.Set(text).compute_divs()) if "exists" in text else text)
    formula, variables = ndd.formula, z3.Ints(list(ndd.variables))

    return lambda: over_z3(formula, variables, methodcaller("as_long"))


def over_z3(
    formula: Any,
    axes: Sequence[Any],
    number: Callable[[Any], Any],
    breaking: Callable[[Row], tuple[Any, Any] | None] | None = None,
) -> Facets:
    """Run the facet loop over z3's optimiser. `number` reads a value of a model.

    `breaking` gives the condition that a row is broken and the term to minimise, or None if no
    point can break it. By default these are the row's own, in arithmetic.
    """
    import z3

    optimiser = z3.Optimize()
    optimiser.add(formula)

    def in_arithmetic(row: Row) -> tuple[Any, Any]:
        objective = z3.Sum([a * x for a, x in zip(row[1:], axes, strict=True)]) + row[0]
        return objective < 0, objective

    def member() -> Row | None:
        if (verdict := optimiser.check()) == z3.unknown:
            raise GaveUp
        model = optimiser.model() if verdict == z3.sat else None
        return None if model is None else tuple(number(model.eval(x, True)) for x in axes)

    def violation(row: Row) -> Row | None:
        if (goal := (breaking or in_arithmetic)(row)) is None:
            return None
        condition, objective = goal
        optimiser.push()
        optimiser.add(condition)
        optimiser.minimize(objective)
        found = member()
        optimiser.pop()
        return found

    if (first := member()) is None:
        return [(-1, *[0] * len(axes))], []
    return facet_loop(spanned(len(axes), [ppl_point(first)]), violation)


def _normaliz_facets(cone: Any) -> Facets:
    facets, equations = (
        [(row[-1], *row[:-1]) for row in rows]
        for rows in (cone.SupportHyperplanes(), cone.Equations())
    )
    return facets, equations


def by_normaliz(text: str, option: str) -> Callable[[], Facets]:
    """Normaliz gets the matrix of a system of inequalities ready-made."""
    import islpy as isl
    import PyNormaliz

    (piece,) = isl.Set(text).get_basic_sets()
    rows = [[*a, b] for b, *a in _rows(piece)[0]]

    def work() -> Facets:
        cone = PyNormaliz.Cone(inhom_inequalities=rows)
        try:
            cone.Compute(*filter(None, ["IntegerHull", option]))
        except Exception as error:
            if type(error).__name__ != "NormalizError":  # PyNormaliz does not export the class.
                raise
            raise GaveUp from error
        return _normaliz_facets(cone.IntegerHull())

    return work


def points_by_normaliz(members: Sequence[Row], option: str) -> Callable[[], Facets]:
    import PyNormaliz

    rows = [[*member, 1] for member in members]

    def work() -> Facets:
        cone = PyNormaliz.Cone(cone=rows)
        cone.Compute(*filter(None, ["SupportHyperplanes", option]))
        return _normaliz_facets(cone)

    return work


def points_by_ppl(members: Sequence[Row], option: str) -> Callable[[], Facets]:
    """With an option, PPL takes the points one by one, in their lexicographic order."""
    points = list(map(ppl_point, members))

    def work() -> Facets:
        shape = spanned(len(members[0]), points[:1] if option else points)
        for point in points[1:] if option else ():
            shape.add_generator(point)
            shape.affine_dimension()
        return _facets(shape)

    return work

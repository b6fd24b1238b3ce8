"""Good coordinates for a formula, and a good order of tracks for its automaton."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from nddkit.logic import formula as f
from nddkit.logic.formula import Atom, Formula, Kind, leaves
from nddkit.logic.linear import Linear, Unknown, Variable, by_serial, derived_in, of, total
from nddkit.logic.rewrite.facts import Facts
from nddkit.logic.rewrite.substitution import Substitution, transform
from nddkit.logic.rows import is_row, rows_of
from nddkit.plan import costs
from nddkit.polyhedra import bases
from nddkit.polyhedra.lattice import integer_kernel, integer_solution
from nddkit.polyhedra.linear import Vector, negate, pivot, primitive, unit
from nddkit.support.budget import spend


class Change(NamedTuple):
    """x = origin + Σ t·column maps the solutions t of a formula one to one onto the old ones.

    One that `is_partial` leaves the choice of a basis to a further change.
    """

    formula: Formula
    variables: list[Variable]
    origin: Vector
    columns: list[Vector]
    is_partial: bool = False


def _directions(formula: Formula, variables: Sequence[Variable], rank: int) -> list[Vector] | None:
    """Return the linear forms through which alone a formula sees its variables, narrowest first.

    None means that they are too many to seek a basis of this rank for them.
    """
    atoms = [leaf.linear for leaf in leaves(formula) if isinstance(leaf, Atom)]
    ranges = Facts(f.conjuncts(formula)).ranges
    widths: dict[Vector, float] = {}
    for linear in [*atoms, *(term.argument for term in derived_in(atoms))]:
        terms = dict(linear.terms)
        if any(row := primitive([terms.get(v, 0) for v in variables])):
            row = row if row[pivot(row)] > 0 else negate(row)
            low, high = ranges.get(f.direction(linear)[0], (None, None))
            width = math.inf if low is None or high is None else (high - low).bit_length()
            widths[row] = min(width, widths.get(row, width))
        if len(widths) * rank**2 > costs.MOST_BASIS_WORK:
            return None
    return sorted(widths, key=lambda row: (widths[row], sum(map(abs, row))))


def changed(formula: Formula, variables: Sequence[Variable], base: int) -> Change | None:
    """Solve the equations, and choose a light basis of their solutions. None if nothing is gained.

    The new variables on which the formula does not depend are its lines. Totals go first and alone,
    since solving the other equations too would mix variables whose short ranges suit "digits".
    """
    if change := _without_totals(formula, variables):
        return change
    dimension, equalities = len(variables), rows_of(formula, variables, Kind.EQUAL)
    rest = f.conjunction(p for p in f.conjuncts(formula) if not rows_of(p, (), Kind.EQUAL))
    origin = integer_solution(equalities, dimension) if equalities else (0,) * dimension
    if origin is None:
        return Change(f.FALSE, [], (0,) * dimension, [])
    plain = [unit(dimension, i) for i in range(dimension)]
    columns = integer_kernel(equalities, dimension) if equalities else plain
    if (rows := _directions(rest, variables, len(columns))) is not None:
        columns, lines = bases.light_basis(rows, columns, base)
        if dimension >= costs.MANY_TRACKS or sorted(columns + lines) != sorted(plain):
            origin = bases.near_origin(origin, rows_of(rest, variables, Kind.AT_LEAST), columns)
        columns += lines
    if sorted(columns) == sorted(plain) and not any(origin):
        return None
    new = [Variable(_name(column, variables, number)) for number, column in enumerate(columns)]
    values = {
        v: total(((of(t), column[i]) for t, column in zip(new, columns, strict=True)), origin[i])
        for i, v in enumerate(variables)
    }
    return Change(Substitution(dict(values.items()))(rest), new, origin, columns)


def _without_totals(formula: Formula, variables: Sequence[Variable]) -> Change | None:
    """Put in the value of each variable that an equation gives by ones with shorter ranges."""
    values: dict[Unknown, Linear] = {}
    equations = [x for x in f.conjuncts(formula) if isinstance(x, Atom) and x.kind is Kind.EQUAL]
    ranges = Facts(f.conjuncts(formula)).implied_ranges() if equations else {}
    widths = {v: b - a for v, (a, b) in ranges.items() if a is not None and b is not None}
    for equation in sorted(filter(is_row, equations), key=lambda x: -len(x.free)):
        if not values.keys().isdisjoint(equation.free):
            continue
        own = {v: widths.get(v, math.inf) for v in equation.free}
        widest = max(sorted(own, key=by_serial), key=own.__getitem__)
        is_total = own.pop(widest) >= 2 * max(own.values(), default=0)
        is_solvable = abs(equation.linear.coefficient(widest)) == 1
        if is_total and is_solvable and math.inf not in own.values():
            value = equation.linear.solved_for(widest)
            values = {v: Substitution({widest: value}).linear(x) for v, x in values.items()}
            values[widest] = value
    if not values:
        return None
    kept = [v for v in variables if v not in values]
    images = [values.get(v, of(v)) for v in variables]
    columns = [tuple(image.coefficient(v) for image in images) for v in kept]
    origin = tuple(image.constant for image in images)
    return Change(Substitution(values)(formula), kept, origin, columns, True)


def _name(column: Vector, variables: Sequence[Variable], number: int) -> str:
    moved = [v for v, a in zip(variables, column, strict=True) if a]
    return moved[0].name if len(moved) == 1 and 1 in column else f"t{number}"


def shifted(
    formula: Formula, variables: Sequence[Variable], base: int
) -> tuple[Formula, list[int]]:
    """Return the formula in which each variable is its old value times a power of the base."""
    scales = [1] * len(variables)
    is_plain = all(is_row(leaf) for leaf in leaves(formula))
    if is_plain and (rows := _directions(formula, variables, len(variables))) is not None:
        _, scales = bases.shifts(rows, len(variables), base)
    if (top := max(scales, default=1)) == 1:
        return formula, scales
    scale_of: dict[Unknown, int] = dict(zip(variables, scales, strict=True))

    def rescaled(node: Formula) -> Formula | None:
        if not isinstance(node, Atom):
            return None
        terms = ((u, a * top // scale_of.get(u, 1)) for u, a in node.linear.terms)
        return f.remake(node, Linear(tuple(terms), top * node.linear.constant))

    multiples = (f.congruent_zero(of(v), scale) for v, scale in scale_of.items())
    return f.conjunction([transform(formula, frozenset(variables), rescaled), *multiples]), scales


def neighbourly(formula: Formula, variables: Sequence[Variable]) -> list[Variable]:
    """Return an order of tracks in which few conjuncts are begun and not finished at any point.

    The next track begins the fewest conjuncts, less its share in finishing those that are begun.
    """
    supports: dict[Variable, list[frozenset[Variable]]] = {v: [] for v in variables}
    for support in dict.fromkeys(part.free for part in f.conjuncts(formula)):
        for v in support if 1 < len(support) < len(variables) else ():
            supports[v].append(support)
    missing: dict[frozenset[Variable], int] = {}
    costs: dict[Variable, float] = {v: len(own) for v, own in supports.items()}
    order = []
    while costs:
        order.append(best := min(costs, key=costs.__getitem__))
        del costs[best]
        for support in supports[best]:
            missing[support] = missing.get(support, len(support)) - 1
        for v in frozenset().union(*supports[best]) & costs.keys():
            spend(1 + len(supports[v]) / 8)
            costs[v] = sum([-1 / missing[s] if s in missing else 1 for s in supports[v]])
    return order

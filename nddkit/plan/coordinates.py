"""Good coordinates for a formula, and a good order of tracks for its automaton."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from nddkit.logic import formula as f
from nddkit.logic.formula import Atom, Formula, Kind, leaves
from nddkit.logic.linear import Linear, Unknown, Variable, derived_in, of, total
from nddkit.logic.rewrite.facts import Facts
from nddkit.logic.rewrite.substitution import Substitution, transform
from nddkit.logic.rows import is_row, rows_of
from nddkit.polyhedra import bases
from nddkit.polyhedra.lattice import integer_kernel, integer_solution
from nddkit.polyhedra.linear import Vector, negate, pivot, primitive, unit

#: No basis or order is sought beyond this many rows times variables squared: it takes a second.
_BASIS_WORK = 400_000
#: Each bound that is not a sign doubles the states, which matters from this many variables on.
_MANY_TRACKS = 7


class Change(NamedTuple):
    """x = origin + Σ t·column maps the solutions t of a formula one to one onto the old ones."""

    formula: Formula
    variables: list[Variable]
    origin: Vector
    columns: list[Vector]


def directions(formula: Formula, variables: Sequence[Variable]) -> list[Vector]:
    """Return the linear forms through which alone a formula sees its variables, narrowest first."""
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
    return sorted(widths, key=lambda row: (widths[row], sum(map(abs, row))))


def changed(formula: Formula, variables: Sequence[Variable], base: int) -> Change | None:
    """Solve the equations, and choose a light basis of their solutions. None if nothing is gained.

    The new variables on which the formula does not depend are its lines.
    """
    dimension, equalities = len(variables), rows_of(formula, variables, Kind.EQUAL)
    rest = f.conjunction(p for p in f.conjuncts(formula) if not rows_of(p, (), Kind.EQUAL))
    origin = integer_solution(equalities, dimension) if equalities else (0,) * dimension
    if origin is None:
        return Change(f.FALSE, [], (0,) * dimension, [])
    plain = [unit(dimension, i) for i in range(dimension)]
    columns = integer_kernel(equalities, dimension) if equalities else plain
    rows = directions(rest, variables)
    if len(rows) * len(columns) ** 2 <= _BASIS_WORK:
        columns, lines = bases.light_basis(rows, columns, base)
        if dimension >= _MANY_TRACKS or sorted(columns + lines) != sorted(plain):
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


def _name(column: Vector, variables: Sequence[Variable], number: int) -> str:
    moved = [v for v, a in zip(variables, column, strict=True) if a]
    return moved[0].name if len(moved) == 1 and 1 in column else f"t{number}"


def shifted(
    formula: Formula, variables: Sequence[Variable], base: int
) -> tuple[Formula, list[int]]:
    """Return the formula in which each variable is its old value times a power of the base."""
    rows = directions(formula, variables)
    scales = [1] * len(variables)
    is_plain = all(is_row(leaf) for leaf in leaves(formula))
    if is_plain and len(rows) * len(variables) ** 2 <= _BASIS_WORK:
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
    """Return an order of tracks in which few conjuncts are begun and not finished at any point."""
    supports = {part.free for part in f.conjuncts(formula) if 1 < len(part.free) < len(variables)}
    if len(supports) * len(variables) ** 2 > _BASIS_WORK:
        return list(variables)
    order: list[Variable] = []
    left = list(variables)
    while left:
        placed = frozenset(order)
        begun = [s - placed for s in supports if s & placed and s - placed]
        new = [s for s in supports if not s & placed]
        order.append(
            min(
                left, key=lambda v: sum(v in s for s in new) - sum((v in s) / len(s) for s in begun)
            )
        )
        left.remove(order[-1])
    return order

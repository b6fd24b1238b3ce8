"""Descriptions from a set's convex cases, which isl merges and frees of what is implied."""

from __future__ import annotations

from collections.abc import Sequence

from nddkit.describing.rewriting import tidied
from nddkit.describing.shortness import factored, with_remainders
from nddkit.logic import formula as f
from nddkit.logic.formula import Formula
from nddkit.logic.linear import Linear, Variable, of, quotient, total
from nddkit.polyhedra import asking
from nddkit.polyhedra.linear import Vector
from nddkit.polyhedra.system import System


def coalesced(
    cases: Sequence[System], variables: Sequence[Variable], *within: Sequence[System]
) -> Formula:
    """Return a union as a formula, in which isl has solved each equation for its last variable."""
    pieces = asking.about("coalesce", len(variables), cases, *within) if cases else ()
    found = [_case(variables, *piece) for piece in pieces]
    return found[0] if len(found) == 1 else factored([list(f.conjuncts(case)) for case in found])


def _case(
    variables: Sequence[Variable],
    quotients: list[tuple[Vector, int]],
    inequalities: list[Vector],
    equalities: list[Vector],
) -> Formula:
    """Each hidden coordinate is a quotient of a sum of the variables and earlier quotients."""
    axes = dict(enumerate(map(of, variables), 1 + len(quotients)))

    def value(row: Vector) -> Linear:
        return total([(axes[at], a) for at, a in enumerate(row) if a and at], row[0])

    for at, (top, divisor) in enumerate(quotients, 1):
        axes[at] = quotient(value(top), divisor)
    atoms = [f.at_least_zero(with_remainders(value(row))) for row in inequalities]
    atoms += [f.equal_zero(with_remainders(value(row))) for row in equalities]
    return tidied(f.conjunction(atoms)) if quotients else f.conjunction(atoms)

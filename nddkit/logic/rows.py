"""Between formulas and convex systems: quantified variables, quotients and remainders get names."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from nddkit.logic import formula as f
from nddkit.logic.formula import Atom, Exists, Formula, Kind
from nddkit.logic.linear import Derived, Linear, Variable, derived_in, of, remainder, total
from nddkit.logic.rewrite.blocks import Opening
from nddkit.logic.rewrite.quantifiers import eliminated, has_one_witness
from nddkit.logic.rewrite.substitution import Substitution, transform
from nddkit.polyhedra.linear import Vector
from nddkit.polyhedra.system import System
from nddkit.support.budget import spend


class Lifting(NamedTuple):
    """A formula whose projection is the given one; `one_to_one` if no two solutions meet there."""

    formula: Formula
    hidden: list[Variable]
    one_to_one: bool


def is_row(formula: Formula) -> bool:
    """Return whether a formula is an inequality or an equation over plain variables."""
    return (
        isinstance(formula, Atom)
        and formula.kind in (Kind.AT_LEAST, Kind.EQUAL)
        and not any(isinstance(unknown, Derived) for unknown, _ in formula.linear.terms)
    )


def rows_of(formula: Formula, variables: Sequence[Variable], kind: Kind) -> list[Vector]:
    """Return the rows (b, a) of one kind among the conjuncts."""
    found = []
    for part in f.conjuncts(formula):
        if isinstance(part, Atom) and part.kind is kind and (is_row(part) or f.has_reals(part)):
            spend(3 + len(variables) / 8)
            terms = dict(part.linear.terms)
            found.append((part.linear.constant, *[terms.get(v, 0) for v in variables]))
    return found


def system_of(formula: Formula, variables: Sequence[Variable], hidden: int = 0) -> System:
    """Return the conjuncts that are rows, or congruences over plain variables, and no others."""
    if formula is f.FALSE:
        return System(len(variables), ((-1, *(0 for _ in variables)),), hidden=hidden)
    a, b = (tuple(rows_of(formula, variables, kind)) for kind in (Kind.AT_LEAST, Kind.EQUAL))
    congruences = tuple(
        ((part.linear.constant, *map(part.linear.coefficient, variables)), part.modulus)
        for part in f.conjuncts(formula)
        if isinstance(part, Atom) and part.kind is Kind.CONGRUENT and not derived_in([part.linear])
    )
    return System(len(variables), a, b, congruences, hidden)


def formula_of(system: System, variables: Sequence[Variable]) -> Formula:
    """Return a system as a formula over variables for the coordinates that are not hidden."""
    bound = [Variable("hidden") for _ in range(system.hidden)]
    axes = list(map(of, (*bound, *variables)))

    def value(row: Vector) -> Linear:
        return total(((x, a) for x, a in zip(axes, row[1:], strict=True) if a), row[0])

    atoms = [f.at_least_zero(value(row)) for row in system.inequalities]
    atoms += [f.equal_zero(value(row)) for row in system.equalities]
    atoms += [f.congruent_zero(value(row), modulus) for row, modulus in system.congruences]
    return f.exists(bound, f.conjunction(atoms))


def lifted(formula: Formula) -> Lifting:
    """Return the formula with only rows, disequations and compound formulas as its conjuncts.

    One that needs digits stays as it is.
    """
    if f.needs_digits(formula) or all(map(is_row, f.conjuncts(formula))):
        return Lifting(formula, [], True)
    hidden: list[Variable] = []
    parts, waiting, one_to_one = [], list(f.conjuncts(formula)), True
    while waiting:
        part = waiting.pop()
        part = part if isinstance(part, Exists) else eliminated(part)
        if isinstance(part, Exists):
            one_to_one = one_to_one and has_one_witness(part)
            copies, body = opened(part)
            hidden += copies
            waiting += f.conjuncts(body)
        elif len(f.conjuncts(part)) == 1:
            parts.append(_positive(part))
        else:
            waiting += f.conjuncts(part)
    formula = f.conjunction(parts)
    opening = Opening(derived_in(a.linear for a in map(f.atom_of, f.conjuncts(formula)) if a))
    hidden += opening.variables
    formula = f.conjunction([Substitution(opening.values)(formula), *opening.definitions])
    parts = []
    for part in f.conjuncts(formula):
        if isinstance(part, Atom) and part.kind is Kind.CONGRUENT:
            hidden.append(Variable("quotient"))
            part = f.equal_zero(part.linear.plus(of(hidden[-1]), -part.modulus))
        parts.append(part)
    return Lifting(f.conjunction(parts), hidden, one_to_one)


def opened(block: Exists) -> tuple[list[Variable], Formula]:
    """Return new variables for a block's, since a shared formula may bind one twice, and its body.

    A flag becomes an integer that is 0 or 1.
    """
    copies = {v: type(v)(v.name) for v in block.variables}
    flags = {f.flag(v): f.at_least_zero(of(w).shifted(-1)) for v, w in copies.items() if v.is_flag}
    body = transform(block.parts[0], frozenset(v for v in copies if v.is_flag), flags.get)
    body = Substitution({v: of(w) for v, w in copies.items() if not v.is_flag})(body)
    ranges = (f.within(of(w), 0, 1) for v, w in copies.items() if v.is_flag)
    return list(copies.values()), f.conjunction([body, *ranges])


def _positive(part: Formula) -> Formula:
    """A negated congruence says that the remainder is at least 1."""
    atom = f.atom_of(part)
    if atom and atom is not part and atom.kind is Kind.CONGRUENT:
        return f.at_least_zero(remainder(atom.linear, atom.modulus).shifted(-1))
    return part

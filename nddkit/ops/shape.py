"""Between sets and constraints: the points that satisfy some, and those that define a set."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from nddkit.engine.automaton import Comparison
from nddkit.ops.atoms import constrain
from nddkit.ops.boolean import complement
from nddkit.ops.diagram import Diagram, Label
from nddkit.ops.words import sample
from nddkit.polyhedra.linear import Vector, dot


class Constraints(NamedTuple):
    """Rows (b, a), meaning b + a·x ≥ 0, = 0, and ≡ 0 modulo n."""

    inequalities: tuple[Vector, ...] = ()
    equalities: tuple[Vector, ...] = ()
    congruences: tuple[tuple[Vector, int], ...] = ()

    def each(self) -> list[Constraints]:
        """Return the constraints one by one, those with the smallest automata first."""
        single = [
            *((weight(row), Constraints(equalities=(row,))) for row in self.equalities),
            *((4 * weight(row), Constraints((row,))) for row in self.inequalities),
            *((4 * pair[1], Constraints(congruences=(pair,))) for pair in self.congruences),
        ]
        return [constraint for _, constraint in sorted(single)]

    def hold_at(self, point: Vector) -> bool:
        ray = (1, *point)
        return (
            all(dot(row, ray) >= 0 for row in self.inequalities)
            and not any(dot(row, ray) for row in self.equalities)
            and not any(dot(row, ray) % modulus for row, modulus in self.congruences)
        )


def weight(row: Vector) -> int:
    return sum(map(abs, row[1:]))


def together(parts: Iterable[Constraints]) -> Constraints:
    return Constraints(*(sum(rows, ()) for rows in zip(*parts, strict=True)))


def restrict(
    diagram: Diagram[Label], variables: Sequence[Label], rows: Constraints
) -> Diagram[Label]:
    """Return the members that satisfy constraints on some of the variables."""
    for single in rows.each():
        if single.congruences:
            comparison, ((b, *a), modulus) = Comparison.CONGRUENT, single.congruences[0]
        elif single.equalities:
            comparison, (b, *a), modulus = Comparison.EQUAL, single.equalities[0], 1
        else:
            comparison, (b, *a), modulus = Comparison.AT_MOST, single.inequalities[0], 1
        terms = {variable: -x for variable, x in zip(variables, a, strict=True)}
        diagram = constrain(diagram, terms, comparison, b, modulus)
    return diagram


def defining(diagram: Diagram[Label], valid: Constraints) -> Constraints | None:
    """Return some of the constraints, all true of a set, that define it; None if even all do not.

    A constraint is taken only when a non-member satisfies all those taken before, so the facets
    with huge coefficients, which an integer hull is full of, are seldom built.
    """
    outside, candidates, taken = complement(diagram), valid.each(), []
    while (point := sample(outside.automaton)) is not None:
        if (broken := next((c for c in candidates if not c.hold_at(point)), None)) is None:
            return None
        taken.append(broken)
        outside = restrict(outside, outside.variables, broken)
    return together(taken)

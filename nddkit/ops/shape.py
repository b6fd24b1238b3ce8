"""Linear constraints, and the members of a set that satisfy them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from nddkit.engine.automaton import Comparison
from nddkit.ops.atoms import constrain
from nddkit.ops.diagram import Diagram, Label
from nddkit.polyhedra.linear import Vector, dot


class Constraints(NamedTuple):
    """Rows (b, a), meaning b + a·x ≥ 0, = 0, and ≡ 0 modulo n."""

    inequalities: tuple[Vector, ...] = ()
    equalities: tuple[Vector, ...] = ()
    congruences: tuple[tuple[Vector, int], ...] = ()

    @property
    def constraints(
        self,
    ) -> tuple[tuple[Vector, ...], tuple[Vector, ...], tuple[tuple[Vector, int], ...]]:
        return self.inequalities, self.equalities, self.congruences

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

"""The route that counts a formula by the cones at its vertices, and members found by counting."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from nddkit.logic import formula as f
from nddkit.logic.formula import Formula
from nddkit.logic.linear import Variable, of
from nddkit.plan.nodes import Plan, Question
from nddkit.polyhedra.linear import Vector, negate, unit
from nddkit.support.turns import Unsuited


class ByCones(Plan):
    def __init__(self, formula: Formula, variables: Sequence[Variable]) -> None:
        from nddkit.counting.formulas import Count

        self.dimension, self._summands = len(variables), Count(formula, variables)

    def estimate(self, question: Question) -> float:
        return self._summands.estimate

    def _count(self) -> int | float:
        return self._summands.at()


def bisected(
    whole: Plan,
    formula: Formula,
    variables: Sequence[Variable],
    plan: Callable[[Formula, Sequence[Variable]], Plan],
    index: int,
) -> Vector:
    """Return the member of a finite set that has so many before it in lexicographic order."""
    point = []
    for track, variable in enumerate(variables):
        axis = unit(len(variables), track)
        if not ((first := whole.least(axis)) and (last := whole.least(negate(axis)))):
            raise Unsuited
        low, high = first.member[track], last.member[track]
        while low < high:
            middle = (low + high) // 2
            part = f.conjunction([formula, f.within(of(variable), low, middle)])
            if index < (before := int(plan(part, variables).count())):
                high = middle
            else:
                low, index = middle + 1, index - before
        point.append(low)
        formula = f.conjunction([formula, f.within(of(variable), low, low)])
        whole = plan(formula, variables)
    return tuple(point)

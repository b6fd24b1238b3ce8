"""The route that counts a formula by the cones at its vertices, and members found by counting."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf

from nddkit.logic import formula as f
from nddkit.logic.cases import number_of_cases
from nddkit.logic.formula import Formula
from nddkit.logic.linear import Variable, of
from nddkit.plan import costs
from nddkit.plan.nodes import Plan, Question
from nddkit.polyhedra.linear import Vector, negate, unit
from nddkit.polyhedra.system import System
from nddkit.support.caching import cached_property
from nddkit.support.turns import Unsuited


class ByCones(Plan):
    def __init__(self, formula: Formula, variables: Sequence[Variable]) -> None:
        self.dimension, self._formula, self._variables = len(variables), formula, variables
        self._work = cone_work(formula, variables)

    def estimate(self, question: Question) -> float:
        return self._work

    @cached_property
    def _at(self) -> Callable[[], int | float]:
        from nddkit.counting.formulas import Count

        return Count(self._formula, self._variables).at

    def _count(self) -> int | float:
        return self._at()


def cone_work(formula: Formula, counted: Sequence[Variable]) -> float:
    """Guess the work of a count: the cases, times the work on each group of tied variables.

    A negated congruence or projection is subtracted, so it doubles the cases, as a bound flag does.
    """
    if f.needs_digits(formula):
        return inf
    parts = f.conjuncts(formula)
    bound = [v for x in f.nodes(formula) if isinstance(x, f.Exists) for v in x.variables]
    doublings = sum(isinstance(x, f.Not) and not f.alternatives(x) for x in parts)
    doublings += sum(v.is_flag for v in bound)
    ties = System(len(counted), tuple((0, *(int(v in x.free) for v in counted)) for x in parts))
    groups = ({counted[axis] for axis in axes} for axes, _ in ties.factors())
    works = [_work(len(x), [part for part in parts if part.free & x]) for x in groups]
    return costs.cones(number_of_cases(formula) * 2 ** min(doublings, 40), works)


def _work(size: int, parts: list[Formula]) -> float:
    """Guess the work on one case of some conjuncts, over so many free variables."""
    nodes = f.nodes(f.And(tuple(parts)))
    atoms = [node for node in nodes if isinstance(node, f.Atom)]
    size += sum(len(x.variables) for x in nodes if isinstance(x, f.Exists))
    size = min(size - (equations := sum(atom.kind is f.Kind.EQUAL for atom in atoms)), 40)
    rows = max(len(atoms) - equations, size + 1)
    bits = max([1, *(abs(a) for atom in atoms for _, a in atom.linear.terms)]).bit_length()
    return costs.cones_of_group(size, rows, bits)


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

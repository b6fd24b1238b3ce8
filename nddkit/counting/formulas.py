"""The number of solutions of a formula, by parameters or by none, from its convex cases."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from nddkit.counting.pieces import CountPiece, added, value_at
from nddkit.counting.projections import receding
from nddkit.counting.sums import Unbounded
from nddkit.counting.systems import Counter, fixed
from nddkit.logic import formula as f
from nddkit.logic.cases import Case, CaseSplit
from nddkit.logic.formula import Formula
from nddkit.logic.linear import Variable
from nddkit.logic.rewrite.quantifiers import eliminated
from nddkit.logic.rows import is_row, system_of
from nddkit.polyhedra.linear import Vector
from nddkit.polyhedra.system import System
from nddkit.support.budget import spend
from nddkit.support.caching import cached_property
from nddkit.support.turns import Unsuited


class Form(NamedTuple):
    """A count: infinite where one of some systems has a solution, and else that of the pieces.

    The systems have no congruences, and all their coordinates but the parameters are hidden.
    """

    pieces: list[CountPiece]
    infinite: Sequence[System] = ()

    def __call__(self, point: Vector) -> int | float:
        is_infinite = any(Counter().has_solution(fixed(x, x.hidden, point)) for x in self.infinite)
        return inf if is_infinite else value_at(self.pieces, point)


class Count:
    """How many values of the other `variables` satisfy a formula, given those of the `parameters`.

    Its methods raise `Unsuited` if the formula has an automaton or a valuation. They may be
    abandoned at any point: the cases and the counts of systems that were settled are kept.
    """

    def __init__(
        self, formula: Formula, variables: Sequence[Variable], parameters: Sequence[Variable] = ()
    ) -> None:
        self._formula, self._parameters = formula, len(parameters)
        self._order = [*(v for v in variables if v not in parameters), *parameters]
        self._counter, self._cases = Counter(), dict[tuple[Formula, bool], CaseSplit]()
        self._plain: dict[Formula, Formula] = {}

    def at(self, point: Vector = ()) -> int | float:
        """Return the count at one point, whose values are put in before anything is counted."""
        return self._form(tuple(point))(())

    @cached_property
    def form(self) -> Form:
        """The count at all points."""
        return self._form(())

    def _form(self, point: Vector) -> Form:
        """Add up the cases, unless one is unbounded.

        An unbounded case has no solution or infinitely many, so signs cannot be applied to it. The
        formula is then taken as a union. It is infinite where an unbounded case has a solution,
        and elsewhere it is the union of the bounded ones.
        """
        left = self._parameters - len(point)

        def placed(case: Case) -> System:
            system = case.system._replace(hidden=0) if case.one_to_one else case.system
            return fixed(system, system.dimension - len(point), point) if point else system

        def summed(formula: Formula) -> list[CountPiece]:
            cases = self._convex(formula, disjoint=True)
            return added([(x.sign, self._counter.count(placed(x), left)) for x in cases])

        try:
            return Form(summed(self._formula))
        except Unbounded:
            bounded, infinite = [], list[System]()
        for case in self._convex(self._formula, disjoint=False):
            system = placed(case)
            if not receding(system, system.dimension - left, system.hidden):
                bounded.append(case.formula)
            elif left:
                infinite.append(system._replace(hidden=system.dimension - left))
            elif self._counter.has_solution(system):
                return Form([], [System(0)])
        return Form(summed(f.disjunction(bounded)), infinite)

    def _convex(self, formula: Formula, disjoint: bool) -> Iterator[Case]:
        """Yield the cases. One that no system can express has its quantifiers eliminated first.

        A conjunction of literals is one case, and the counter subtracts its negated congruences.
        """
        if all(map(is_row, f.conjuncts(formula))):
            yield Case(system_of(formula, self._order), formula, [])
            return
        disjoint &= not all(f.atom_of(x) and not f.alternatives(x) for x in f.conjuncts(formula))
        if (formula, disjoint) not in self._cases:
            if f.needs_digits(formula):
                raise Unsuited
            self._cases[formula, disjoint] = CaseSplit(formula, self._order, disjoint)
        for case in self._cases[formula, disjoint]:
            spend(5)
            if case.rest is f.TRUE:
                yield case
                continue
            if not f.has_quantifier(case.formula):
                raise Unsuited
            if case.formula not in self._plain:
                self._plain[case.formula] = eliminated(case.formula, inf)
            for part in self._convex(self._plain[case.formula], disjoint):
                yield part._replace(sign=case.sign * part.sign)

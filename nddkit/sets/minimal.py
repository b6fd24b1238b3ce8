"""The members that no other member lies below: the Pareto front."""

from __future__ import annotations

from functools import cache
from math import inf

from nddkit.engine.automaton import Operation
from nddkit.errors import warn
from nddkit.logic.formula import has_quantifier
from nddkit.logic.rewrite.quantifiers import eliminated
from nddkit.logic.term import Op, number, variable
from nddkit.polyhedra.linear import Vector
from nddkit.sets import algebra, questions
from nddkit.sets.lazy import LazySet, defined_by, of_points
from nddkit.support.budget import Attempt, step
from nddkit.support.space import interleaved, listing, slots
from nddkit.support.turns import Route, Unsuited, answer


def minimal(value: LazySet) -> LazySet:
    """Return the minimal members.

    A front may be short, and lie among so many variables that "lies above a member" is out of
    reach. Or it is huge or infinite, and its definition has a small automaton, or a formula from
    which rewriting removes the quantifier. Where no route fits in the limits, the definition waits.
    """
    if names := value.space.parameters:
        warn(f"the parameters {listing(names)} are compared like any coordinate; fix them first")
    with value.guarded(), step("finding the minimal members"):
        defined, peeling = cache(lambda: _by_definition(value)), _Peeling(value)

        def by_automaton() -> LazySet:
            whole = defined()
            return LazySet(whole.space, whole.automaton, whole.formula, whole.history)

        def by_rewriting() -> LazySet:
            if defined().built is None and has_quantifier(
                eliminated(defined().problem.normal_form)
            ):
                raise Unsuited
            return defined()

        routes: list[Route[LazySet | None]] = [
            Route("peeling", peeling.run, 20_000),
            Route("automaton", by_automaton, 200_000),
            Route("rewriting", by_rewriting, 400_000),
        ]
        with Attempt(inf):
            if front := answer("finding the minimal members", routes):
                return front
        return defined()


def _by_definition(value: LazySet) -> LazySet:
    """Return the members x without a member y ≤ x whose coordinates have a smaller sum."""
    names, lower = value.names, slots("in", len(value.names))
    pairs = [(variable(y), variable(x)) for y, x in zip(lower, names, strict=True)]
    below = Op.AND(*(Op.AT_MOST(*x) for x in pairs), Op.OR(*(Op.LESS(*x) for x in pairs)))
    order = defined_by(below, interleaved(lower, names), value.base)
    beaten = algebra.exists(algebra.intersection(order, algebra.renamed(value, lower)), lower)
    return algebra.in_space(algebra.combined(Operation.MINUS, value, beaten), value.space)


class _Peeling:
    """Takes a member with the least sum, removes all that lies above it, and so on.

    What remains is closed downwards within the set, so each member taken is minimal. If the sum is
    bounded below, that is how all of them are met. A run that is cut short can be resumed.
    """

    def __init__(self, value: LazySet) -> None:
        self.rest = value
        self.found: list[Vector] = []

    def run(self) -> LazySet | None:
        """Return the front, or None if the sum has no least value."""
        names, base = self.rest.names, self.rest.base
        while best := questions.least(self.rest, (1,) * len(names)):
            if best.ray:
                return None
            pairs = zip(names, best.member, strict=True)
            escapes = Op.OR(*(Op.LESS(variable(x), number(bound)) for x, bound in pairs))
            self.rest = algebra.intersection(self.rest, defined_by(escapes, names, base))
            self.found.append(best.member)
        return of_points(self.found, self.rest.space, base)

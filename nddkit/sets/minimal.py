"""The members that no other member lies below: the Pareto front."""

from __future__ import annotations

from nddkit.engine.automaton import Operation
from nddkit.errors import warn
from nddkit.logic.term import Op, number, variable
from nddkit.plan import thresholds
from nddkit.polyhedra.linear import Vector
from nddkit.sets import algebra, questions
from nddkit.sets.lazy import LazySet, defined_by, of_points
from nddkit.support.budget import Attempt, spend, step
from nddkit.support.space import interleaved, listing, slots

#: The work of the first turn, which finds about a hundred members in a fifth of a second.
_FIRST_TURN = 1_000_000


def minimal(value: LazySet) -> LazySet:
    """Return the minimal members, by whichever of two ways ends first when they take turns.

    A front may be huge or infinite and have a small automaton, or be short and lie among so many
    variables that the automaton for "lies above a member" is out of reach.
    """
    if names := value.space.parameters:
        warn(f"the parameters {listing(names)} are compared like any coordinate; fix them first")
    with value.guarded(), step("finding the minimal members"):
        whole, peeling, work = None, _Peeling(value), _FIRST_TURN
        while True:
            with Attempt(work) as attempt:
                if peeling.run():
                    return of_points(peeling.found, value.space, value.base)
            whole = whole or _by_definition(value)
            if attempt.limit or not peeling.is_possible or whole.attempted(work // 8) is not None:
                return whole
            work *= thresholds.NEXT_TURN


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
        self.rest, self.is_possible = value, True
        self.found: list[Vector] = []

    def run(self) -> bool:
        """Return whether all minimal members were found."""
        names, base = self.rest.names, self.rest.base
        while best := questions.least(self.rest, (1,) * len(names)):
            spend(50)
            if best.ray:
                self.is_possible = False
                return False
            pairs = zip(names, best.member, strict=True)
            escapes = Op.OR(*(Op.LESS(variable(x), number(bound)) for x, bound in pairs))
            self.rest = algebra.intersection(self.rest, defined_by(escapes, names, base))
            self.found.append(best.member)
        return True

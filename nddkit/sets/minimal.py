"""The members that no other member lies below: the Pareto front."""

from __future__ import annotations

from math import inf

from nddkit.engine.automaton import Operation
from nddkit.errors import warn
from nddkit.logic.formula import has_quantifier
from nddkit.logic.rewrite.quantifiers import eliminated
from nddkit.logic.term import Op, affine, number, variable
from nddkit.polyhedra.linear import Vector, combination, negate, unit
from nddkit.polyhedra.system import System, below
from nddkit.sets import alignment, combine, maps, members, questions
from nddkit.sets.value import SetValue, defined_by, of_points
from nddkit.support.budget import Attempt, step
from nddkit.support.caching import cached_property
from nddkit.support.space import interleaved, listing, slots
from nddkit.support.turns import Route, Unsuited, answer


def minimal(value: SetValue) -> SetValue:
    """Return the minimal members.

    A front may be short, and lie among so many variables that "lies above a member" is out of
    reach. Or it is huge or infinite, and a few steps down tell it from the other members, or its
    definition has a small automaton, or a formula from which rewriting removes the quantifier.
    Where no route fits in the limits, the definition waits. So it does if the sum has no least
    value and a short search for steps fails, as most questions about such a front need no more.
    """
    if names := value.space.parameters:
        warn(f"the parameters {listing(names)} are compared like any coordinate; fix them first")
    with value.guarded(), step("finding the minimal members"):
        front = _Front(value)
        routes: list[Route[SetValue | None]] = [
            Route("peeling", front.by_peeling, 20_000),
            Route("unit steps", front.by_unit_steps, 30_000, 2),
            Route("steps", front.by_steps, 40_000, 1 / 4),
            Route("automaton", front.by_automaton, 200_000, 1 / 2),
            Route("rewriting", front.by_rewriting, 400_000),
        ]
        found = None
        with Attempt(inf):
            if (found := answer("finding the minimal members", routes)) is None:
                with Attempt(100_000):
                    found = front.by_steps()
        return alignment.in_space(found or front.defined, value.space)


class _Front:
    """The routes to the minimal members. One that is cut short can be resumed."""

    def __init__(self, value: SetValue) -> None:
        self._value = self._unpeeled = self._lowest = self._candidates = value
        self._lower, self._axis = slots("lower", size := len(value.names)), 0
        self._steps = [unit(size, axis) for axis in range(size)]
        self._found: list[Vector] = []

    @cached_property
    def _pairs(self) -> SetValue:
        """The pairs of a member y and a point x ≥ y other than y, interleaved."""
        value, lower = self._value, self._lower
        pairs = [(variable(y), variable(x)) for y, x in zip(lower, value.names, strict=True)]
        lies_below = Op.AND(*(Op.AT_MOST(*x) for x in pairs), Op.OR(*(Op.LESS(*x) for x in pairs)))
        order = defined_by(lies_below, interleaved(lower, value.names), value.base)
        return combine.intersection(order, alignment.renamed(value, lower))

    @cached_property
    def defined(self) -> SetValue:
        beaten = combine.exists(self._pairs, self._lower)
        return combine.combined(Operation.MINUS, self._value, beaten)

    def by_automaton(self) -> SetValue:
        self.defined.build()
        return self.defined

    def by_rewriting(self) -> SetValue:
        whole = self.defined
        if whole.try_small() is None and has_quantifier(eliminated(whole.problem.normal_form)):
            raise Unsuited
        return whole

    def by_peeling(self) -> SetValue | None:
        """Take a member with the least sum, remove all that lies above it, and so on.

        What remains is closed downwards within the set, so each member taken is minimal. If the sum
        is bounded below, that is how all of them are met. If it is not, return None.
        """
        names, base = self._value.names, self._value.base
        while best := questions.least(self._unpeeled, (1,) * len(names)):
            if best.ray:
                return None
            pairs = zip(names, best.member, strict=True)
            escapes = Op.OR(*(Op.LESS(variable(x), number(bound)) for x, bound in pairs))
            self._unpeeled = combine.intersection(self._unpeeled, defined_by(escapes, names, base))
            self._found.append(best.member)
        return of_points(self._found, self._value.space, base)

    def by_unit_steps(self) -> SetValue:
        """If the set is closed upwards within its box, x is minimal unless some x - eᵢ is in it."""
        value, size = self._value, len(self._lower)
        while self._axis < size and (box := questions.box(value)):
            up, (_, top) = unit(size, self._axis), box[self._axis]
            room = System(size, () if top == inf else (below((0, *up), int(top)),))
            if not members.is_subset(combine.restricted(value, room), self._moved(negate(up))):
                raise Unsuited
            self._lowest = combine.combined(Operation.MINUS, self._lowest, self._moved(up))
            self._axis += 1
        return self._lowest

    def by_steps(self) -> SetValue:
        """Remove each x for which x - d is a member, for some steps d ≥ 0 other than 0.

        No minimal member is lost, and no quantifier is needed. The unit vectors come first. Then,
        while a member lies below a candidate, the shortest such difference is the next step.
        """
        while True:
            while self._steps:
                above = self._moved(self._steps[-1])
                self._candidates = combine.combined(Operation.MINUS, self._candidates, above)
                self._steps.pop()
            pairs = combine.intersection(self._pairs, self._candidates)
            if not (best := questions.least(pairs, (-1, 1) * len(self._lower))):
                return self._candidates
            self._steps.append(combination(1, best.member[1::2], -1, best.member[::2]))

    def _moved(self, by: Vector) -> SetValue:
        names = self._value.names
        back = {x: affine((-d, 1), [x]) for x, d in zip(names, by, strict=True) if d}
        return maps.substituted(self._value, back, names)

"""Choosing between the two ways to count by parameters: from the formula or the automaton."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, TypeVar

from nddkit.counts.digits import Digits
from nddkit.plan import thresholds
from nddkit.polyhedra.floors import Stretch, value_at
from nddkit.polyhedra.linear import Vector
from nddkit.sets import maps, questions
from nddkit.sets.lazy import LazySet
from nddkit.support.budget import Attempt, step
from nddkit.support.space import Names

if TYPE_CHECKING:
    from nddkit.counts.cases import Case
    from nddkit.counts.formulas import Summands

T = TypeVar("T")
#: An automaton of up to this many states gives a value of 30 digits in a hundredth of a second.
_QUICK_STATES = 3_000
#: The work of the formula's turns, of which the first takes about a second, and the states of the
#: automaton's turns after them.
_TURNS = ((2_000_000, thresholds.GLANCE), (16_000_000, thresholds.REACH))


class Counter:
    """Gives the values and the closed form of one count, and keeps what it finds on the way."""

    def __init__(self, value: LazySet, parameters: Names) -> None:
        self._value, self._parameters = value, parameters
        self._failed: float = 0 if value.formula else inf

    @cached_property
    def _digits(self) -> Digits:
        return Digits(self._value.automaton, list(map(self._value.names.index, self._parameters)))

    @cached_property
    def _summands(self) -> Summands:
        from nddkit.counts.formulas import Summands

        source = self._value.problem
        parameters = [source.variables[name] for name in self._parameters]
        return Summands(source.normal_form, source.tracks, parameters)

    @cached_property
    def _stretches(self) -> list[Stretch]:
        return self._summands.stretches()

    def _by_formula(self, ask: Callable[[], T], work: float) -> T | None:
        """Return an answer, unless it takes more than some work or the formula is not suited."""
        if work > self._failed or "_stretches" in vars(self):
            from nddkit.counts.systems import Unsuited

            try:
                with (
                    step("counting by the cones at the vertices"),
                    Attempt(work) if work < inf else nullcontext(),
                ):
                    return ask()
                self._failed = work
            except Unsuited:
                if len(self._parameters) == 1 or "_summands" not in vars(self):
                    self._failed = inf
        return None

    def _turns(self) -> Iterator[float]:
        """Yield the work of the formula's turns, until the automaton is built in one of its own."""
        for work, states in _TURNS:
            yield work
            if self._failed == inf or self._value.attempted(states) is not None:
                return
        yield inf

    def at(self, point: Vector) -> int | float:
        def ask() -> int:
            if len(point) > 1:
                return self._summands.at(point)
            return value_at(self._stretches, point[0])

        if (built := self._value.built) is None or built.size > _QUICK_STATES:
            for work in self._turns():
                if (found := self._by_formula(ask, work)) is not None:
                    return found
        if self._value.attempted(thresholds.GLANCE) is not None:
            return self._digits(point)
        return questions.count(
            maps.fixed(self._value, dict(zip(self._parameters, point, strict=True)))
        )

    @cached_property
    def cases(self) -> list[Case] | None:
        """The closed form in the only parameter, or None if none was found."""
        from nddkit.counts.automata import cases_of
        from nddkit.counts.cases import of_stretches

        for work in self._turns():
            if stretches := self._by_formula(lambda: self._stretches, work):
                return list(of_stretches(stretches))
        with step("fitting and proving a closed form"):
            if (found := cases_of(self._digits)) is not None:
                return found
        stretches = self._by_formula(lambda: self._stretches, inf)
        return list(of_stretches(stretches)) if stretches else None

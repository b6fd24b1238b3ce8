"""The routes to a count by parameters: to its value at a point, and to its closed form."""

from __future__ import annotations

from functools import cached_property
from threading import get_ident

from nddkit.counting.digits import Digits
from nddkit.counting.formulas import Count
from nddkit.counting.pieces import Form
from nddkit.polyhedra.linear import Vector
from nddkit.sets import maps, questions
from nddkit.sets.lazy import LazySet
from nddkit.support.budget import step
from nddkit.support.space import Names
from nddkit.support.turns import Route, Turns, Unsuited, answer

#: Guesses at the work of an automaton that did not come unasked, and of fitting and proving a form.
_BUILDING, _FITTING = 1_000_000, 1_000_000


class Counted:
    """One set's count by some of its variables. It keeps what its routes find on the way."""

    def __init__(self, value: LazySet, parameters: Names) -> None:
        self._value, self._parameters, self._turns = value, parameters, Turns()
        self._forms: list[Form | None] = []

    @cached_property
    def _count(self) -> Count:
        source = self._value.problem
        parameters = [source.variables[name] for name in self._parameters]
        return Count(source.normal_form, source.tracks, parameters)

    @cached_property
    def _digits(self) -> Digits:
        return Digits(self._value.automaton, list(map(self._value.names.index, self._parameters)))

    def at(self, point: Vector) -> int | float:
        """Return a value. Work adds up over many of them, until the chambers have paid off."""
        if self._forms and self._forms[0]:
            return self._forms[0](point)
        value, given = self._value, dict(zip(self._parameters, point, strict=True))
        with value.guarded(), step("counting"):
            built, digits = value.built, 1 + max(map(abs, point)).bit_length()
            reading = _BUILDING if built is None else built.size * (5 + digits / 8)
            cones = self._count.estimate if value.formula else _BUILDING
            routes: list[Route[int | float]] = [
                Route("chambers", lambda: self._by_chambers()(point), cones * len(point) ** 2),
                Route("cones", lambda: self._count.at(point), cones),
                Route("automaton", lambda: self._digits(point), reading),
                Route("fixing", lambda: questions.count(maps.fixed(value, given)), 2 * reading),
            ]
            return self._turns.answer("counting at a point", routes)

    def form(self) -> Form | None:
        """Return the count at all points, or None if no closed form is found."""
        if not self._forms:
            routes = [Route("chambers", self._by_chambers)]
            routes += [Route("automaton", self._fitted, _FITTING)] * (len(self._parameters) == 1)
            with self._value.guarded():
                try:
                    self._forms = [answer("looking for a closed form", routes)]
                except Unsuited:
                    self._forms = [None]
        return self._forms[0]

    def _by_chambers(self) -> Form:
        with step("counting by the cones at the vertices"):
            self._forms = [found := self._count.form]
        return found

    def _fitted(self) -> Form:
        from nddkit.counting.automata import form_of

        with step("fitting and proving a closed form"):
            if (found := form_of(self._digits)) is None:
                raise Unsuited
        return found


def counted(value: LazySet, parameters: Names) -> Counted:
    return value.kept(("count", parameters, get_ident()), lambda: Counted(value, parameters))

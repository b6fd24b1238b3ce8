"""The routes to a count by parameters: to its value at a point, and to its closed form."""

from __future__ import annotations

from nddkit.counting.digits import Digits
from nddkit.counting.formulas import Count, Form
from nddkit.plan.cones import cone_work
from nddkit.plan.nodes import Question
from nddkit.polyhedra.linear import Vector
from nddkit.sets import maps, questions
from nddkit.sets.routes import building_work, planning_work
from nddkit.sets.value import SetValue, remembered_per_thread
from nddkit.support.budget import step
from nddkit.support.caching import cached_property
from nddkit.support.space import Names
from nddkit.support.turns import Route, Turns, Unsuited, answer

#: A guess at the work of fitting and proving a form, and of cones where there may be no formula.
_LONG = 1_000_000


class Counted:
    """One set's count by some of its variables. It keeps what its routes find on the way."""

    def __init__(self, value: SetValue, parameters: Names) -> None:
        self._value, self._parameters, self._turns = value, parameters, Turns()
        self._forms: list[Form | None] = []

    @cached_property
    def _count(self) -> Count:
        source = self._value.problem
        parameters = [source.variables[name] for name in self._parameters]
        return Count(source.normal_form, source.tracks, parameters)

    @cached_property
    def _digits(self) -> Digits:
        return Digits(self._value.build(), list(map(self._value.names.index, self._parameters)))

    @cached_property
    def _cones(self) -> float:
        if self._value.formula is None:
            return _LONG
        source = self._value.problem
        own = [v for name, v in source.variables.items() if name not in self._parameters]
        return cone_work(source.normal_form, own)

    def _reading(self, point: Vector) -> float:
        """Python passes over the automaton a few times, and once more for each digit."""
        built = self._value.try_small()
        size = building_work(self._value)(Question.COUNT) if built is None else built.size
        return size * (5 + max(map(abs, point)).bit_length() / 8)

    def _fixing(self) -> float:
        """This is a plain count, with all its routes, but it starts afresh at each point."""
        built = self._value.try_small()
        return 10 * planning_work(self._value) if built is None else 20 * built.size

    def at(self, point: Vector) -> int | float:
        """Return a value. Work adds up over many of them, until the chambers have paid off."""
        if self._forms and (form := self._forms[0]) and not form.infinite:
            return form(point)
        value, given = self._value, dict(zip(self._parameters, point, strict=True))
        with value.guarded(), step("counting"):
            chambers = self._cones * len(point) ** 2
            routes: list[Route[int | float]] = [
                Route("chambers", lambda: self._by_chambers()(point), chambers),
                Route("cones", lambda: self._count.at(point), self._cones),
                Route("automaton", lambda: self._digits(point), lambda: self._reading(point)),
                Route("fixing", lambda: questions.count(maps.fixed(value, given)), self._fixing),
            ]
            return self._turns.answer("counting at a point", routes)

    def form(self) -> Form | None:
        """Return the count at all points, or None if no closed form is found."""
        if not self._forms:
            routes = [Route("chambers", self._by_chambers)]
            routes += [Route("automaton", self._fitted, _LONG)] * (len(self._parameters) == 1)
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


@remembered_per_thread
def counted(value: SetValue, parameters: Names) -> Counted:
    return Counted(value, parameters)

"""The plan of a whole set: its automaton as it was composed, and the pieces of its formula."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial

from nddkit.logic.term import has_words, subterms
from nddkit.plan import costs
from nddkit.plan.estimates import automaton_work
from nddkit.plan.nodes import Choice, Deferred, Offer, Plan, PlanRoute, Question
from nddkit.plan.tables import LISTING, PointList, Table
from nddkit.sets.value import SetValue, remembered, remembered_per_thread


def plan_of(value: SetValue) -> Plan:
    """Return the plan that answers questions about a set, and keeps what it finds.

    An automaton that is there gives an optimum, a count or a list in one pass, and needs no rival.
    """
    if value.points is None and value.built is not None:
        return table_of(value)
    return every_route(value)


def every_route(value: SetValue, automata_only: bool = False) -> Plan:
    if value.points is not None:
        return PointList(len(value.names), value.points)
    return _whole(value, automata_only)


@remembered_per_thread
def _whole(value: SetValue, automata_only: bool) -> Plan:
    return _Whole(value, automata_only)


@remembered
def table_of(value: SetValue) -> Table:
    """Return the whole automaton as a plan."""
    return Table(value.build())


@remembered
def planning_work(value: SetValue) -> float:
    """Guess the work of reading and rewriting a set's formula, which grows with its history."""
    if value.history > 30:
        return 500 * value.history
    return 1500 + 20 * len(subterms(value.term))


def building_work(value: SetValue) -> Callable[[Question], float]:
    """Guess the work of a question to the whole automaton, and of building it if need be."""
    if (recipe := value.waiting) is None:
        return table_of(value).estimate
    source, least = value.translated(recipe.term), 4 * max(recipe.failed, recipe.states)
    most_bits = costs.MOST_STATE_BITS
    if source.shifts and len(words := value.space.words) == len(value.names):
        widths = [sort.width for sort in words.values()]
        most_bits = costs.state_bits_of_words(widths, source.shifts.delay)
    return automaton_work(source.normal_form, value.base, len(value.names), least, most_bits)


class _Whole(Choice):
    def __init__(self, value: SetValue, automata_only: bool) -> None:
        super().__init__(len(value.names), lambda: "the set", _ROUTES)
        self._value, self._automata_only = value, automata_only

    def by_automaton(self) -> Offer:
        value = self._value
        unbuilt = cache(lambda: building_work(value))

        def guess(question: Question) -> float:
            is_built = value.built is not None
            return (table_of(value).estimate if is_built else unbuilt())(question)

        return Deferred(lambda: table_of(value), guess)

    def by_pieces(self) -> Offer | None:
        value = self._value
        if value.formula is None and value.built is not None:
            return None
        return Deferred(self._pieces, lambda _: planning_work(value), is_planning=True)

    def by_fields(self, is_counted: bool = False) -> Offer | None:
        value = self._value
        if (
            value.formula is None
            or value.is_made_of_cases
            or not has_words(subterms(value.formula))
        ):
            return None
        from nddkit.plan.deciding import planner
        from nddkit.plan.fields import plan_in_fields

        source, plans = value.problem, planner(value.base, self._automata_only)
        work = costs.cutting_fields(len(subterms(source.term)), source.field_count)
        return Deferred(lambda: plan_in_fields(source, plans, is_counted), lambda _: work)

    def _pieces(self) -> Plan:
        from nddkit.plan.deciding import planner

        source = self._value.problem
        return planner(self._value.base, self._automata_only).plan(
            source.normal_form, source.tracks, has_whole=True, simplifier=self._value.simplifier
        )


WHOLE_AUTOMATON = PlanRoute("whole automaton", _Whole.by_automaton)
PIECES = PlanRoute("pieces", _Whole.by_pieces)
FIELDS = PlanRoute("fields", _Whole.by_fields)
COUNTED_FIELDS = PlanRoute("counted fields", partial(_Whole.by_fields, is_counted=True))
_ROUTES: dict[Question, Sequence[PlanRoute[_Whole]]] = {
    Question.OPTIMUM: (WHOLE_AUTOMATON, PIECES, FIELDS),
    Question.HULL: (WHOLE_AUTOMATON, PIECES, FIELDS, LISTING),
    Question.COUNT: (WHOLE_AUTOMATON, PIECES, COUNTED_FIELDS),
    Question.LIST: (WHOLE_AUTOMATON, PIECES, COUNTED_FIELDS),
}

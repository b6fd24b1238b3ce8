"""The route for words whose bits move far: a track for each field, and the words as their image."""

from __future__ import annotations

from nddkit.logic import formula as f
from nddkit.logic.compiler import Problem
from nddkit.logic.formula import Exists, Formula
from nddkit.logic.linear import Variable, by_serial, of
from nddkit.logic.rows import opened
from nddkit.logic.term import NotPresburger
from nddkit.plan import costs
from nddkit.plan.nodes import Plan, Question
from nddkit.plan.pieces import AUTOMATON, DIGITS, ROUTES, Planner
from nddkit.plan.products import Image
from nddkit.support.turns import Unsuited


class _Words(Image):
    def estimate(self, question: Question) -> float:
        """Fields hang together in chains, which the guess at an automaton's size cannot see."""
        return min(super().estimate(question), costs.asking_fields(len(self._columns)))


def plan_in_fields(source: Problem, planner: Planner, is_counted: bool = False) -> Plan:
    """Return a plan for a formula with words. A word is one to one with its fields.

    Existential variables become tracks too, so that the planner can order them, or find factors.
    For a set that `is_counted`, only those do that have one value. Fields serve automata: the other
    routes do better on whole words.
    """
    try:
        formula, values, carries = source.in_fields()
    except NotPresburger:
        raise Unsuited from None
    if f.has_reals(formula):
        raise Unsuited
    flags, formula = opened(Exists(tuple(v for v in source.tracks if v.is_flag), formula))
    values = [
        of(flags.pop(0)) if v.is_flag else x for v, x in zip(source.tracks, values, strict=True)
    ]
    tracks = [v for value in values for v in sorted(value.free, key=by_serial)]
    parts: list[Formula] = []
    waiting, hidden = list(f.conjuncts(formula)), list[Variable]()
    while waiting:
        part = waiting.pop()
        if isinstance(part, Exists) and (
            not is_counted or all(v in carries for v in part.variables)
        ):
            copies, body = opened(part)
            hidden += copies
            waiting += f.conjuncts(body)
        else:
            parts.append(part)
    tracks.sort(key=lambda v: max(value.coefficient(v) for value in values))
    columns = [tuple(value.coefficient(v) for value in values) for v in tracks + hidden]
    others = frozenset(x for routes in ROUTES.values() for x in routes) - {AUTOMATON, DIGITS}
    plan = planner._replace(without=others).plan(f.conjunction(parts), tracks + hidden)
    return _Words(plan, (0,) * len(values), columns, one_to_one=is_counted)

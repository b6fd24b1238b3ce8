"""The node of a plan that chooses, for each question, between an automaton and another way."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

from nddkit.errors import LimitExceeded
from nddkit.logic import formula as f
from nddkit.logic.build import build
from nddkit.logic.formula import Formula
from nddkit.logic.linear import Variable, of
from nddkit.ops.optimise import Optimum
from nddkit.plan import coordinates, thresholds
from nddkit.plan.cases import Cases
from nddkit.plan.convex import Convex
from nddkit.plan.estimates import small_automaton
from nddkit.plan.nodes import Plan
from nddkit.plan.products import Image, Product
from nddkit.plan.tables import Table
from nddkit.polyhedra.duality import Hull
from nddkit.polyhedra.linear import Vector, unit
from nddkit.support.budget import Attempt, step

T = TypeVar("T")
_WAY_OUT = (
    "no route answers this piece: bound its variables, lower its coefficients, or raise the limit"
)


class Piece(Plan):
    """A formula that has no factors and no better coordinates, with any way but its automaton."""

    def __init__(
        self,
        formula: Formula,
        variables: Sequence[Variable],
        base: int,
        routes: set[str],
        other: Convex | Cases | None,
        may_use_isl: bool,
    ) -> None:
        self.dimension, self._formula, self._variables = len(variables), formula, variables
        self._base, self._routes, self._other = base, routes, other
        self._may_use_isl = may_use_isl
        self._table: Plan | None = None
        self._counter: Plan | None = None
        self._failed: float = 0
        self._states = thresholds.ONE_QUESTION

    def _automaton(self, states: int | None) -> Plan | None:
        """Return the automaton as a plan, unless it has more than so many states."""
        if self._table is None and (states is None or states > self._failed):
            order = coordinates.neighbourly(self._formula, self._variables)
            formula, scales = coordinates.shifted(self._formula, order, self._base)
            with step(lambda: f"building the automaton of {self._formula}") as report:
                if states is None:
                    automaton = build(formula, order, self._base).automaton
                elif (small := small_automaton(formula, order, self._base, states)) is not None:
                    automaton = small
                else:
                    report(f"more than {states:,} states, by estimate or by trial,")
                    self._failed = states
                    return None
            table: Plan = Table(automaton)
            if (top := max(scales, default=1)) > 1:
                columns = [
                    tuple(x * top // s for x in unit(len(order), j)) for j, s in enumerate(scales)
                ]
                table = Image(table, (0,) * len(order), columns, top)
            tracks = list(map(list(self._variables).index, order))
            self._table = (
                table if tracks == sorted(tracks) else Product(len(order), [(table, tracks)])
            )
        if self._table:
            self._routes.add("automaton")
        return self._table

    def _whole(self) -> Plan:
        try:
            table = self._automaton(None)
        except LimitExceeded as error:
            error.advice = error.advice or _WAY_OUT
            raise
        assert table
        return table

    def _answer(self, ask: Callable[[Plan], T], states: int) -> T:
        """A search may explode as an automaton may, so the two take longer and longer turns."""
        other = self._other
        if other is None or (isinstance(other, Convex) and not self._may_use_isl):
            return ask(self._whole())
        if isinstance(other, Convex):
            states = thresholds.before_isl(states, other.constant_bits)
        while not (table := self._automaton(states)):
            if isinstance(other, Convex) or states >= thresholds.REACH:
                return ask(other)
            with Attempt(thresholds.SEARCH_WORK * states):
                return ask(other)
            states = min(thresholds.NEXT_TURN * states, thresholds.REACH)
        return ask(table)

    def expect_many(self) -> None:
        self._states = max(self._states, thresholds.before_facet_loop(self.dimension))

    def minimum(self, direction: Sequence[int]) -> Optimum | None:
        return self._answer(lambda plan: plan.least(tuple(direction)), self._states)

    def hull(self) -> Hull:
        if isinstance(self._other, Convex):
            states = thresholds.before_facet_loop(self.dimension)
            return self._answer(lambda plan: plan.hull(), states)
        if self._other and self._other.are_few and not self._table:
            with thresholds.trial(thresholds.MANY_QUESTIONS):
                return self._other.hull()
        return self._answer(lambda plan: plan.hull(), thresholds.ONE_QUESTION)

    def count(self) -> int | None:
        def counted(plan: Plan) -> int | None:
            total, self._counter = plan.total, plan
            return total

        if not isinstance(other := self._other, Convex):
            return self._answer(counted, thresholds.ONE_QUESTION)
        if table := self._automaton(thresholds.ONE_QUESTION):
            return counted(table)
        if (box := other.box()) is None:
            return 0 if self.least((0,) * self.dimension) is None else None
        bounds = (
            f.within(of(v), r.start, r.stop - 1) for v, r in zip(self._variables, box, strict=True)
        )
        if math.prod(r.stop - r.start for r in box) <= 2**thresholds.SMALL_BOX:
            self._formula, self._failed = f.conjunction([self._formula, *bounds]), 0
        states = thresholds.ONE_QUESTION
        while not (table := self._automaton(states)):
            if states >= thresholds.REACH:
                is_low = self.dimension <= thresholds.FEW_VERTICES_DIMENSION
                return counted(other if is_low else self._whole())
            with Attempt(thresholds.COUNTING_WORK * states):
                return counted(other)
            states = min(thresholds.NEXT_TURN * states, thresholds.REACH)
        return counted(table)

    def member(self, index: int) -> Vector:
        assert self.total and self._counter
        return self._counter.member(index)

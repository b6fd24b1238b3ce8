"""The routes of each question about a formula, in one place."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from nddkit.logic import formula as f
from nddkit.logic.build import Builder
from nddkit.logic.cases import CaseSplit, number_of_cases
from nddkit.logic.formula import Formula, Kind
from nddkit.logic.linear import Variable
from nddkit.logic.rewrite.blocks import components
from nddkit.logic.rewrite.simplify import Simplifier
from nddkit.logic.rows import Lifting, is_row, lifted, rows_of, system_of
from nddkit.logic.splitting.sentences import fits
from nddkit.plan import convex, coordinates, costs, digits
from nddkit.plan.cases import BranchAndBound, ByCases, ByLearning, case_work
from nddkit.plan.cones import ByCones, bisected
from nddkit.plan.estimates import automaton_work, box_bits
from nddkit.plan.nodes import Choice, Deferred, Offer, Plan, PlanRoute, Question
from nddkit.plan.products import Image, Product
from nddkit.plan.tables import LISTING, PointList, Table
from nddkit.polyhedra.linear import Vector, unit
from nddkit.polyhedra.system import System
from nddkit.support.accelerator import core
from nddkit.support.budget import explain, step, trial
from nddkit.support.caching import cached_property
from nddkit.support.sizes import CHEAP_STATES
from nddkit.support.trampoline import run
from nddkit.support.turns import Unsuited, answer

Routes = frozenset[PlanRoute["Piece"]]


class Planner(NamedTuple):
    """Makes plans in one base, without some routes. `decide` says whether a sentence holds."""

    base: int
    decide: Callable[[Formula], bool]
    without: Routes = frozenset()

    def plan(
        self,
        formula: Formula,
        variables: Sequence[Variable],
        has_whole: bool = False,
        simplifier: Simplifier | None = None,
    ) -> Plan:
        """Return a plan for a formula, over integers that include its free ones.

        With `has_whole`, the caller has the whole formula's automaton and list as its own routes.
        """
        with step(lambda: f"planning {formula}"):
            simple = run((simplifier or Simplifier()).whole(formula))
            callers: Routes = frozenset([AUTOMATON, LISTING] if has_whole else [])
            return self.factors(simple, variables, callers)

    def factors(self, formula: Formula, variables: Sequence[Variable], if_whole: Routes) -> Plan:
        """Return a piece for each factor. If there is just one, it goes without some routes."""
        if formula is f.FALSE or not variables:
            return PointList(len(variables), [()] if self.decide(formula) else [])
        groups = list(map(f.conjunction, components(formula.free, f.conjuncts(formula))))
        if len(groups) == 1 and len(formula.free) == len(variables):
            return Piece(self, formula, variables, self.without | if_whole)
        lines = len(variables) - len(formula.free)
        explain(lambda: f"{len(groups)} factors and {lines} lines in {formula}")
        factors: list[tuple[Plan, list[int]]] = []
        for group in groups:
            tracks = [track for track, v in enumerate(variables) if v in group.free]
            own = [variables[track] for track in tracks]
            factors.append((self.factors(group, own, frozenset()), tracks))
        return Product(len(variables), factors)


class Piece(Choice):
    """A formula without factors."""

    def __init__(
        self,
        planner: Planner,
        formula: Formula,
        variables: Sequence[Variable],
        without: Routes,
    ) -> None:
        table = {q: [x for x in routes if x not in without] for q, routes in ROUTES.items()}
        super().__init__(len(variables), formula.__str__, table)
        self._planner, self._formula, self._variables = planner, formula, variables

    def by_automaton(self) -> Offer:
        guess = automaton_work(self._formula, self._planner.base, self.dimension)
        return Deferred(self._automaton, guess)

    def by_digits(self) -> Offer | None:
        return digits.offer(self._lifting.formula, self._variables, self._lifting.hidden)

    def by_coordinates(self) -> Offer | None:
        if f.needs_digits(formula := self._formula):
            return None
        work = costs.changing_coordinates(len(f.conjuncts(formula)), self.dimension)
        return Deferred(self._in_good_coordinates, lambda _: work, is_planning=True)

    def by_relaxation(self) -> Offer | None:
        """Slices begin with the relaxation too."""
        has_slices = core() and SLICES not in self._planner.without
        return None if has_slices else self._on_systems(convex.Relaxation)

    def by_slices(self) -> Offer | None:
        return self._on_systems(convex.BySlices) if core() else None

    def by_isl(self) -> Offer | None:
        return self._on_systems(convex.ByIsl)

    def by_points(self) -> Offer:
        formula = self._formula
        bits = box_bits(f.conjuncts(formula), self._variables)
        sizes = number_of_cases(formula), case_work(formula)
        return Deferred(
            partial(self._on_systems, convex.Enumeration),
            lambda question: costs.enumerating_formula(question, *sizes, bits),
        )

    def by_cones(self) -> Offer | None:
        return None if f.needs_digits(self._formula) else ByCones(self._formula, self._variables)

    def by_cases(self) -> Offer | None:
        plan = partial(self._planner.plan, variables=self._variables)
        return ByCases(self._formula, self._variables, plan) if self._has_choices else None

    def by_search(self) -> Offer | None:
        if not self._has_choices:
            return None
        every = [*self._variables, *self._lifting.hidden]
        plan = partial(self._planner.factors, variables=every, if_whole=frozenset())
        search = BranchAndBound(self._lifting.formula, every, plan, self._planner.decide)
        return self._projected(search)

    def by_learning(self) -> Offer | None:
        """Without choices it is branch and bound, which suits many variables of short range."""
        formula, variables = self._formula, self._variables
        if not self._has_choices:
            is_wide = self.dimension >= costs.MANY_FOR_SLICES
            if not is_wide or box_bits(f.conjuncts(formula), variables) > 2 * self.dimension:
                return None
        is_numeric = not any(v.is_flag for v in variables)
        return ByLearning(formula, variables) if is_numeric and fits(formula) else None

    @cached_property
    def _lifting(self) -> Lifting:
        return lifted(self._formula)

    @cached_property
    def _has_choices(self) -> bool:
        return any(map(f.alternatives, f.conjuncts(self._lifting.formula)))

    def _projected(self, plan: Plan) -> Plan:
        """Return the image of a plan over the variables and then the hidden ones."""
        columns = [unit(self.dimension, track) for track in range(plan.dimension)]
        return Image(plan, (0,) * self.dimension, columns) if self._lifting.hidden else plan

    @cached_property
    def _cases(self) -> CaseSplit:
        return CaseSplit(self._formula, self._variables)

    def _on_systems(self, route: Callable[[int, Sequence[System]], Plan]) -> Offer | None:
        """Return a route on the convex cases, which are found only once that may pay."""
        wide, hidden, _ = self._lifting
        if all(map(is_row, f.conjuncts(wide))):
            return route(
                self.dimension, [system_of(wide, [*hidden, *self._variables], len(hidden))]
            )
        if not self._has_choices:
            return None

        def make() -> Plan | None:
            is_exact = all(case.rest is f.TRUE for case in self._cases)
            return route(self.dimension, [x.system for x in self._cases]) if is_exact else None

        work = costs.splitting_up(number_of_cases(wide), case_work(wide))
        return Deferred(make, lambda _: work, is_planning=True)

    @cached_property
    def _builder(self) -> tuple[Builder, list[Variable], list[int]]:
        base, order = self._planner.base, coordinates.neighbourly(self._formula, self._variables)
        formula, scales = coordinates.shifted(self._formula, order, base)
        return Builder(formula, order, base), order, scales

    def _automaton(self) -> Plan:
        """Build the automaton, with its tracks in a good order and shifted."""
        builder, order, scales = self._builder
        automaton, top = builder.result().automaton, max(scales)
        if top == 1 and order == list(self._variables):
            return Table(automaton)
        axes = (unit(self.dimension, list(self._variables).index(v)) for v in order)
        columns = [tuple(x * top // s for x in axis) for axis, s in zip(axes, scales, strict=True)]
        return Image(Table(automaton), (0,) * self.dimension, columns, top)

    def _in_good_coordinates(self) -> Plan | None:
        """Lift the formula and change coordinates; again, if that brings equations to light."""
        wide, hidden, one_to_one = self._lifting
        every = [*self._variables, *hidden]
        change = coordinates.changed(wide, every, self._planner.base)
        if change is None and wide is self._formula:
            return None
        axes = [unit(len(every), i) for i in range(len(every))]
        unchanged = coordinates.Change(wide, every, (0,) * len(every), axes)
        wide, new, origin, columns, is_partial = change or unchanged
        explain(lambda: f"in other coordinates, {self._formula} is {wide.text(6, 600)}")
        goes_on = is_partial or (len(new) < self.dimension and rows_of(wide, (), Kind.EQUAL))
        inner = self._planner._replace(without=self._planner.without | {COORDINATES})
        others = {x for routes in ROUTES.values() for x in routes} - _BY_AUTOMATA - {COORDINATES}
        plan = (self._planner if goes_on else inner).factors(wide, new, frozenset(others))
        visible = [column[: self.dimension] for column in columns]
        return Image(plan, origin[: self.dimension], visible, one_to_one=one_to_one)

    def member(self, index: int) -> Vector:
        return self._numbering(index)

    @cached_property
    def _numbering(self) -> Callable[[int], Vector]:
        """Cones only count. So a route that numbers the members gets a try, before bisection."""

        def numbering(plan: Callable[[], Plan]) -> Callable[[int], Vector]:
            member = plan().member
            member(0)
            return member

        with suppress(Unsuited), trial(CHEAP_STATES):
            return answer("numbering the members", self._routes(Question.COUNT, numbering))
        return partial(bisected, self, self._formula, self._variables, self._planner.plan)


AUTOMATON = PlanRoute("automaton", Piece.by_automaton)
DIGITS = PlanRoute("digits", Piece.by_digits)
COORDINATES = PlanRoute("coordinates", Piece.by_coordinates)
RELAXATION = PlanRoute("relaxation", Piece.by_relaxation)
#: Slices lose nothing between turns, and the routes by cases end in the same slices.
SLICES = PlanRoute("slices", Piece.by_slices, share=3)
ISL = PlanRoute("isl", Piece.by_isl)
POINTS = PlanRoute("points", Piece.by_points)
CONES = PlanRoute("cones", Piece.by_cones)
CASES = PlanRoute("cases", Piece.by_cases)
SEARCH = PlanRoute("search", Piece.by_search)
#: Clause learning too keeps all that it has found between turns.
LEARNING = PlanRoute("learning", Piece.by_learning, share=2)

ROUTES: dict[Question, Sequence[PlanRoute[Piece]]] = {
    Question.OPTIMUM: (SLICES, AUTOMATON, DIGITS, ISL, SEARCH, LEARNING, COORDINATES),
    Question.HULL: (
        RELAXATION,
        SLICES,
        AUTOMATON,
        DIGITS,
        LISTING,
        ISL,
        CASES,
        SEARCH,
        COORDINATES,
    ),
    Question.COUNT: (AUTOMATON, DIGITS, CONES, POINTS, CASES, COORDINATES),
    Question.LIST: (AUTOMATON, DIGITS, POINTS, CASES, COORDINATES),
}
#: The routes to which a change of coordinates makes a difference.
_BY_AUTOMATA = frozenset([AUTOMATON, DIGITS, SEARCH, CASES])

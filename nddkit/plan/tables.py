"""The leaves of a plan that hold their set whole: an automaton, and a list of points."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import count

from nddkit.engine import Optimiser, engine
from nddkit.engine.automaton import Automaton, Descent
from nddkit.ops import optimise
from nddkit.ops.counting import Census
from nddkit.ops.hull import on_demand
from nddkit.ops.optimise import Optimum
from nddkit.plan import costs
from nddkit.plan.nodes import Deferred, Offer, Plan, PlanRoute, Question
from nddkit.polyhedra.cone import Spanning
from nddkit.polyhedra.duality import Hull, empty_hull
from nddkit.polyhedra.linear import Vector, dot, negate, unit
from nddkit.support.budget import charged, step
from nddkit.support.caching import cached_property
from nddkit.support.turns import Route, answer


class Table(Plan):
    """An automaton. `words` are those behind its hull's generators, which a certificate needs."""

    def __init__(self, automaton: Automaton) -> None:
        self.automaton, self.dimension = automaton, automaton.dimension
        self.words: dict[Vector, Descent] = {}
        self._hull: Hull | None = None

    def estimate(self, question: Question) -> float:
        return costs.asking_table(question, len(self.automaton.cells), self.dimension)

    @cached_property
    def _optimiser(self) -> Optimiser:
        return engine().optimiser(self.automaton)

    def _least(self, direction: Vector) -> Optimum | None:
        if not self.automaton:
            return None
        return optimise.minimum(self.automaton, direction, self._optimiser)

    def hull(self) -> Hull:
        if not self.automaton:
            return empty_hull(self.dimension + 1)
        if self._hull is None:
            hull, self.words = on_demand.search(self.automaton)
            self._hull = hull
        return self._hull

    @cached_property
    def _census(self) -> Census:
        with step("counting"):
            return Census(self.automaton)

    def _count(self) -> int | float:
        return math.inf if self._census.total is None else self._census.total

    def member(self, index: int) -> Vector:
        return self._census.member(index)

    def listed(self, most: int) -> list[Vector] | None:
        return list(self._census.members()) if self.count() <= most else None


class PointList(Plan):
    """Distinct points."""

    def __init__(self, dimension: int, points: Sequence[Vector]) -> None:
        self.dimension, self._points = dimension, points

    def estimate(self, question: Question) -> float:
        return costs.asking_list(question, len(self._points))

    def _least(self, direction: Vector) -> Optimum | None:
        best = min(charged(self._points), key=lambda point: dot(direction, point), default=None)
        return None if best is None else Optimum(dot(direction, best), best)

    @property
    def share(self) -> float:
        return costs.SHARE_OF_A_LIST

    @cached_property
    def _spanning(self) -> Spanning:
        return Spanning(self.dimension + 1, [(1, *point) for point in self._points])

    def hull(self) -> Hull:
        return self._spanning.hull() if self._points else empty_hull(self.dimension + 1)

    def _count(self) -> int:
        return len(self._points)

    def member(self, index: int) -> Vector:
        return self._points[index]

    def listed(self, most: int) -> list[Vector] | None:
        return list(self._points) if len(self._points) <= most else None


def hull_of(automaton: Automaton) -> Hull:
    """Return the hull of an automaton that is part of no plan."""
    table = Table(automaton)
    size = int(total) if (total := table.count()) <= costs.MOST_LISTED else math.inf
    routes = [
        Route("listing", lambda: _listed(table, int(size)).hull(), costs.LISTING_A_MEMBER * size),
        Route("automaton", table.hull, table.estimate(Question.HULL)),
    ]
    return answer("finding the hull of an automaton", routes)


def _by_listing(whole: Plan) -> Offer:
    """List a set first, if it has few enough members to keep in memory."""

    def points() -> Offer | None:
        if whole.count() > costs.MOST_LISTED:
            return None
        size = int(whole.count())
        return Deferred(
            lambda: _listed(whole, size),
            lambda _: costs.LISTING_A_MEMBER * size + whole.estimate(Question.LIST),
            is_planning=True,
        )

    def counting(_: Question) -> float:
        return 3 * whole.estimate(Question.COUNT)

    def measured() -> Offer | None:
        """Once a turn has not sufficed to count, guess the size: a simplex in the bounding box."""
        if not next(turns):
            return points()
        size = 1.0
        for track in range(whole.dimension):
            axis = unit(whole.dimension, track)
            low, high = whole.least(axis), whole.least(negate(axis))
            if not (low and high) or low.ray or high.ray:
                return None
            size = min(size * min(1 - high.value - low.value, 10**12) / (1 + track), 1e30)
        return Deferred(
            points, lambda x: counting(x) + costs.LISTING_A_MEMBER * size, is_planning=True
        )

    turns = count()
    return Deferred(measured, counting, is_planning=True)


LISTING = PlanRoute("listing", _by_listing)


def _listed(whole: Plan, size: int) -> Plan:
    return PointList(whole.dimension, whole.listed(size) or ())

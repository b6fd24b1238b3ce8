"""A convex piece without an automaton: its relaxation, sums, and at last isl's optimiser."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property
from itertools import takewhile
from typing import TYPE_CHECKING

from nddkit.errors import NddkitError
from nddkit.ops.hull import on_demand
from nddkit.ops.optimise import Optimum
from nddkit.ops.shape import Constraints
from nddkit.plan import sums, thresholds
from nddkit.plan.nodes import Plan, joined
from nddkit.polyhedra.cone import converted
from nddkit.polyhedra.duality import Description, Hull
from nddkit.polyhedra.linear import Vector, dot, negate, unit
from nddkit.support.budget import spend, step

if TYPE_CHECKING:
    from nddkit.plan.isl import System


class Convex(Plan):
    """The integer solutions of inequalities and equations. Asking isl is noted in `routes`."""

    def __init__(self, dimension: int, rows: Constraints, routes: set[str], name: object) -> None:
        self.dimension, self._rows, self._routes, self._name = dimension, rows, routes, name

    @cached_property
    def constant_bits(self) -> int:
        rows = (*self._rows.inequalities, *self._rows.equalities)
        return max((row[0].bit_length() for row in rows), default=0)

    @cached_property
    def relaxation(self) -> Hull:
        """The rational solutions."""
        facets = [unit(self.dimension + 1, 0), *self._rows.inequalities]
        with step(lambda: f"finding the rational vertices of {self._name}"):
            found = converted(Description(facets, list(self._rows.equalities)), self.dimension + 1)
        return Hull(found.constraints, found.generators)

    def integral_hull(self) -> Hull | None:
        """Return the relaxation if it is the hull, as it is when all its vertices are integral."""
        with (
            step(lambda: f"relaxing {self._name}") as report,
            thresholds.trial(thresholds.MANY_QUESTIONS),
        ):
            scales = {ray[0] for ray in self.relaxation.generators.rays} - {0}
            if scales <= {1}:
                report("the hull, with no need of an automaton or of isl,")
                return self.relaxation if scales else on_demand.empty_hull(self.dimension + 1)
        return None

    @cached_property
    def rays(self) -> list[Vector]:
        """The rays of the relaxation. They are those of the hull if there is a member at all."""
        cone = Description(
            [row[1:] for row in self._rows.inequalities], [row[1:] for row in self._rows.equalities]
        )
        rays, lines = converted(cone, self.dimension).constraints
        return [*rays, *lines, *map(negate, lines)]

    @cached_property
    def _system(self) -> System:
        from nddkit.plan.isl import System

        return System(self.dimension, self._rows.inequalities, self._rows.equalities)

    def _by_isl(self, direction: Vector, below: int | None) -> Optimum | None:
        """isl cannot be interrupted, so what a short slice does not settle goes to a process."""
        from nddkit.plan import isl

        rows = (*self._rows.inequalities, *self._rows.equalities, direction)
        words = 1 + max(x.bit_length() for row in rows for x in row) // 256
        operations = thresholds.ISL_SLICE // (words**2 * (1 + len(rows) * self.dimension // 500))
        self._routes.add("isl")
        with step(lambda: f"isl was optimising over {self._name}"):
            spend(50)
            try:
                found = self._system.least(direction, below, max(operations, 1))
            except isl.Unfinished:
                import pickle

                from nddkit.support.processes import run_child

                request = pickle.dumps(((self.dimension, *self._rows[:2]), (direction, below)))
                found = pickle.loads(
                    run_child("isl", [sys.executable, "-P", isl.__file__], request)
                )
        if found is None:
            return None
        member, is_least = found
        ray = None if is_least else next((d for d in self.rays if dot(direction, d) < 0), None)
        if not self._rows.hold_at(member) or not (is_least or ray):
            raise NddkitError(f"isl gave a wrong answer on {self._name}")
        return Optimum(-math.inf if ray else dot(direction, member), member, ray)

    def minimum(self, direction: Sequence[int]) -> Optimum | None:
        return self._by_isl(tuple(direction), None)

    def hull(self) -> Hull:
        """The facet loop, started from the rays and the integral vertices of the relaxation."""

        def oracle(rows: Sequence[Sequence[int]]) -> Iterator[Vector]:
            for row in rows:
                if tuple(row) not in valid and (best := self._by_isl(tuple(row[1:]), -row[0])):
                    yield (1, *best.member)

        if (first := self.least((0,) * self.dimension)) is None:
            return on_demand.empty_hull(self.dimension + 1)
        (rays, lines), valid = self.relaxation.generators, set(self.relaxation.constraints.rays)
        known = [(1, *first.member), *(r for r in rays if r[0] < 2), *lines, *map(negate, lines)]
        return on_demand.facet_loop(self.dimension + 1, oracle, known)

    @cached_property
    def inequalities(self) -> list[Vector]:
        """The rows, with each equation as two."""
        return [
            *self._rows.inequalities,
            *self._rows.equalities,
            *map(negate, self._rows.equalities),
        ]

    def box(self) -> list[range] | None:
        """Return integer ranges that hold the relaxation, or None if it is unbounded."""
        rays, lines = self.relaxation.generators
        return None if lines or not all(ray[0] for ray in rays) else sums.box(rays, self.dimension)

    def count(self) -> int | None:
        """Count a bounded piece."""
        with step(lambda: f"counting the points of {self._name}"):
            return sums.count(self.inequalities, self.dimension)

    def member(self, index: int) -> Vector:
        return sums.member(self.inequalities, self.dimension, index)


class Relaxed(Plan):
    """A union of convex cases, whose hulls may be their relaxations. Its plan is made if needed."""

    def __init__(self, cases: Sequence[Convex], make: Callable[[], Plan]) -> None:
        self.dimension, self._cases, self._plan = cases[0].dimension, cases, cache(make)

    def hull(self) -> Hull:
        hulls = list(takewhile(bool, (case.integral_hull() for case in self._cases)))
        if len(hulls) < len(self._cases):
            return self._plan().hull()
        return joined(self.dimension, list(filter(None, hulls)))

    def expect_many(self) -> None:
        self._plan().expect_many()

    def minimum(self, direction: Sequence[int]) -> Optimum | None:
        return self._plan().minimum(direction)

    def count(self) -> int | None:
        return self._plan().total

    def member(self, index: int) -> Vector:
        return self._plan().member(index)

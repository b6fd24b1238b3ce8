"""Plans for formulas over integers and reals. They answer for the closure of the set."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from nddkit.logic import formula as f
from nddkit.logic import reals
from nddkit.logic.cases import Case, CaseSplit, number_of_cases
from nddkit.logic.linear import Derived, Unknown, Variable, of
from nddkit.logic.reals import RealCase
from nddkit.logic.rewrite.substitution import Substitution, projection
from nddkit.logic.rows import rows_of
from nddkit.ops.optimise import Optimum
from nddkit.plan import costs, nodes
from nddkit.plan.cases import case_work
from nddkit.plan.convex import BySimplex, BySlices
from nddkit.plan.nodes import Choice, Deferred, Offer, Plan, PlanRoute, Question
from nddkit.plan.pieces import SLICES, Planner
from nddkit.plan.products import Image
from nddkit.polyhedra.duality import Hull
from nddkit.polyhedra.linear import Vector, dot, integral, point_of, unit
from nddkit.polyhedra.slices import Slices
from nddkit.polyhedra.system import System
from nddkit.support.accelerator import core
from nddkit.support.caching import cached_property


class Mixed(Plan):
    """The union of a formula's real cases, over some of its variables. Members have fractions."""

    def __init__(self, planner: Planner, formula: f.Formula, variables: Sequence[Variable]) -> None:
        self.dimension = len(variables)
        kept = [v for v in variables if v.is_real]
        cases = (x.closed() for x in reals.cases(formula, kept, eliminates=True))
        self._parts = [
            (OnGrid if x.rows is f.TRUE else Fibres)(planner, x, variables) for x in cases
        ]

    @property
    def routes(self) -> frozenset[str]:
        return nodes.routes_of(self._parts)

    def _least(self, direction: Vector) -> Optimum | None:
        found = filter(None, (part.least(direction) for part in self._parts))
        return min(found, key=lambda best: best.value, default=None)

    def hull(self) -> Hull:
        return nodes.hull_of_union(self.dimension, [part.hull() for part in self._parts])


class OnGrid(Plan):
    """A closed case as a set of integer vectors, with each coordinate divided by a constant."""

    def __init__(self, planner: Planner, case: RealCase, variables: Sequence[Variable]) -> None:
        self.dimension, self._planner = len(variables), planner
        self._case, self._variables = case, variables

    def estimate(self, question: Question) -> float:
        rows = self._case.rows
        return costs.on_grid(len(f.conjuncts(rows)), len(reals.reals_in(rows)))

    @cached_property
    def _image(self) -> tuple[Plan, list[int], int]:
        """The plan over integers, the factor for each coordinate, and their common divisor."""
        formula, _, grid = self._case.on_grid()
        tracks = [Variable(v.name) if v.is_real else v for v in self._variables]
        pairs = zip(self._variables, tracks, strict=True)
        ties = (f.equal_zero(grid[v][0].plus(of(track), -1)) for v, track in pairs if v in grid)
        formula = f.conjunction([formula, *ties])
        bottoms = [grid[v][1] if v in grid else 1 for v in self._variables]
        plan = self._planner.plan(projection(formula, tracks), tracks)
        divisor = math.lcm(*bottoms)
        return plan, [divisor // bottom for bottom in bottoms], divisor

    @property
    def routes(self) -> frozenset[str]:
        return self._image[0].routes

    def _least(self, direction: Vector) -> Optimum | None:
        plan, factors, divisor = self._image

        def scaled(vector: Vector) -> Vector:
            return tuple(a * factor for a, factor in zip(vector, factors, strict=True))

        if (best := plan.least(scaled(direction))) is None:
            return None
        member = point_of((divisor, *scaled(best.member)))
        if best.ray:
            return replace(best, member=member, ray=integral(scaled(best.ray)))
        return replace(best, value=dot(direction, member), member=member)

    def hull(self) -> Hull:
        plan, factors, divisor = self._image
        if divisor == 1:
            return plan.hull()
        columns = [tuple(a * x for x in unit(len(factors), i)) for i, a in enumerate(factors)]
        return Image(plan, (0,) * self.dimension, columns, divisor).hull()


class Fibres(Choice):
    """A closed case that has rows."""

    def __init__(self, planner: Planner, case: RealCase, variables: Sequence[Variable]) -> None:
        super().__init__(len(variables), case.rows.__str__, _ROUTES)
        self._planner, self._case, self._variables = planner, case, variables

    def by_slices(self) -> Offer | None:
        has_slices = core() and SLICES not in self._planner.without
        return self._on_systems(BySlices) if has_slices else None

    def by_simplex(self) -> Offer:
        return self._on_systems(BySimplex)

    def by_grid(self) -> Offer:
        return OnGrid(self._planner, self._case, self._variables)

    @cached_property
    def _cases(self) -> list[tuple[Case, Slices]]:
        return convex_cases(self._case, self._variables)

    def _on_systems(self, route: type[BySlices | BySimplex]) -> Offer:
        def make() -> Plan | None:
            if any(case.rest is not f.TRUE for case, _ in self._cases):
                return None
            systems = [case.system for case, _ in self._cases]
            return route(self.dimension, systems, [piece for _, piece in self._cases])

        work = number_of_cases(self._case.integers) * case_work(self._case.integers) / 2
        return Deferred(make, lambda _: work, is_planning=True)


_HULL = [PlanRoute("slices", Fibres.by_slices, SLICES.share), PlanRoute("grid", Fibres.by_grid)]
_ROUTES = {
    Question.HULL: _HULL,
    Question.OPTIMUM: [*_HULL, PlanRoute("simplex", Fibres.by_simplex)],
}


def convex_cases(
    case: RealCase, variables: Sequence[Variable], most: float = math.inf
) -> list[tuple[Case, Slices]]:
    """Return the convex cases of a closed real case, over hidden variables and then the given."""
    rows = case.on_reals
    derived = (u for u in reals.unknowns_in(f.conjuncts(rows)) if isinstance(u, Derived))
    names: dict[Unknown, Any] = {u: of(Variable(u.kind)) for u in derived}
    rows = Substitution(names)(rows)
    definitions = (f.equal_zero(name.plus(of(u), -1)) for u, name in names.items())
    integers = f.conjunction([case.integers, *definitions])
    hidden = sorted(rows.free.difference(variables), key=lambda v: v.serial)
    shared = [*hidden, *variables]
    found = []
    for each in CaseSplit(f.exists(integers.free.difference(shared), integers), shared, most=most):
        every = [*each.hidden, *shared]
        a, b = (tuple(rows_of(rows, every, x)) for x in (f.Kind.REAL_AT_LEAST, f.Kind.REAL_EQUAL))
        system = each.system.meet(System(len(every), a, b))._replace(
            hidden=len(every) - len(variables)
        )
        axes = [axis for axis, v in enumerate(every) if v.is_real]
        piece = Slices(len(every), system.inequalities, system.equalities, axes)
        found.append((each._replace(system=system, hidden=[*each.hidden, *hidden]), piece))
    return found

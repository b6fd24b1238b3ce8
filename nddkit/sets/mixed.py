"""The solutions of a formula with free real variables. They have a hull and optima, and no NDD."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from nddkit.logic import compiler
from nddkit.logic import formula as f
from nddkit.logic.compiler import Problem
from nddkit.logic.linear import Variable, of, total
from nddkit.logic.term import Op, Renamed, Term, variable
from nddkit.ops.optimise import Optimum
from nddkit.plan import deciding
from nddkit.plan.mixed import Mixed
from nddkit.polyhedra.linear import Rational, Vector, integral, unit
from nddkit.polyhedra.separation import Separator
from nddkit.polyhedra.shape import Shape, found_by
from nddkit.support.budget import step
from nddkit.support.caching import cached_property
from nddkit.support.sorts import Sort
from nddkit.support.space import Names, Space, slots


@dataclass(frozen=True)
class MixedSet:
    """In the `problem`, a Boolean is a coordinate that is 0 or 1."""

    space: Space
    problem: Problem
    base: int

    @classmethod
    def of(cls, source: Problem, base: int) -> MixedSet:
        source.check_base(base)
        space = Space(source.names, sorts=source.sorts)
        if (term := source.over_numbers) is not source.term:
            source = compiler.composed_problem(term, source.names, source.sorts)
        return cls(space, source, base)

    @property
    def names(self) -> Names:
        return self.space.names

    @property
    def formula(self) -> Term:
        return self.problem.term

    def relabelled(self, labels: Names, names: Names) -> MixedSet:
        """Return the set with new labels, place by place, over those and any further integers."""
        pairs = tuple((a, b) for a, b in zip(self.names, labels, strict=True) if a != b)
        known = dict(zip(labels, self.problem.tracks, strict=True))
        variables = {name: known.get(name) or Variable(name) for name in names}
        sorts = {name: Sort.REAL for name, v in variables.items() if v.is_real}
        term = Renamed((self.formula,), pairs) if pairs else self.formula
        problem = replace(self.problem, term=term, variables=variables, sorts=sorts)
        return MixedSet(self.space.renamed(labels).over(names), problem, self.base)

    def such_that(self, condition: Term, *reals: str) -> MixedSet:
        """Return the members that meet a condition, which may have further real coordinates."""
        term, names = Op.AND(self.formula, condition), (*self.names, *reals)
        sorts = {**self.problem.sorts, **dict.fromkeys(reals, Sort.REAL)}
        problem = compiler.composed_problem(term, names, sorts)
        return MixedSet(
            Space(names, sorts={**problem.sorts, **self.space.sorts}), problem, self.base
        )

    def _plan(self, names: Names, automata_only: bool = False) -> Mixed:
        tracks = [self.problem.variables[name] for name in names]
        return Mixed(deciding.planner(self.base, automata_only), self.problem.normal_form, tracks)

    def hull(self, names: Names, automata_only: bool = False) -> Shape:
        """Return the closed convex hull of the projection onto some variables."""
        with step("computing the hull") as report:
            plan = self._plan(names, automata_only)
            found = found_by(plan.shape(names), plan.routes or ["automaton"])
            report(f"an answer by {' and '.join(found.routes)}")
        return found

    @cached_property
    def plan(self) -> Mixed:
        return self._plan(self.names)

    def least(self, direction: Sequence[int]) -> Optimum | None:
        """Return the least a·x on the closure of the set, or None if the set is empty."""
        with step("optimising"):
            best = self.plan.least(tuple(direction))
        return best and replace(best, routes=tuple(sorted(self.plan.routes)))

    def separate(self, point: Sequence[Rational]) -> Vector | None:
        with step("separating a point"):
            violator = self.plan.violator
            return Separator(len(self.names) + 1, violator).cut(integral((1, *point)), violator)

    def member(self, row: Sequence[Rational] = (), is_strict: bool = False) -> Any:
        """Return a member, or None. Given a row, it has b + a·x ≤ 0, or strictly < 0."""
        formula, tracks = self.problem.normal_form, self.problem.tracks
        if row:
            b, *a = integral(row)
            value = total(zip(map(of, tracks), a, strict=True), b)
            below = (
                f.negate(f.at_least_zero(value)) if is_strict else f.at_least_zero(value.times(-1))
            )
            formula = f.conjunction([formula, below])
        return deciding.any_solution(formula, tracks, self.base)

    def optimum(self, objective: Term, sign: int) -> tuple[Optimum | None, bool]:
        """Return the infimum (sign 1) or supremum (-1) of a term, and whether a member attains it.

        If none does, the point that comes with it lies in the closure of the set.
        """
        (result,) = slots("value", 1)
        graph = self.such_that(Op.EQUAL(variable(result, Sort.REAL), objective), result)
        direction = [sign * x for x in unit(len(graph.names), len(self.names))]
        if (best := graph.least(direction)) is None:
            return None, False
        point: Any = best.member
        if not graph.contains(point):
            point = graph.member(() if best.ray else [-sign * point[-1], *direction])
        ray = best.ray and integral(best.ray[:-1])
        found = replace(best, value=sign * best.value, member=(point or best.member)[:-1], ray=ray)
        return found, point is not None and not ray

    def contains(self, point: Sequence[Any]) -> bool:
        return deciding.holds_at(self.problem, point, self.base)

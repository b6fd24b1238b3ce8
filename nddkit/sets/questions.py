"""Questions about a whole set. Its automaton answers, or else a plan; each answer is kept."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from threading import get_ident
from typing import TYPE_CHECKING, Protocol

from nddkit.errors import InputError
from nddkit.logic.linear import Variable
from nddkit.logic.term import subterms
from nddkit.logic.translate import translate_linear
from nddkit.ops import optimise, words
from nddkit.ops.optimise import Bound, Optimum
from nddkit.ops.shape import Constraints
from nddkit.plan import thresholds
from nddkit.plan.nodes import Plan
from nddkit.plan.tables import Table
from nddkit.polyhedra.linear import Vector, negate, primitive, unit
from nddkit.polyhedra.shape import Shape, found_by
from nddkit.sets.algebra import restricted
from nddkit.sets.lazy import LazySet
from nddkit.sets.maps import Expression, graph, integer_term
from nddkit.support.arguments import integer
from nddkit.support.budget import step
from nddkit.support.space import slots

if TYPE_CHECKING:
    from random import Random


class Routed(Protocol):
    @property
    def routes(self) -> tuple[str, ...]: ...


class _ByTable:
    """Stands in for the planner, which is slow to import and which a built set seldom needs."""

    routes = ("automaton",)


def _planned(value: LazySet, may_use_isl: bool = True) -> tuple[Plan, Routed]:
    def make() -> tuple[Plan, Routed]:
        from nddkit.plan.planner import Planner

        planner, source = Planner(value.base, may_use_isl), value.problem
        return planner.plan(source.normal_form, source.tracks), planner

    return value.kept(("plan", may_use_isl, get_ident()), make)


def plan_of(value: LazySet) -> tuple[Plan, Routed]:
    """Return the automaton as a plan, or else one for the formula; the planner has the routes."""
    return _planned(value) if value.built is None else (table_of(value), _ByTable())


def routes(value: LazySet) -> tuple[str, ...]:
    """Return the public names of the routes that have answered questions about a set."""
    return plan_of(value)[1].routes


def table_of(value: LazySet) -> Table:
    """Return the whole automaton as a plan."""
    return value.kept("table", lambda: Table(value.automaton))


def _empty(what: str) -> InputError:
    return InputError(f"the set is empty, so it has no {what}")


def least(value: LazySet, direction: Sequence[int]) -> Optimum | None:
    """Return the least a·x, or None if the set is empty."""
    with value.guarded():
        plan, planner = plan_of(value)
        with step("optimising") as report:
            best = plan.minimum(direction)
            report(f"an answer by {' and '.join(planner.routes)}")
    return best and replace(best, routes=planner.routes)


def any_member(value: LazySet) -> Vector | None:
    best = least(value, (0,) * len(value.names))
    return best.member if best else None


def violation(value: LazySet, row: Vector) -> Vector | None:
    """Return a member with b + a·x < 0, or None if there is none."""
    best = least(value, row[1:])
    if best and best.ray:
        return any_member(restricted(value, Constraints(((-row[0] - 1, *negate(row[1:])),))))
    return best.member if best and row[0] + best.value < 0 else None


def optimum(value: LazySet, expression: Expression, sign: int) -> Optimum | None:
    """Return the least (sign 1) or greatest (-1) value; a piecewise term gets its own track."""
    names = value.names
    objective, variables = integer_term(expression, names, value.base), [Variable(x) for x in names]
    linear = translate_linear(objective, dict(zip(names, variables, strict=True)))
    if linear is None:
        (result,) = slots("value", 1)
        best = optimum(graph(value, {result: objective}, (*names, result)), result, sign)
        ray = primitive(best.ray[:-1]) if best and best.ray else None
        return best and replace(best, member=best.member[:-1], ray=ray)
    direction = [sign * linear.coefficient(v) for v in variables]
    if (best := least(value, direction)) is None or best.ray:
        return best and replace(best, value=sign * best.value)
    if value.built is None:
        best = replace(best, member=_first_of_ties(value, direction, best))
    return replace(best, value=sign * best.value + linear.constant)


def _first_of_ties(value: LazySet, direction: Sequence[int], best: Optimum) -> Vector:
    """Return the best member that the whole automaton would name, if that is cheap to find."""
    ties = restricted(value, Constraints(equalities=((-int(best.value), *direction),)))
    automaton = ties.attempted(thresholds.GLANCE)
    return (automaton and words.sample(automaton)) or best.member


def users_optimum(value: LazySet, expression: Expression, sign: int) -> Optimum:
    if (best := optimum(value, expression, sign)) is None:
        raise _empty("minimum" if sign > 0 else "maximum")
    return best


def interval(value: LazySet, track: int) -> tuple[Bound, Bound] | None:
    """Return the least and the greatest value of one coordinate, or None if the set is empty."""
    axis = unit(len(value.names), track)
    low, high = least(value, axis), least(value, negate(axis))
    return (low.value, -high.value) if low and high else None


def box(value: LazySet) -> list[tuple[Bound, Bound]] | None:
    """Return the interval of every coordinate, or None if the set is empty."""

    def compute() -> list[tuple[Bound, Bound]] | None:
        if (automaton := value.built) is not None:
            return optimise.box(automaton) if automaton else None
        with value.guarded():
            if any_member(value) is None:
                return None
            return list(filter(None, (interval(value, at) for at in range(len(value.names)))))

    return value.kept("box", compute)


def bounds(value: LazySet) -> dict[str, tuple[Bound, Bound]]:
    if (intervals := box(value)) is None:
        raise _empty("bounds")
    return dict(zip(value.names, intervals, strict=True))


def lexicographic(value: LazySet, sign: int) -> Vector | None:
    """Return the lexicographically least (sign 1) or greatest (-1) member, if there is one."""
    with value.guarded():
        for track in range(len(value.names)):
            axis = tuple(sign * x for x in unit(len(value.names), track))
            if (best := least(value, axis)) is None or best.ray:
                return None
            value = restricted(value, Constraints(equalities=((-int(best.value), *axis),)))
        return any_member(value)


def count(value: LazySet) -> int | float:
    with value.guarded():
        total = plan_of(value)[0].total
    return math.inf if total is None else total


def is_finite(value: LazySet) -> bool:
    if value.built is not None:
        return count(value) != math.inf
    return all(isinstance(x, int) for pair in box(value) or () for x in pair)


def random_member(value: LazySet, seed: int | Random | None) -> Vector:
    """The automaton comes first, so that a seed gives the member that it gives on a built set."""
    import random

    value.attempted(thresholds.GLANCE)
    if not (total := count(value)):
        raise _empty("member")
    if not isinstance(total, int):
        raise InputError("the set is infinite, so it has no uniform distribution; bound it first")
    if not isinstance(seed, random.Random):
        seed = random.Random(seed if seed is None else integer(seed))
    with value.guarded():
        return plan_of(value)[0].member(seed.randrange(total))


def hull(value: LazySet, may_use_isl: bool = True) -> Shape:
    def by(plan: Plan, planner: Routed) -> Shape:
        with step("computing the hull") as report:
            found = found_by(plan.polyhedron(value.names), planner.routes)
            report(f"an answer by {' and '.join(planner.routes)}")
            return found

    def compute() -> Shape:
        if value.built is None:
            with value.guarded():
                return by(*_planned(value, may_use_isl))
        if _is_worth_planning(value):
            with thresholds.trial(thresholds.MANY_QUESTIONS):
                return by(*_planned(value, may_use_isl=False))
        plan, planner = plan_of(value)
        if value.built.size > thresholds.SEEK_RAYS and _is_short(value) and not is_finite(value):
            from nddkit.plan.planner import Planner

            source = value.problem
            plan = Table(value.built, Planner(value.base).rays(source.normal_form, source.tracks))
        return by(plan, planner)

    return value.kept(("hull", may_use_isl or value.built is not None), compute)


def _is_worth_planning(value: LazySet) -> bool:
    """In many dimensions the facet loop is slow even on a small automaton."""
    if len(value.names) < thresholds.MANY_TRACKS or count(value) <= thresholds.FEW_MEMBERS:
        return False
    from nddkit.plan.planner import has_structure

    return _is_short(value) and has_structure(value.problem.normal_form, value.problem.tracks)


def _is_short(value: LazySet) -> bool:
    return value.formula is not None and len(subterms(value.formula)) <= thresholds.LONGEST_FORMULA

"""Questions about a whole set. Its plan answers, and each answer is kept."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, cast

from nddkit.errors import InputError
from nddkit.logic.formula import conjunction, conjuncts
from nddkit.logic.linear import Variable
from nddkit.logic.rows import formula_of
from nddkit.logic.translate import translate_linear
from nddkit.ops import optimise, words
from nddkit.ops.optimise import Bound, Optimum
from nddkit.plan.estimates import box_bits, small_automaton
from nddkit.plan.nodes import Plan
from nddkit.plan.tables import Table
from nddkit.polyhedra.linear import Rational, Vector, integral, negate, primitive, unit
from nddkit.polyhedra.separation import Separator
from nddkit.polyhedra.shape import Shape, found_by
from nddkit.polyhedra.system import System, below
from nddkit.sets.combine import graph, restricted
from nddkit.sets.maps import Expression, scaled_term
from nddkit.sets.routes import every_route, plan_of, table_of
from nddkit.sets.value import SetValue, remembered, remembered_per_thread
from nddkit.support.arguments import integer
from nddkit.support.budget import step
from nddkit.support.sizes import CHEAP_STATES
from nddkit.support.space import slots

if TYPE_CHECKING:
    from random import Random


def routes(value: SetValue) -> tuple[str, ...]:
    """Return the public names of the routes that have answered questions about a set."""
    return _names(plan_of(value))


def _names(plan: Plan) -> tuple[str, ...]:
    return tuple(sorted(plan.routes)) or ("automaton",)


def _empty(what: str) -> InputError:
    return InputError(f"the set is empty, so it has no {what}")


def least(value: SetValue, direction: Sequence[int]) -> Optimum | None:
    """Return the least a·x, or None if the set is empty."""
    with value.guarded(), step("optimising") as report:
        best = (plan := plan_of(value)).least(tuple(direction))
        report(f"an answer by {' and '.join(_names(plan))}")
    return best and replace(best, routes=_names(plan))


def any_member(value: SetValue) -> Vector | None:
    best = least(value, (0,) * len(value.names))
    return best.member if best else None


def violation(value: SetValue, row: Vector) -> Vector | None:
    """Return a member with b + a·x < 0, or None if there is none."""
    best = least(value, row[1:])
    if best and best.ray:
        return any_member(restricted(value, System(len(value.names), (below(row),))))
    return best.member if best and row[0] + best.value < 0 else None


def optimum(value: SetValue, expression: Expression, sign: int) -> Optimum | None:
    """Return the least (sign 1) or greatest (-1) value; a piecewise term gets its own track."""
    names = value.names
    objective, scale = scaled_term(expression, value.space, value.base)
    if scale > 1:
        if (best := optimum(value, objective, sign)) is None or best.ray:
            return best
        return replace(best, value=cast(Bound, Fraction(int(best.value), scale)))
    variables = list(map(Variable, names))
    linear = translate_linear(objective, dict(zip(names, variables, strict=True)))
    if linear is None:
        (result,) = slots("value", 1)
        best = optimum(graph(value, {result: objective}, (*names, result)), result, sign)
        ray = primitive(best.ray[:-1]) if best and best.ray else None
        return best and replace(best, member=best.member[:-1], ray=ray)
    direction = [sign * linear.coefficient(v) for v in variables]
    if (best := least(value, direction)) is None or best.ray:
        return best and replace(best, value=sign * best.value)
    member = _first_of_ties(value, direction, best)
    return replace(best, value=sign * best.value + linear.constant, member=member)


def _first_of_ties(value: SetValue, direction: Sequence[int], best: Optimum) -> Vector:
    """Return the best member that the whole automaton would name, if that is cheap to find."""
    if isinstance(table := plan_of(value), Table):
        return (table.least(tuple(direction)) or best).member
    ties = System(len(value.names), equalities=((-int(best.value), *direction),))
    if value.points is not None or value.try_small() is not None:
        automaton = restricted(value, ties).try_build(CHEAP_STATES)
    else:  # A new set would have its whole formula read again, for each objective.
        source = value.translated(value.recipe().term)
        formula = conjunction([source.normal_form, formula_of(ties, source.tracks)])
        with value.guarded():
            automaton = small_automaton(formula, source.tracks, value.base, CHEAP_STATES)
    return (automaton and words.sample(automaton)) or best.member


def users_optimum(value: SetValue, expression: Expression, sign: int) -> Optimum:
    if (best := optimum(value, expression, sign)) is None:
        raise _empty("minimum" if sign > 0 else "maximum")
    return best


def interval(value: SetValue, track: int) -> tuple[Bound, Bound] | None:
    """Return the least and the greatest value of one coordinate, or None if the set is empty."""
    axis = unit(len(value.names), track)
    low, high = least(value, axis), least(value, negate(axis))
    return (low.value, -high.value) if low and high else None


@remembered
def box(value: SetValue) -> list[tuple[Bound, Bound]] | None:
    """Return the interval of every coordinate, or None if the set is empty."""
    if value.bare_points is None and (automaton := value.try_small()) is not None:
        return optimise.box(automaton) if automaton else None
    with value.guarded():
        if any_member(value) is None:
            return None
        return list(filter(None, (interval(value, at) for at in range(len(value.names)))))


def bounds(value: SetValue) -> dict[str, tuple[Bound, Bound]]:
    if (intervals := box(value)) is None:
        raise _empty("bounds")
    return dict(zip(value.names, intervals, strict=True))


def lexicographic(value: SetValue, sign: int) -> Vector | None:
    """Return the lexicographically least (sign 1) or greatest (-1) member, if there is one."""
    with value.guarded():
        for track in range(len(value.names)):
            axis = tuple(sign * x for x in unit(len(value.names), track))
            if (best := least(value, axis)) is None or best.ray:
                return None
            value = restricted(
                value, System(len(value.names), equalities=((-int(best.value), *axis),))
            )
        return any_member(value)


def count(value: SetValue) -> int | float:
    with value.guarded():
        return plan_of(value).count()


def numbered(value: SetValue, index: int) -> Vector:
    """Return the member with a number below the count: the automaton's, if the set has that."""
    with value.guarded():
        plan = plan_of(value) if value.try_build(CHEAP_STATES) is None else table_of(value)
        return plan.member(index)


def is_finite(value: SetValue) -> bool:
    if value.points is not None or value.try_small() is not None:
        return count(value) < math.inf
    if box_bits(conjuncts(value.problem.normal_form), value.problem.tracks) < math.inf:
        return True
    return all(isinstance(x, int) for pair in box(value) or () for x in pair)


def random_member(value: SetValue, seed: int | Random | None) -> Vector:
    """The automaton comes first, so that a seed gives the member that it gives on a built set."""
    import random

    value.try_build(CHEAP_STATES)
    if not (total := count(value)):
        raise _empty("member")
    if not isinstance(total, int):
        raise InputError("the set is infinite, so it has no uniform distribution; bound it first")
    if not isinstance(seed, random.Random):
        seed = random.Random(seed if seed is None else integer(seed))
    return numbered(value, seed.randrange(total))


@remembered_per_thread
def _separator(value: SetValue) -> Separator:
    return Separator(len(value.names) + 1, plan_of(value).any_violator)


def equations(value: SetValue) -> list[Vector]:
    """Return the equations of the hull, without the hull. Those of the empty set have 1 = 0."""
    with value.guarded(), step("finding the affine hull"):
        return _separator(value).equalities


def separate(value: SetValue, point: Sequence[Rational]) -> Vector | None:
    with value.guarded(), step("separating a point"):
        return _separator(value).cut(integral((1, *point)), plan_of(value).violator)


def hull(value: SetValue, may_use_isl: bool = True) -> Shape:
    """Return the closed convex hull, by any route or by automata and linear algebra alone."""
    if may_use_isl not in (hulls := _hulls(value)):
        plan = every_route(value, automata_only=not may_use_isl)
        with value.guarded(), step("computing the hull") as report:
            hulls[may_use_isl] = found = found_by(plan.shape(value.names), _names(plan))
            report(f"an answer by {' and '.join(found.routes)}")
    return hulls[may_use_isl]


def learn_hull(value: SetValue, known: Shape) -> None:
    _hulls(value)[True] = found_by(Shape._like(known), ["automaton"])


@remembered
def _hulls(_: SetValue) -> dict[bool, Shape]:
    return {}

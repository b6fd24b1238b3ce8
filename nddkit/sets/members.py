"""Questions that ask for one member at most: membership, emptiness, inclusion and equality."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import cache

from nddkit.engine.automaton import Operation
from nddkit.errors import InputError
from nddkit.logic.term import Op, between, same_tree
from nddkit.ops import words
from nddkit.ops.atoms import finite
from nddkit.plan.nodes import Question
from nddkit.polyhedra.linear import Vector
from nddkit.sets import lists
from nddkit.sets.alignment import aligned
from nddkit.sets.combine import combined, intersection
from nddkit.sets.lists import listed, membership
from nddkit.sets.questions import any_member
from nddkit.sets.routes import building_work, planning_work
from nddkit.sets.value import SetValue, defined_by, of_automaton, remembered
from nddkit.support.turns import Route, Unsuited, answer

#: A sample may be picked from a list of up to so many members.
_FEW = 1000


def contains(value: SetValue, point: Sequence[int]) -> bool:
    with value.guarded():
        return membership(value)(tuple(point))


def is_inhabited(value: SetValue) -> bool:
    if value.points is not None:
        return bool(value.points)
    if (automaton := value.try_small()) is not None:
        return bool(automaton)
    return _has_member(value)


@remembered
def _has_member(value: SetValue) -> bool:
    """The automaton of a sentence is never the larger one, but that of the set would be kept."""

    def by_sentence() -> bool:
        from nddkit.plan import deciding

        return deciding.satisfiable(value.problem, value.base)

    routes = [
        Route("whole automaton", lambda: bool(value.build()), cache(lambda: _building(value))),
        Route("sentence", by_sentence, lambda: 10 * planning_work(value)),
    ]
    with value.guarded():
        return answer("looking for a member", routes)


def _building(value: SetValue) -> float:
    if value.points is not None:
        return lists.POINT_WORK * len(value.points)
    return building_work(value)(Question.OPTIMUM)


def sample(value: SetValue) -> Vector | None:
    """Return a member with the fewest digits."""
    if (automaton := value.try_small()) is not None:
        return words.sample(automaton)

    def by_list() -> Vector | None:
        if (points := listed(value, _FEW)) is None:
            raise Unsuited
        return words.sample(finite(value.base, len(value.names), points))

    def by_sentences() -> Vector | None:
        if not is_inhabited(value):
            return None
        if (automaton := value.try_build()) is not None:
            return words.sample(automaton)
        from nddkit.plan import deciding

        source = value.problem
        return deciding.shortest_solution(source.normal_form, source.tracks, value.base)

    def by_optima() -> Vector | None:
        """The least k for which a member lies from -rᵏ to rᵏ - 1 is at most that of any one."""
        if (first := any_member(value)) is None:
            return None

        @cache
        def within(digits: int) -> Vector | None:
            cube = (between(x, -(size := value.base**digits), size - 1) for x in value.names)
            return any_member(
                intersection(value, defined_by(Op.AND(*cube), value.names, value.base))
            )

        most = max(map(abs, first), default=0).bit_length()
        return within(bisect_left(range(most), True, key=lambda k: within(k) is not None))

    routes = [
        Route("sentences", by_sentences, lambda: 10 * planning_work(value)),
        Route("listing", by_list, lambda: 20 * planning_work(value)),
    ]
    if value.space.words:  # Only a plan can cut them into fields.
        routes.append(Route("optima", by_optima, lambda: 20 * planning_work(value)))
    with value.guarded():
        return answer("looking for a short member", routes)


def witness(operation: Operation, left: SetValue, right: SetValue) -> Vector | None:
    """Return a member of a difference of two of the user's sets."""
    left, right = aligned(left, right)
    return None if _are_alike(left, right) else sample(combined(operation, left, right))


def is_subset(left: SetValue, right: SetValue) -> bool:
    """Compare aligned sets.

    The route "whole automaton" gives both sets theirs. So a loop that compares its iterates goes
    back to automata when it can, and its formulas stay short.
    """
    sides, difference = (left, right), cache(lambda: combined(Operation.MINUS, left, right))
    if all(side.points is None and side.try_small() is not None for side in sides):
        return not is_inhabited(difference())
    if _are_alike(left, right):
        return True

    def by_automata() -> bool:
        a, b = (of_automaton(x.space, x.build(), x.formula, x.history) for x in sides)
        return not is_inhabited(combined(Operation.MINUS, a, b))

    def by_points() -> bool:
        """Only a set with as few members can lie within a list."""
        return lists.points_of(Operation.MINUS, left, right, lists.size(right)) == []

    sizes = [lists.size(side) for side in sides if side.points is not None]
    routes = [
        Route("points", by_points, 20 * min(sizes) if lists.have_list(*sides) else math.inf),
        Route("whole automaton", by_automata, cache(lambda: sum(map(_building, sides)))),
        Route(
            "difference",
            lambda: not is_inhabited(difference()),
            lambda: 30 * sum(map(planning_work, sides)),
        ),
    ]
    with left.guarded(), right.guarded():
        return answer("comparing two sets", routes)


def are_equal(left: SetValue, right: SetValue) -> bool:
    """Compare two of the user's sets; those that do not line up are unequal."""
    try:
        left.space.matched(right.space)
    except InputError:
        return False
    left, right = aligned(left, right)
    if _are_alike(left, right):
        return True
    is_plain = left.names == right.names and left.points is None and right.points is None
    if is_plain and (a := left.try_small()) is not None and (b := right.try_small()) is not None:
        return a == b
    return is_subset(left, right) and is_subset(right, left)


def _are_alike(left: SetValue, right: SetValue) -> bool:
    """Return whether one formula stands for both, as for a waiting set and its saved copy."""
    waits = left.built is None or right.built is None
    return waits and same_tree(left.term, right.term)

"""Boolean operations with a list of points, which ask the other operand and build no automaton."""

from __future__ import annotations

from collections.abc import Callable

from nddkit.engine.automaton import Operation
from nddkit.polyhedra.linear import Vector
from nddkit.sets import algebra, questions
from nddkit.sets.lazy import LazySet
from nddkit.support.budget import Attempt, charged

#: An automaton takes at least this much work for each of its points.
POINT_WORK = 200


def have_list(left: LazySet, right: LazySet) -> bool:
    """Return whether one of two sets over the same variables is a list."""
    has_points = left.points is not None or right.points is not None
    return has_points and sorted(left.names) == sorted(right.names)


def points_of(
    operation: Operation, left: LazySet, right: LazySet, most: int
) -> list[Vector] | None:
    """Return the members of a combination, by listing the operands within whose union it lies.

    None means that such an operand is no list, and has more than `most` members.
    """
    sides = [left, algebra.over(right, left.names)]
    needed = {Operation.MINUS: [0], Operation.AND: [int(left.points is None)]}
    tests: list[Callable[[Vector], bool]] = list(map(questions.membership, sides))
    candidates: set[Vector] = set()
    for side in needed.get(operation, [0, 1]):
        if (points := questions.listed(sides[side], max(most, size(sides[side])))) is None:
            return None
        tests[side] = frozenset(points).__contains__
        candidates.update(points)
    return [x for x in charged(candidates) if operation >> 2 * tests[0](x) + tests[1](x) & 1]


def size(value: LazySet) -> int:
    return len(value.points or ())


def combined(operation: Operation, left: LazySet, right: LazySet) -> LazySet:
    """Return a combination, as a list if that is quicker than waiting for an automaton."""
    sides = left, right
    if have_list(*sides) and all(x.points is not None or x.built is None for x in sides):
        total, space = size(left) + size(right), left.space.joined(right.space)
        with left.guarded(), right.guarded(), Attempt(POINT_WORK * total):
            if (points := points_of(operation, left, right, POINT_WORK * total)) is not None:
                return algebra.as_list(space, sides, algebra.WRITTEN[operation], points)
    return algebra.combined(operation, left, right)

"""Operations on a set that is a list of points. They ask the other operand, and build nothing.

Each returns the members of the result, or None if that is not the way to find them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial

from nddkit.engine.automaton import Operation
from nddkit.logic.evaluation import Assignment
from nddkit.logic.linear import Variable
from nddkit.logic.term import Term, variable
from nddkit.logic.translate import translate_linear
from nddkit.ops import words
from nddkit.polyhedra.linear import Vector
from nddkit.polyhedra.system import System
from nddkit.sets.routes import plan_of
from nddkit.sets.value import SetValue, remembered
from nddkit.support.budget import Attempt, charged
from nddkit.support.space import Names

#: An automaton takes at least this much work for each of its points.
POINT_WORK = 200


def membership(value: SetValue) -> Callable[[Vector], bool]:
    """Return the test of a point: by the list, by the automaton, or by evaluating the formula."""
    if value.points is not None:
        return _point_set(value).__contains__
    if (automaton := value.try_small()) is not None:
        return partial(words.contains, automaton)
    from nddkit.plan import deciding

    return partial(deciding.holds_at, value.problem, base=value.base)


@remembered
def _point_set(value: SetValue) -> frozenset[Vector]:
    return frozenset(value.points or ())


def listed(value: SetValue, most: int) -> list[Vector] | None:
    """Return the members of any set in any order, or None if there are more than so many."""
    with value.guarded():
        return plan_of(value).listed(most)


def size(value: SetValue) -> int:
    return len(value.points or ())


def have_list(left: SetValue, right: SetValue) -> bool:
    """Return whether one of two sets over the same variables is a list."""
    has_points = left.points is not None or right.points is not None
    return has_points and sorted(left.names) == sorted(right.names)


def combination(operation: Operation, left: SetValue, right: SetValue) -> list[Vector] | None:
    """Combine by points if that is quicker than waiting for an automaton."""
    sides = left, right
    if have_list(*sides) and all(x.points is not None or x.try_small() is None for x in sides):
        work = POINT_WORK * (size(left) + size(right))
        with left.guarded(), right.guarded(), Attempt(work):
            return points_of(operation, left, right, work)
    return None


def points_of(
    operation: Operation, left: SetValue, right: SetValue, most: int
) -> list[Vector] | None:
    """Return the members of a combination, by listing the operands within whose union it lies.

    None means that such an operand is no list, and has more than `most` members.
    """
    needed = {Operation.MINUS: [0], Operation.AND: [int(left.points is None)]}
    tests = [membership(left), membership(right)]
    if right.names != left.names:
        is_member, turned = tests[1], _reordering(left.names, right.names)
        tests[1] = lambda point: is_member(turned(point))
    candidates: set[Vector] = set()
    for side in needed.get(operation, [0, 1]):
        value = (left, right)[side]
        if (points := listed(value, max(most, size(value)))) is None:
            return None
        if value.names != left.names:
            points = list(map(_reordering(value.names, left.names), charged(points, 2)))
        tests[side] = frozenset(points).__contains__
        candidates.update(points)
    return [x for x in charged(candidates) if operation.holds(tests[0](x), tests[1](x))]


def _reordering(old: Names, new: Names) -> Callable[[Vector], Vector]:
    places = list(map(old.index, new))
    return lambda point: tuple([point[at] for at in places])


def on_axes(value: SetValue, names: Names) -> Iterable[Vector] | None:
    """Keep some of the coordinates, in this order, unless a name is new."""
    if (points := value.bare_points) is None or not set(names) <= set(value.names):
        return None
    return map(_reordering(value.names, names), charged(points, 2))


def satisfying(value: SetValue, rows: System) -> Iterable[Vector] | None:
    points = value.bare_points
    return None if points is None else filter(rows.holds_at, charged(points, 3))


def graph(value: SetValue, terms: Mapping[str, Term], order: Names) -> Iterable[Vector] | None:
    """Add the values of some terms as coordinates, if the terms are linear in the set's own."""
    if (points := value.bare_points) is None or set(order) != {*value.names, *terms}:
        return None
    if not terms.keys().isdisjoint(value.names):
        return None
    variables = {name: Variable(name) for name in value.names}
    forms = [translate_linear(terms.get(x) or variable(x), variables) for x in order]
    if len(rows := list(filter(None, forms))) < len(order):
        return None
    places = (Assignment(zip(variables.values(), x, strict=True)) for x in charged(points, 10))
    return (tuple(map(at.value, rows)) for at in places)

"""Giving coordinates a sort, or taking it away."""

from __future__ import annotations

from nddkit.errors import brief, warn
from nddkit.polyhedra.linear import negate, unit
from nddkit.sets.combine import over, within_range
from nddkit.sets.routes import plan_of
from nddkit.sets.value import SetValue
from nddkit.support.sorts import Sorts
from nddkit.support.space import Space


def _new_sorts(value: SetValue, sorts: Sorts) -> Sorts:
    """Return the sorts with a range that are meant for integer coordinates of the set."""
    integers = (name for name in value.names if name not in value.space.sorts)
    return {name: sorts[name] for name in integers if name in sorts and sorts[name].range}


def labelled(value: SetValue, sorts: Sorts) -> SetValue:
    """Return a set that is known to keep to the ranges of some sorts, with those sorts."""
    if not (new := _new_sorts(value, sorts)):
        return value
    return value.relabelled(value.space.with_sorts({**value.space.sorts, **new}))


def narrowed(value: SetValue, sorts: Sorts) -> SetValue:
    """Return the members that keep to the ranges of some sorts, with those sorts."""
    return within_range(labelled(value, sorts), _new_sorts(value, sorts))


def including(value: SetValue, space: Space) -> SetValue:
    """Return a set over its variables and those of a space, which are free within their sorts."""
    free = space.over(name for name in space.names if name not in value.names)
    return narrowed(over(value, value.names + free.names), free.sorts)


def adopting(value: SetValue, sorts: Sorts) -> SetValue:
    """Return the same set, with each of some sorts to whose range all its members keep."""
    fitting = {}
    for name, sort in _new_sorts(value, sorts).items():
        assert sort.range
        axis, (low, high) = unit(len(value.names), value.names.index(name)), sort.range
        with value.guarded():
            least, most = plan_of(value).least(axis), plan_of(value).least(negate(axis))
        if least is None or most is None or (low <= least.value and -most.value <= high):
            fitting[name] = sort
        elif sort.width:
            warn(f"{brief(name)} takes values that {sort} has not, and so becomes an integer")
    return labelled(value, fitting)

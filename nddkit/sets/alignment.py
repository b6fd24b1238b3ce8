"""The same set under other names or in another base, so that two operands line up."""

from __future__ import annotations

from collections.abc import Mapping

from nddkit.errors import InputError
from nddkit.logic.term import WordOp, subterms
from nddkit.ops.rebasing import common_root, rebased
from nddkit.sets.forms import Waiting
from nddkit.sets.value import SetValue, of_automaton, of_points, of_recipe
from nddkit.support.budget import current
from nddkit.support.sizes import check_base, eager_states
from nddkit.support.space import Names, Space


def in_space(value: SetValue, space: Space) -> SetValue:
    """Return the set in a space of the same dimension, coordinate by coordinate.

    A small automaton is built first, so that the set and its copy share it.
    """
    if value.points is None and not value.is_made_of_cases:
        value.try_small()
    return value.relabelled(space)


def renamed(value: SetValue, names: Names) -> SetValue:
    """Return the set with new names, position by position."""
    return value if names == value.names else in_space(value, value.space.renamed(names))


def replaced(value: SetValue, names: Mapping[str, str]) -> SetValue:
    return renamed(value, tuple(names.get(name, name) for name in value.names))


def _is_tied(value: SetValue) -> bool:
    """Return whether a set has no formula, or one with operators on words, which need base 2."""
    return value.formula is None or any(isinstance(x, WordOp) for x in subterms(value.formula))


def in_base(value: SetValue, base: int) -> SetValue:
    """Return the same set in another base, by compiling its formula again if it has one."""
    if check_base(base) == value.base:
        return value
    if value.points is not None:
        return of_points(value.points, value.space, base, value.formula, value.history)
    if _is_tied(value) and common_root(value.base, base):
        return of_automaton(value.space, rebased(value.build(), base))
    if value.formula is None or _is_tied(value):
        raise InputError(
            f"a set in base {value.base} without a Presburger formula cannot move to base {base}: "
            "a regular set need not be regular there, unless both are powers of one number"
        )
    with value.guarded():
        recipe = Waiting(value.formula, current(), is_due=bool(eager_states()))
    return of_recipe(value.space, base, recipe, value.formula, value.history)


def in_one_base(left: SetValue, right: SetValue) -> tuple[SetValue, SetValue]:
    """Return two operands in the left one's base, unless only the left one can move."""
    if left.base == right.base:
        return left, right
    base = right.base if _is_tied(right) and not _is_tied(left) else left.base
    return in_base(left, base), in_base(right, base)


def aligned(left: SetValue, right: SetValue) -> tuple[SetValue, SetValue]:
    """Return two of the user's operands with matching names, sorts and bases."""
    _, own, theirs = left.space.beside(right.space)
    left, right = renamed(left, own), renamed(right, theirs)
    if mixed := left.space.clashing(right.space):
        left, right = (in_space(x, x.space.without_sorts_of(mixed)) for x in (left, right))
    return in_one_base(left, right)


def as_integers(value: SetValue) -> SetValue:
    """Return the same set without sorts, so that its complement has all other integer points."""
    return value.relabelled(value.space.with_sorts({})) if value.space.sorts else value

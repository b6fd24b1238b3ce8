"""The one dispatcher for Boolean operations, projection and composition.

Each operation says how it is done on each form of set, and `_dispatch` takes the first way that
applies: on lists of points, on convex cases, on small automata. If none does, the operation is
written down as a formula, and the result waits.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from nddkit.engine.automaton import Automaton, Operation
from nddkit.logic import term
from nddkit.logic.term import Op, Projected, Renamed, Term, sort_of_value
from nddkit.ops import boolean, quantifiers
from nddkit.ops.atoms import restrict
from nddkit.polyhedra.linear import Vector
from nddkit.polyhedra.system import System
from nddkit.sets import cases, lists
from nddkit.sets.alignment import in_one_base, renamed
from nddkit.sets.cases import Operand, Prefer
from nddkit.sets.forms import Waiting
from nddkit.sets.value import (
    HISTORY,
    SetValue,
    defined_by,
    of_automaton,
    of_cases,
    of_points,
    of_recipe,
)
from nddkit.support.budget import current, step, tightest, trial
from nddkit.support.sizes import eager_states
from nddkit.support.space import Names, Space, plain_space

#: An operation may also be this many times as large as its operands, so that a loop over large
#: automata keeps them, and does not pile up a formula.
_GROWTH = 8
_BOOLEAN: dict[Operation, tuple[str, Callable[..., Term]]] = {
    Operation.AND: ("an intersection", Op.AND),
    Operation.OR: ("a union", Op.OR),
    Operation.MINUS: ("a difference", lambda a, b: Op.AND(a, Op.NOT(b))),
    Operation.XOR: ("a symmetric difference", Op.XOR),
}


class _Ways(NamedTuple):
    """An operation on each form. A way that is missing, or that returns None, does not apply."""

    what: str
    on_formulas: Callable[..., Term]
    on_points: Callable[[], Iterable[Vector] | None] | None = None
    on_cases: Callable[[], tuple[System, ...] | None] | None = None
    on_automata: Callable[[], Automaton] | None = None
    #: In place of the last way, the operation as a chain of simpler ones.
    in_steps: Callable[[], SetValue] | None = None


def _dispatch(space: Space, operands: Sequence[SetValue], ways: _Ways) -> SetValue:
    """Return the result of an operation. z3 gets the formula as composed, whatever the way."""
    base, write = operands[0].base, ways.on_formulas
    points = ways.on_points() if ways.on_points else None
    if points is None and ways.on_cases and (systems := ways.on_cases()) is not None:
        return of_cases(space, systems, base, operands, write)
    if points is None and ways.in_steps:
        return ways.in_steps()
    formulas = [operand.formula for operand in operands]
    history = 1 + max([operand.history for operand in operands])
    formula = write(*formulas) if all(formulas) and history <= HISTORY else None
    if points is not None:
        return of_points(points, space, base, formula, history if formula else 0)
    sizes = [built.size for each in operands if (built := each.try_small()) is not None]
    if ways.on_automata and len(sizes) == len(operands) and (states := eager_states()):
        with (
            step(lambda: f"{ways.what} of {' and '.join(f'{n:,}' for n in sizes)} states") as tell,
            trial(max(states, _GROWTH * sum(sizes))),
        ):
            automaton = ways.on_automata()
            tell(f"{automaton.size:,} states")
            return of_automaton(space, automaton, formula, history)
    recipes = [operand.recipe() for operand in operands]
    terms = [recipe.term for recipe in recipes]
    recipe = Waiting(
        formula if formula and terms == formulas else write(*terms),
        tightest([current(), *(recipe.limits for recipe in recipes)]),
        max(recipe.failed for recipe in recipes),
        max(recipe.states for recipe in recipes),
    )
    return of_recipe(space, base, recipe, formula, history)


def combined(
    operation: Operation, left: SetValue, right: SetValue, prefer: Prefer = Prefer.AUTOMATA
) -> SetValue:
    """Return a Boolean combination by name, of sets in one base.

    Where the sorts of a coordinate differ, it keeps one to whose range the result is bound.
    """
    space, (called, write) = left.space.joined(right.space), _BOOLEAN[operation]
    if space.sorts and operation is not Operation.AND:
        mixed = left.space.clashing(right.space)
        is_bound = left.space.sorts if operation is Operation.MINUS else {}
        space = space.without_sorts_of(name for name in mixed if name not in is_bound)

    def on_automata() -> Automaton:
        second = right.diagram()
        second = second if right.names == space.names else quantifiers.arrange(second, space.names)
        return boolean.combine(operation, left.diagram(), second, space.names).automaton

    ways = _Ways(
        f"computing {called}",
        write,
        lambda: lists.combination(operation, left, right),
        lambda: cases.combination(operation, left, right, space.names, prefer),
        on_automata,
    )
    found = _dispatch(space, (left, right), ways)
    if operation is Operation.AND:
        return found
    # A member of one operand has any value in a coordinate that only the other one has.
    sources = [left] if operation is Operation.MINUS else [left, right]
    return within_range(found, [x for x in space.sorts for y in sources if x not in y.names])


def intersection(first: SetValue, *others: SetValue) -> SetValue:
    for other in others:
        first = combined(Operation.AND, first, other)
    return first


def within_range(value: SetValue, names: Iterable[str]) -> SetValue:
    """Return the members whose values in these coordinates are ones that their sorts have."""
    if not (sorts := {name: value.space.sorts[name] for name in names}):
        return value
    ranges = defined_by(term.in_range(sorts), value.space.over(sorts), value.base)
    return intersection(value, ranges)


def complement(value: SetValue) -> SetValue:
    ways = _Ways(
        "computing the complement",
        Op.NOT,
        on_automata=lambda: boolean.complement(value.diagram()).automaton,
    )
    return within_range(_dispatch(value.space, (value,), ways), value.space.sorts)


def restricted(value: SetValue, rows: System) -> SetValue:
    """Return the members that satisfy constraints, which are built only where there are members."""
    ways = _Ways(
        "applying constraints to an automaton",
        lambda formula: Op.AND(formula, term.constraints(value.names, *rows.constraints)),
        on_points=lambda: lists.satisfying(value, rows),
        on_automata=lambda: restrict(value.diagram(), value.names, rows).automaton,
    )
    return _dispatch(value.space, (value,), ways)


def over(value: SetValue, names: Names) -> SetValue:
    """Return the set over these variables in this order; they include its own."""
    if names == value.names:
        return value

    def on_automata() -> Automaton:
        return boolean.extend(quantifiers.arrange(value.diagram(), names), names).automaton

    ways = _Ways(
        "reordering the variables",
        lambda formula: formula,
        on_points=lambda: lists.on_axes(value, names),
        on_automata=on_automata,
    )
    return _dispatch(value.space.over(names), (value,), ways)


def exists(value: SetValue, names: Names) -> SetValue:
    if not names:
        return value
    space = value.space.over(name for name in value.names if name not in names)
    words = {name: sort for name, sort in value.space.words.items() if name in names}
    ways = _Ways(
        f"projecting {len(names)} variables out",
        lambda formula: Projected((term.with_ranges(formula, words),), names),
        on_points=lambda: lists.on_axes(value, space.names),
        on_automata=lambda: quantifiers.exists(value.diagram(), names).automaton,
    )
    return _dispatch(space, (value,), ways)


def project(value: SetValue, kept: Names, prefer: Prefer = Prefer.AUTOMATA) -> SetValue:
    """Return a set over these variables in this order; new ones are free."""
    return join(kept, (value, value.names), prefer=prefer)


def graph(value: SetValue, terms: dict[str, Term], order: Names) -> SetValue:
    """Return the members, in some order of tracks, with further variables that equal some terms."""
    equations = term.equations(terms)
    sorts = {name: sort_of_value(each) for name, each in terms.items() if name not in value.names}
    space = value.space.over(order).with_sorts({**value.space.sorts, **sorts})
    ways = _Ways(
        "computing a graph",
        lambda formula: Op.AND(equations, formula),
        on_points=lambda: lists.graph(value, terms, order),
        in_steps=lambda: intersection(
            defined_by(equations, Space(order, (), sorts), value.base), value
        ),
    )
    return _dispatch(space, (value,), ways)


def join(
    kept: Names, *operands: Operand, order: Names = (), prefer: Prefer = Prefer.QUICKER
) -> SetValue:
    """Return the intersection of renamed sets, projected onto some variables: a composition.

    An automaton has its tracks in `order` meanwhile, which by default the operands give.
    """
    values, places = [value for value, _ in operands], [names for _, names in operands]
    if len(values) == 2:
        values[:] = in_one_base(*values)
    gone = tuple({name: None for names in places for name in names if name not in kept})

    def on_formulas(*formulas: Term) -> Term:
        renamings = (tuple(zip(x.names, names, strict=True)) for x, names in operands)
        both = Op.AND(*(Renamed((x,), pairs) for x, pairs in zip(formulas, renamings, strict=True)))
        return Projected((both,), gone) if gone else both

    def in_steps() -> SetValue:
        for value, names in zip(values, places, strict=True):
            if names != value.names:
                value.try_small()
        first, *rest = map(renamed, values, places)
        return over(exists(intersection(over(first, order or first.names), *rest), gone), kept)

    ways = _Ways(
        "composing",
        on_formulas,
        on_cases=lambda: cases.join(list(zip(values, places, strict=True)), gone, kept, prefer),
        in_steps=in_steps,
    )
    return _dispatch(plain_space(kept), values, ways)

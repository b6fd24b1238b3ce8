"""The operations on sets. Each is done on automata while those are small, and else written down."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence

from nddkit.engine.automaton import Automaton, Operation
from nddkit.errors import InputError
from nddkit.logic import term
from nddkit.logic.term import Op, Projected, Term
from nddkit.ops import boolean, quantifiers
from nddkit.ops.atoms import restrict
from nddkit.ops.rebasing import common_root, rebased
from nddkit.polyhedra.linear import Vector
from nddkit.polyhedra.system import System
from nddkit.sets.lazy import HISTORY, LazySet, Recipe, defined_by, of_points
from nddkit.support.budget import charged, current, step, tightest, trial
from nddkit.support.sizes import check_base, eager_states
from nddkit.support.space import Names, Space

#: An operation may also be this many times as large as its operands, so that a loop over large
#: automata keeps them, and does not pile up a formula.
_GROWTH = 8
WRITTEN: dict[Operation, Callable[..., Term]] = {
    Operation.AND: Op.AND,
    Operation.OR: Op.OR,
    Operation.MINUS: lambda a, b: Op.AND(a, Op.NOT(b)),
    Operation.XOR: Op.XOR,
}
_CALLED = dict(
    zip(
        WRITTEN,
        ("an intersection", "a union", "a difference", "a symmetric difference"),
        strict=True,
    )
)


def _derived(
    space: Space,
    operands: tuple[LazySet, ...],
    write: Callable[..., Term],
    what: str,
    compute: Callable[[], Automaton],
    on_list: Callable[[Sequence[Vector]], Iterable[Vector]] | None = None,
) -> LazySet:
    """Return the result of an operation, given on formulas, on automata and perhaps on a list."""
    if on_list and (points := operands[0].bare_points) is not None:
        return as_list(space, operands, write, on_list(points))
    formulas = [operand.formula for operand in operands]
    formula = write(*formulas) if all(formulas) else None
    history = 1 + max([operand.history for operand in operands])
    sizes = [built.size for each in operands if (built := each.built) is not None]
    if len(sizes) == len(operands) and (states := eager_states()):
        with (
            step(lambda: f"{what} of {' and '.join(f'{n:,}' for n in sizes)} states") as report,
            trial(max(states, _GROWTH * sum(sizes))),
        ):
            automaton = compute()
            report(f"{automaton.size:,} states")
            return LazySet(space, automaton, formula, history)
    recipes = [operand.recipe for operand in operands]
    limits = tightest([current(), *(recipe.limits for recipe in recipes)])
    terms = [recipe.term for recipe in recipes]
    whole = formula if formula and terms == formulas else write(*terms)
    failed, largest = max(r.failed for r in recipes), max(r.states for r in recipes)
    return LazySet(
        space, Recipe(whole, operands[0].base, limits, failed, largest), formula, history
    )


def as_list(
    space: Space, operands: Sequence[LazySet], write: Callable[..., Term], points: Iterable[Vector]
) -> LazySet:
    """Return the result of an operation as its points. z3 still gets the formula as composed."""
    formulas, history = [x.formula for x in operands], 1 + max([x.history for x in operands])
    if history > HISTORY or not all(formulas):
        return of_points(points, space, operands[0].base)
    return of_points(points, space, operands[0].base, write(*formulas), history)


def _on_axes(value: LazySet, names: Names) -> Callable[[Sequence[Vector]], Iterable[Vector]] | None:
    """Return the map that keeps some of a set's coordinates, unless a name is new."""
    if value.points is None or not set(names) <= set(value.names):
        return None
    places = list(map(value.names.index, names))
    return lambda points: (tuple([x[at] for at in places]) for x in charged(points, 2))


def _within_range(value: LazySet) -> LazySet:
    """Return the members whose Boolean coordinates are 0 or 1."""
    if not (names := value.space.booleans):
        return value
    ranges = term.booleans_as_integers(term.TRUE, names)
    return _product(Operation.AND, value, defined_by(ranges, value.space.over(names), value.base))


def in_base(value: LazySet, base: int) -> LazySet:
    """Return the same set in another base, by compiling its formula again if it has one."""
    if check_base(base) == value.base:
        return value
    if value.points is not None:
        return of_points(value.points, value.space, base, value.formula, value.history)
    if value.formula is None and common_root(value.base, base):
        return LazySet(value.space, rebased(value.automaton, base))
    if value.formula is None:
        raise InputError(
            f"a set in base {value.base} without a Presburger formula cannot move to base {base}: "
            "a regular set need not be regular there, unless both are powers of one number"
        )
    with value.guarded():
        return LazySet(
            value.space,
            defined_by(value.formula, value.space, base).content,
            value.formula,
            value.history,
        )


def in_space(value: LazySet, space: Space) -> LazySet:
    """Return the set in a space of the same dimension, coordinate by coordinate."""
    if value.points is None and not value.was_cases:
        value.built  # noqa: B018 (so that the copy shares the automaton)
    return value.relabelled(space)


def renamed(value: LazySet, names: Names) -> LazySet:
    """Return the set with new names, position by position."""
    return value if names == value.names else in_space(value, value.space.renamed(names))


def replaced(value: LazySet, names: Mapping[str, str]) -> LazySet:
    return renamed(value, tuple(names.get(name, name) for name in value.names))


def over(value: LazySet, names: Names) -> LazySet:
    """Return the set over these variables in this order; they include its own."""
    if names == value.names:
        return value
    return _derived(
        value.space.over(names),
        (value,),
        lambda formula: formula,
        "reordering the variables",
        lambda: boolean.extend(quantifiers.arrange(value.diagram, names), names).automaton,
        _on_axes(value, names),
    )


def aligned(left: LazySet, right: LazySet) -> tuple[LazySet, LazySet]:
    """Return two of the user's operands with matching names and bases."""
    _, own, theirs = left.space.beside(right.space)
    return in_one_base(renamed(left, own), renamed(right, theirs))


def in_one_base(left: LazySet, right: LazySet) -> tuple[LazySet, LazySet]:
    """Return two operands in the left one's base, unless only the left one can move."""
    if left.base == right.base:
        return left, right
    base = right.base if right.formula is None and left.formula else left.base
    return in_base(left, base), in_base(right, base)


def combined(operation: Operation, left: LazySet, right: LazySet) -> LazySet:
    """Return a Boolean combination by name, of sets in one base."""
    return _within_range(_product(operation, left, right))


def _product(operation: Operation, left: LazySet, right: LazySet) -> LazySet:
    space = left.space.joined(right.space)

    def compute() -> Automaton:
        second = right.diagram
        second = second if right.names == space.names else quantifiers.arrange(second, space.names)
        return boolean.combine(operation, left.diagram, second, space.names).automaton

    return _derived(
        space, (left, right), WRITTEN[operation], f"computing {_CALLED[operation]}", compute
    )


def intersection(first: LazySet, *others: LazySet) -> LazySet:
    for other in others:
        first = combined(Operation.AND, first, other)
    return first


def complement(value: LazySet) -> LazySet:
    found = _derived(
        value.space,
        (value,),
        Op.NOT,
        "computing the complement",
        lambda: boolean.complement(value.diagram).automaton,
    )
    return _within_range(found)


def exists(value: LazySet, names: Names) -> LazySet:
    if not names:
        return value
    return _derived(
        space := value.space.over(name for name in value.names if name not in names),
        (value,),
        lambda formula: Projected((formula,), names),
        f"projecting {len(names)} variables out",
        lambda: quantifiers.exists(value.diagram, names).automaton,
        _on_axes(value, space.names),
    )


def project(value: LazySet, kept: Names) -> LazySet:
    return over(exists(value, tuple(name for name in value.names if name not in kept)), kept)


def restricted(value: LazySet, rows: System) -> LazySet:
    """Return the members that satisfy constraints, which are built only where there are members."""
    return _derived(
        value.space,
        (value,),
        lambda formula: Op.AND(formula, term.constraints(value.names, *rows.constraints)),
        "applying constraints to an automaton",
        lambda: restrict(value.diagram, value.names, rows).automaton,
        lambda points: filter(rows.holds_at, charged(points, 3)),
    )

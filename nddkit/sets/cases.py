"""Operations on sets that are a few convex cases, done by solving equations.

A relation of a loop nest has ten or more variables and a few sparse cases. Its automaton is large,
and its formula would gain a quantifier with each composition. Each operation returns the cases of
the result, or None where the operands have automata or the cases grow many.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from enum import IntEnum
from functools import cache, partial
from math import inf, prod

from nddkit.engine.automaton import Operation
from nddkit.logic import formula as f
from nddkit.logic.cases import systems_of
from nddkit.logic.linear import Variable
from nddkit.logic.rewrite.quantifiers import eliminated
from nddkit.logic.rows import formula_of
from nddkit.logic.term import subterms
from nddkit.polyhedra import sparse
from nddkit.polyhedra.system import System, below
from nddkit.sets.routes import planning_work
from nddkit.sets.value import SetValue, remembered
from nddkit.support.budget import Attempt
from nddkit.support.space import Names
from nddkit.support.turns import Unsuited

#: A set, and what its variables are called in a join.
Operand = tuple[SetValue, Names]
#: About the work of joining two cases.
PAIR = 150
#: About the least work of a question to automata. A longer formula is not read for its cases.
SLIGHT = 5_000


class Prefer(IntEnum):
    """How far an operation goes to keep a set as its cases.

    Sets do without cases, and relations take the quicker of the two forms. The parts of a union
    end up printed, which is quick from cases and slow from an automaton.
    """

    AUTOMATA = 0
    QUICKER = 1
    CASES = 2


#: The most work that cases get in one operation.
_MOST_WORK = {Prefer.QUICKER: 100_000, Prefer.CASES: 2_000_000}


@remembered
def _try_cases(value: SetValue, prefer: Prefer) -> bool:
    """Return whether one try finds the cases of a set. One built up from automata gets none."""
    if value.history < 3 or (value.built is None and planning_work(value) < SLIGHT):
        with Attempt(_MOST_WORK[prefer] / 4), suppress(Unsuited):
            value.find_cases()
    return value.cases is not None


def are_suited(values: Sequence[SetValue], prefer: Prefer) -> bool:
    """Return whether some operands are best taken as their cases."""
    if prefer is Prefer.AUTOMATA:
        return False
    if prefer is Prefer.QUICKER and all(value.built is not None for value in values):
        return False
    return all(not x.space.sorts and (x.cases is not None or _try_cases(x, prefer)) for x in values)


def _if_quick(
    values: Sequence[SetValue],
    prefer: Prefer,
    pairs: Callable[[list[int]], int],
    make: Callable[[], Iterable[System]],
) -> tuple[System, ...] | None:
    """Return the cases of a result, unless the operands have automata for as little work.

    Hidden variables can pile up as cases do, so a case with many counts as several.
    """
    if not are_suited(values, prefer):
        return None
    work = PAIR * pairs([sum(1 + case.hidden**2 // 16 for case in x.find_cases()) for x in values])
    if work > _MOST_WORK[prefer]:
        return None
    if prefer is Prefer.QUICKER and work > SLIGHT and all(x.try_build(work // 4) for x in values):
        return None
    with Attempt(_MOST_WORK[prefer]), suppress(Unsuited):
        return tuple(dict.fromkeys(make()))
    return None


def join(
    operands: Sequence[Operand], gone: Names, kept: Names, prefer: Prefer
) -> tuple[System, ...] | None:
    """Intersect renamed sets, and hide the variables that are `gone`."""

    def make() -> Iterable[System]:
        place = {name: at for at, name in enumerate(gone + kept)}
        factors = [(value.find_cases(), [place[x] for x in names]) for value, names in operands]
        return sparse.intersect(factors, len(place), len(gone))

    return _if_quick([value for value, _ in operands], prefer, prod, make)


def over(value: SetValue, names: Names) -> Sequence[System]:
    """Return the cases of a set over these variables in this order; they include its own."""
    cases = value.find_cases()
    if value.names == names:
        return cases
    return list(sparse.intersect([(cases, list(map(names.index, value.names)))], len(names)))


def combination(
    operation: Operation, left: SetValue, right: SetValue, names: Names, prefer: Prefer
) -> tuple[System, ...] | None:
    """Combine two sets by name, over all their variables in some order."""
    if operation is Operation.AND:
        return join([(left, left.names), (right, right.names)], (), names, prefer)

    def make() -> list[System]:
        a, b = over(left, names), over(right, names)
        if operation is Operation.OR:
            return [*a, *b]
        return _less(a, b) + (_less(b, a) if operation is Operation.XOR else [])

    if operation is not Operation.OR:
        return _if_quick([left, right], prefer, lambda sizes: 4 * prod(sizes), make)
    if prefer is Prefer.QUICKER and (_grows(left, right) or _grows(right, left)):
        left.try_small()
        right.try_small()
    return _if_quick([left, right], prefer, sum, make)


def _grows(old: SetValue, new: SetValue) -> bool:
    """Return whether a set was made from another, as in a round of `c |= c.then(step)`.

    The cases of such a loop pile up, and its automata do not.
    """
    return new.is_made_of_cases and old.formula in subterms(new.term)


def _less(left: Sequence[System], right: Sequence[System]) -> list[System]:
    """Return a difference: each case of the left meets what lies outside each that it touches."""
    found = list(left)
    for cut in right:
        pieces, found, outside = found, [], cache(partial(_outside, cut))
        axes = range(size := cut.dimension - cut.hidden)
        for piece in pieces:
            meets = any(sparse.intersect([([piece], axes), ([cut], axes)], size))
            found += (
                sparse.intersect([([piece], axes), (outside(), axes)], size) if meets else [piece]
            )
    return found


def _outside(case: System) -> list[System]:
    """Return the systems that break one row and meet those before it, once nothing is hidden."""
    if case.hidden:
        variables = [Variable("") for _ in range(case.dimension - case.hidden)]
        plain = eliminated(formula_of(case, variables), inf)
        return list(systems_of(f.negate(plain), variables))
    rows = case.half_spaces[::-1]
    return [System(case.dimension, (*rows[:at], below(row))) for at, row in enumerate(rows)]

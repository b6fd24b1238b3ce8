"""The operations behind relations. While a set is a few convex cases, it is kept as those.

A relation of a loop nest has ten or more variables and a few sparse cases. Its automaton is large,
and its formula would gain a quantifier with each composition. Where the operands have automata, or
the cases grow many, `algebra` does the work.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, lru_cache, partial
from math import inf, prod

from nddkit.engine.automaton import Automaton, Operation
from nddkit.logic import formula as f
from nddkit.logic.cases import Cases
from nddkit.logic.formula import Exists, Formula
from nddkit.logic.linear import Variable
from nddkit.logic.rewrite.quantifiers import eliminated
from nddkit.logic.rows import formula_of, system_of
from nddkit.logic.term import Op, Projected, Renamed, Term, subterms
from nddkit.polyhedra import asking, sparse
from nddkit.polyhedra.system import System, below
from nddkit.sets import algebra, members
from nddkit.sets.lazy import LazySet, of_cases
from nddkit.sets.routes import planning_work
from nddkit.support.budget import Attempt
from nddkit.support.space import Names, Space
from nddkit.support.turns import Route, Unsuited, answer

#: A set, and what its variables are called in a join.
Operand = tuple[LazySet, Names]
#: About the work of joining two cases, and the most work that cases get in one operation.
PAIR, _MOST_WORK = 150, 100_000
#: About the least work of a question to automata. A longer formula is not read for its cases.
_SLIGHT = 5_000
#: The cases of a pinned set get this many times as much.
_PINNED = 20

plain_space = lru_cache(256)(Space)


def systems(formula: Formula, variables: Sequence[Variable]) -> Iterator[System]:
    """Yield the cases of a formula, without congruences. Raise `Unsuited` if it has other parts."""
    for part in f.disjuncts(formula):
        hidden, body = (part.variables, part.parts[0]) if isinstance(part, Exists) else ((), part)
        whole = system_of(body, [*hidden, *variables], len(hidden))
        if sum(map(len, whole.constraints)) == len(f.conjuncts(body)):
            found: Iterable[System | None] = [whole]
        else:
            found = (x.system if x.rest is f.TRUE else None for x in Cases(part, variables))
        for system in found:
            if system is None:
                raise Unsuited
            zeros = (0,) * len(system.congruences)
            a, b = ([(x[0], *zeros, *x[1:]) for x in rows] for rows in system.constraints[:2])
            for at, (x, modulus) in enumerate(system.congruences):
                b.append((x[0], *zeros[:at], modulus, *zeros[at + 1 :], *x[1:]))
            size, inner = system.dimension + len(zeros), system.hidden + len(zeros)
            yield from filter(None, [sparse.reduced(size, inner, a, b)])


def cases_of(value: LazySet) -> tuple[System, ...]:
    """Return the cases of a set, however many. Raise `Unsuited` if it is no union of systems."""
    if value.cases is None:
        if value.formula is None:
            raise Unsuited
        source = value.problem
        value.cases = tuple(dict.fromkeys(systems(source.normal_form, source.tracks)))
    return value.cases


def _few(value: LazySet) -> bool:
    """Return whether a set has its cases, after one try. One built up from automata gets none."""

    def attempt() -> bool:
        is_waiting = not isinstance(value.content, Automaton)
        if value.history < 3 or (is_waiting and planning_work(value) < _SLIGHT):
            with Attempt(_MOST_WORK * (_PINNED if value.is_pinned else 1) / 4), suppress(Unsuited):
                cases_of(value)
        return value.cases is not None

    return not value.space.booleans and (value.cases is not None or value.kept("few", attempt))


def _are_cases(values: Sequence[LazySet]) -> bool:
    """Return whether some operands are best taken as their cases."""
    are_built = all(isinstance(x.content, Automaton) and not x.is_pinned for x in values)
    return not are_built and all(map(_few, values))


def _by_cases(
    values: Sequence[LazySet],
    pairs: Callable[[list[int]], int],
    make: Callable[[], Iterable[System]],
) -> tuple[System, ...] | None:
    """Return the cases of a result, unless the operands have automata for as little work.

    Hidden variables can pile up as cases do, so a case with many counts as several.
    """
    if not _are_cases(values):
        return None
    work = PAIR * pairs([sum(1 + case.hidden**2 // 16 for case in cases_of(x)) for x in values])
    is_pinned = any(value.is_pinned for value in values)
    most = _MOST_WORK * (_PINNED if is_pinned else 1)
    if work <= most and (
        is_pinned or work <= _SLIGHT or not all(x.attempted(work // 4) for x in values)
    ):
        with Attempt(most), suppress(Unsuited):
            return tuple(dict.fromkeys(make()))
    return None


def joined(kept: Names, *operands: Operand, order: Names = ()) -> LazySet:
    """Return the intersection of renamed sets, projected onto some variables.

    An automaton has its tracks in `order` meanwhile, which by default the operands give.
    """
    values = [value for value, _ in operands]
    if len(values) == 2:
        values[:] = algebra.in_one_base(*values)
    known = dict.fromkeys(name for _, names in operands for name in names)
    gone = tuple([name for name in known if name not in kept])

    def make() -> Iterator[System]:
        place = {name: at for at, name in enumerate(gone + kept)}
        own = ([place[name] for name in names] for _, names in operands)
        return sparse.joined(
            list(zip(map(cases_of, values), own, strict=True)), len(place), len(gone)
        )

    def write(*formulas: Term) -> Term:
        renamings = (tuple(zip(x.names, names, strict=True)) for x, names in operands)
        both = Op.AND(*(Renamed((x,), pairs) for x, pairs in zip(formulas, renamings, strict=True)))
        return Projected((both,), gone) if gone else both

    if (cases := _by_cases(values, prod, make)) is not None:
        return of_cases(plain_space(kept), cases, values[0].base, values, write)
    for value in values:
        value.built  # noqa: B018
    first, *rest = (
        algebra.renamed(x, names) for x, (_, names) in zip(values, operands, strict=True)
    )
    found = algebra.intersection(algebra.over(first, order) if order else first, *rest)
    return algebra.over(algebra.exists(found, gone), kept)


def projected(value: LazySet, kept: Names) -> LazySet:
    """Return a set over these variables in this order; new ones are free."""
    return joined(kept, (value, value.names))


def cases_over(value: LazySet, names: Names) -> Sequence[System]:
    """Return the cases of a set over these variables in this order; they include its own."""
    if value.names == names:
        return cases_of(value)
    return list(sparse.joined([(cases_of(value), list(map(names.index, value.names)))], len(names)))


def combined(operation: Operation, kept: Names, left: LazySet, right: LazySet) -> LazySet:
    """Return a Boolean combination of sets in one base, over all their variables in some order."""
    if operation is Operation.AND:
        return joined(kept, (left, left.names), (right, right.names))

    def make() -> list[System]:
        a, b = cases_over(left, kept), cases_over(right, kept)
        if operation is Operation.OR:
            return [*a, *b]
        return _less(a, b) + (_less(b, a) if operation is Operation.XOR else [])

    if operation is Operation.OR and (_grows(left, right) or _grows(right, left)):
        left.built, right.built  # noqa: B018
    pairs = sum if operation is Operation.OR else lambda sizes: 4 * prod(sizes)
    if (cases := _by_cases([left, right], pairs, make)) is not None:
        return of_cases(
            plain_space(kept), cases, left.base, (left, right), algebra.WRITTEN[operation]
        )
    return algebra.over(algebra.combined(operation, left, right), kept)


def _grows(old: LazySet, new: LazySet) -> bool:
    """Return whether a set was made from another, as in a round of `c |= c.then(step)`.

    The cases of such a loop pile up, and its automata do not.
    """
    return new.was_cases and not new.is_pinned and old.formula in subterms(new.term)


def _less(left: Sequence[System], right: Sequence[System]) -> list[System]:
    """Return a difference: each case of the left meets what lies outside each that it touches."""
    found = list(left)
    for cut in right:
        pieces, found, outside = found, [], cache(partial(_outside, cut))
        axes = range(size := cut.dimension - cut.hidden)
        for piece in pieces:
            meets = any(sparse.joined([([piece], axes), ([cut], axes)], size))
            found += sparse.joined([([piece], axes), (outside(), axes)], size) if meets else [piece]
    return found


def _outside(case: System) -> list[System]:
    """Return the systems that break one row and meet those before it, once nothing is hidden."""
    if case.hidden:
        variables = [Variable("") for _ in range(case.dimension - case.hidden)]
        plain = eliminated(formula_of(case, variables), inf)
        return list(systems(f.negate(plain), variables))
    rows = case.half_spaces[::-1]
    return [System(case.dimension, (*rows[:at], below(row))) for at, row in enumerate(rows)]


def is_subset(left: LazySet, right: LazySet) -> bool:
    """Compare aligned sets: as any others, or by isl's test that no case sticks out."""
    sides, names = (left, right), tuple(dict.fromkeys(left.names + right.names))
    if not _are_cases(sides):
        return members.is_subset(left, right)
    a, b = cases_over(left, names), cases_over(right, names)
    if set(a) <= set(b):
        return True
    routes: list[Route[bool]] = [
        Route("isl", lambda: asking.about("is_subset", len(names), a, b), 30 * len(a) * len(b)),
        Route("sets", lambda: members.is_subset(left, right), _SLIGHT * len(names), setup=_SLIGHT),
    ]
    with left.guarded(), right.guarded():
        return answer("comparing two relations", routes)


def is_inhabited(value: LazySet) -> bool:
    if value.cases is None:
        return members.is_inhabited(value)
    return not is_subset(value, of_cases(value.space, (), value.base))

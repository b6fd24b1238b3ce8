"""Unions of a few sparse systems: their intersections and projections.

The relations of a program are mostly equations with the coefficient ±1, and solving those is all
that it takes to keep a composition short. No system here has congruences; a hidden quotient says
the same. A system that is plainly empty is left out, but one that is kept may still be empty.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from math import gcd
from operator import itemgetter

from nddkit.polyhedra.linear import Vector, divides
from nddkit.polyhedra.system import System
from nddkit.support.budget import spend

#: Some systems, and for each of their visible coordinates its place among those of a join.
Placed = tuple[Sequence[System], Sequence[int]]
#: A column, the ±1 that an equation has there, and the equation's entries that are not 0.
_Step = tuple[int, int, list[tuple[int, int]]]
#: The work of clearing the solved columns from one row.
_EQUATION_WORK, _INEQUALITY_WORK = 8, 2


def intersect(operands: Sequence[Placed], dimension: int, hidden: int = 0) -> Iterator[System]:
    """Yield the intersection of some unions, projected along the first `hidden` coordinates."""
    for systems in product(*(systems for systems, _ in operands)):
        inner, start = sum(system.hidden for system in systems), 0
        moves = []
        for system, (_, places) in zip(systems, operands, strict=True):
            axes = [*range(start, start := start + system.hidden), *(inner + at for at in places)]
            moves.append((_mover(axes, inner + dimension), system))
        equalities = [move(row) for move, system in moves for row in system.equalities]
        rows = (move(row) for move, system in moves for row in system.inequalities)
        if found := reduced(inner + dimension, inner + hidden, rows, equalities):
            yield found


def _mover(axes: Sequence[int], dimension: int) -> Callable[[Vector], Vector]:
    sources = [0] + [-1] * dimension
    for source, axis in enumerate(axes, 1):
        sources[1 + axis] = source
    pick = itemgetter(*sources)
    return (lambda row: pick((*row, 0))) if dimension else tuple


def reduced(
    dimension: int, hidden: int, inequalities: Iterable[Vector], equalities: Iterable[Vector]
) -> System | None:
    """Return the same set with its equations solved and few coordinates hidden, or None if empty.

    An equation is solved for a hidden coordinate, which is then gone, or if it has none for the
    last one, which then occurs nowhere else. Either needs the coefficient ±1.
    """
    solved: list[Vector] = []
    unsolved: list[Vector] = []
    waiting = list(equalities)
    while True:
        steps: list[_Step] = []
        while waiting:
            row = _cleared(waiting.pop(), steps)
            spend(_EQUATION_WORK)
            if (common := gcd(*row[1:])) != 1:
                if not divides(common, row[0]):
                    return None
                if common:
                    waiting.append(tuple([x // common for x in row]))
                continue
            terms = [(at, a) for at, a in enumerate(row) if a]
            last = hidden if any(row[1 : 1 + hidden]) else dimension
            if units := [at for at, a in terms if 0 < at <= last and a in (1, -1)]:
                steps.append((column := units[-1], row[column], terms))
                solved = [_cleared(x, steps[-1:]) if x[column] else x for x in solved]
                if column > hidden:
                    solved.append(row)
                waiting, unsolved = unsolved + waiting, []
            else:
                unsolved.append(row)
        rows = [_cleared(row, steps) for row in inequalities]
        spend(_INEQUALITY_WORK * len(rows))
        if (system := System(dimension, tuple(rows)).tightened()) is None:
            return None
        inequalities, waiting = system.inequalities, list(system.equalities)
        if not waiting:
            free = (axis for axis in range(hidden) if not any(row[1 + axis] for row in unsolved))
            if (fewer := _shadow(system, free)) is None:
                break
            inequalities = fewer
    a, b = tuple(sorted(system.inequalities)), tuple(sorted(solved + unsolved))
    if not hidden:
        return System(dimension, a, b)
    used = [axis for axis in range(hidden) if any(row[1 + axis] for row in (*a, *unsolved))]
    return System(dimension, a, b).over([*used, *range(hidden, dimension)], len(used))


def _cleared(row: Vector, steps: Iterable[_Step]) -> Vector:
    """Subtract from a row the multiple of each equation that clears the equation's column."""
    new = list(row)
    for column, sign, terms in steps:
        if times := new[column]:
            for at, a in terms:
                new[at] -= sign * times * a
    return tuple(new)


def _shadow(system: System, axes: Iterable[int]) -> list[Vector] | None:
    """Return the rows once one of some coordinates is eliminated exactly and without more rows.

    An integer fits between a·v ≥ l and b·v ≤ u if their gap is at least (a - 1)(b - 1), by Pugh.
    """
    for axis in axes:
        rest = [row for row in system.inequalities if not row[1 + axis]]
        if bounds := len(system.inequalities) - len(rest):
            gaps = list(system.gaps(axis))
            if len(gaps) <= bounds + 2 and all(
                min(a, b) == 1 or (not any(row[1:]) and row[0] >= (a - 1) * (b - 1))
                for row, a, b in gaps
            ):
                return rest + [gap.row for gap in gaps]
    return None

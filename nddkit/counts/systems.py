"""Counting the solutions of linear constraints by a parameter, some variables being quantified.

Each step replaces a system by simpler ones whose counts add up or multiply to its own, until only
polytopes without equations and quantifiers are left for `polyhedra/barvinok.py`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import product
from math import gcd, inf
from typing import NamedTuple

from nddkit.plan.bases import light_basis
from nddkit.polyhedra import floors
from nddkit.polyhedra.barvinok import by_cones
from nddkit.polyhedra.cone import converted
from nddkit.polyhedra.duality import Description
from nddkit.polyhedra.floors import PLAIN, Floor, Polynomial, Stretch
from nddkit.polyhedra.lattice import integer_kernel, integer_solution
from nddkit.polyhedra.linear import Vector, combination, dot, negate, pivot, unit
from nddkit.support.budget import spend

#: Beyond this many entangled variables the steps would nest too deeply, and the cones be too many.
_WIDEST = 64


class Unsuited(Exception):
    """A formula has a quantifier that no step removes, or its solutions may be infinitely many."""


class System(NamedTuple):
    """Rows (b, a, c) for b + a·x + c·n ≥ 0 or = 0. The first `hidden` of the x are quantified."""

    width: int
    rows: Sequence[Vector]
    equalities: Sequence[Vector] = ()
    hidden: int = 0


class _Pair(NamedTuple):
    """From a·v ≥ l and b·v ≤ u follows `gap` = a·u - b·l ≥ 0, which is a·b times the room for v."""

    gap: Vector
    a: int
    b: int


def counted(system: System) -> list[Stretch]:
    """Return for each n the number of values of the other variables for which hidden ones exist."""
    spend(50)
    if len(parts := _factors(system)) > 1:
        return reduce(
            lambda found, x: floors.product_of(found, counted(x)), parts[1:], counted(parts[0])
        )
    if system.equalities:
        return _on_lattice(system)
    width, rows = system.width, _tight(system.rows)
    if width > _WIDEST:
        raise Unsuited
    (facets, equalities), corners = converted(Description([unit(width, 0), *rows], []), width)
    if not any(corner[0] for corner in corners.rays):
        return []
    system = System(width, [row for row in facets if any(row[1:])], equalities, system.hidden)
    if equalities or len(_factors(system)) > 1:
        return counted(system)
    if width == 2:
        low = max((-(b // c) for b, c in system.rows if c > 0), default=-inf)
        high = min((b // -c for b, c in system.rows if c < 0), default=inf)
        return [Stretch(low, high, floors.constant(1))]
    if system.hidden:
        return _projected(system, corners)
    for v in range(1, width - 1):
        is_pinned = any(not any(x[1:]) and x[0] < a * b for x, a, b in _pairs(system.rows, v))
        if is_pinned and (shadow := _exact_shadow(system, v)):
            return counted(shadow)
    if any(converted(Description([row[1:-1] for row in rows], []), width - 2).constraints):
        raise Unsuited
    return by_cones(system.rows)


def generators(rows: Sequence[Vector], width: int) -> Description:
    """Return the vertices, rays and lines of the rational solutions of some inequalities."""
    return converted(Description([unit(width, 0), *rows], []), width).constraints


def _tight(rows: Iterable[Vector]) -> list[Vector]:
    """Divide each row by the gcd of its coefficients, rounding its constant down."""
    return [tuple(x // (gcd(*row[1:]) or 1) for x in row) for row in rows]


def _factors(system: System) -> list[System]:
    """Return systems that share no variable but n. Each has the rows on n alone."""
    last = system.width - 1
    groups = [{v} for v in range(1, last)]
    for row in (*system.rows, *system.equalities):
        if met := [group for group in groups if any(row[v] for v in group)]:
            groups = [*(group for group in groups if group not in met), set[int]().union(*met)]

    def factor(group: set[int]) -> System:
        columns = [0, *sorted(group), last]
        rows, equalities = (
            [
                tuple(row[v] for v in columns)
                for row in source
                if any(row[v] for v in group) or not any(row[1:last])
            ]
            for source in (system.rows, system.equalities)
        )
        return System(len(columns), rows, equalities, sum(v <= system.hidden for v in group))

    return list(map(factor, groups)) if len(groups) > 1 else [system]


def _in_basis(rows: Iterable[Vector], origin: Vector, basis: Sequence[Vector]) -> list[Vector]:
    return [(row[0] + dot(row[1:], origin), *(dot(row[1:], x) for x in basis)) for row in rows]


def _on_lattice(system: System) -> list[Stretch]:
    """Solve the equations. In Hermite's basis only the last vector moves n, by some period g.

    So n = n₀ + g·m with a new parameter m, and the first vectors move hidden variables alone.
    """
    dimension = system.width - 1
    if (origin := integer_solution(system.equalities, dimension)) is None:
        return []
    basis = integer_kernel(system.equalities, dimension)
    hidden = sum(pivot(vector) < system.hidden for vector in basis)
    if not (basis and basis[-1][-1]):
        basis.append((0,) * dimension)
    found = counted(System(len(basis) + 1, _in_basis(system.rows, origin, basis), (), hidden))
    first, period = origin[-1], basis[-1][-1]
    if not period:
        return [Stretch(first, first, floors.constant(floors.value_at(found, 0)))]
    if (first, period) == (0, 1):
        return found

    def image(floor: Floor) -> Polynomial:
        if floor == PLAIN:
            return floors.total(
                [({(PLAIN,): Fraction(1), (): Fraction(-first)}, Fraction(1, period))]
            )
        divisor, factor, shift = floor
        return floors.floor_of(factor, shift * period - factor * first, divisor * period)

    def end(m: floors.End, more: int) -> floors.End:
        return first + period * m + more if isinstance(m, int) else m

    is_met = floors.total((floors.floor_of(1, -first - k, period), (-1) ** k) for k in (0, 1))
    return [
        Stretch(
            end(low, 0), end(high, period - 1), floors.times(floors.substituted(x, image), is_met)
        )
        for low, high, x in floors.disjoint(found)
    ]


def _pairs(rows: Sequence[Vector], v: int) -> Iterator[_Pair]:
    for low, high in product((x for x in rows if x[v] > 0), [x for x in rows if x[v] < 0]):
        yield _Pair(combination(-high[v], low, low[v], high), low[v], -high[v])


def _holds(row: Vector, corners: Description) -> bool:
    """Return whether an inequality holds on the polyhedron with these generators."""
    return all(dot(row, x) >= 0 for x in corners.rays) and not any(
        dot(row, x) for x in corners.lines
    )


def _at_least(gap: Vector, bound: int) -> Vector:
    return (gap[0] - bound, *gap[1:])


def _below(gap: Vector, bound: int) -> Vector:
    return negate(_at_least(gap, bound - 1))


def _exact_shadow(system: System, v: int) -> System | None:
    """Return ∃v by Fourier–Motzkin elimination, if that is exact over the integers.

    It is where it implies Pugh's dark shadow, in which each gap is at least (a - 1)(b - 1).
    """
    pairs, width = list(_pairs(system.rows, v)), system.width
    rows = _tight([*(row for row in system.rows if not row[v]), *(pair.gap for pair in pairs)])
    if dark := _tight(_at_least(x, (a - 1) * (b - 1)) for x, a, b in pairs if min(a, b) > 1):
        corners = generators(rows, width)
        if not all(_holds(row, corners) for row in dark):
            return None
    rest = [row[:v] + row[v + 1 :] for row in rows]
    return System(width - 1, rest, (), system.hidden - (v <= system.hidden))


def _revealed(system: System, v: int) -> System:
    """Return the system in which a hidden variable is counted too."""
    last = system.hidden
    rows = [(*x[:v], *x[v + 1 : last + 1], x[v], *x[last + 1 :]) for x in system.rows]
    return System(system.width, rows, (), last - 1)


def _is_determined(system: System, corners: Description, v: int) -> bool:
    """Return true only if the counted variables and n leave a hidden one less room than 1."""
    kept = [0, v, *range(system.hidden + 1, system.width)]
    rays, lines = ([tuple(x[i] for i in kept) for x in side] for side in corners)
    corners, (facets, _) = converted(Description(rays, lines), len(kept))
    return any(_holds(_below(gap, a * b), corners) for gap, a, b in _pairs(facets, 1))


def _projected(system: System, corners: Description, may_turn: bool = True) -> list[Stretch]:
    """Take a step towards a system without hidden variables.

    If no row on v has another of them, the values of v form an interval, which is counted by its
    first point: all solutions, less those for which v - 1 is one too. A gap without hidden
    variables splits the system: where it is wide the two bounds admit an integer, and elsewhere at
    most one.
    """
    hidden, rows = range(1, system.hidden + 1), system.rows
    for v in hidden:
        if shadow := _exact_shadow(system, v):
            return counted(shadow)
    for v in hidden:
        if _is_determined(system, corners, v):
            return counted(_revealed(system, v))
    for v in hidden:
        if not any(row[v] and row[w] for row in rows for w in hidden if w != v):
            later = system._replace(rows=[_at_least(row, max(row[v], 0)) for row in rows])
            return [
                *counted(_revealed(system, v)),
                *map(floors.negated, counted(_revealed(later, v))),
            ]
    for gap, a, b in (pair for v in hidden for pair in _pairs(rows, v)):
        sides = _tight([_at_least(gap, a * b), _below(gap, a * b)])
        is_open = not any(gap[v] for v in hidden) and not any(_holds(x, corners) for x in sides)
        if is_open and min(a, b) > 1:
            return [x for side in sides for x in counted(system._replace(rows=[*rows, side]))]
    if not may_turn:
        raise Unsuited
    axes = [unit(system.hidden, i) for i in range(system.hidden)]
    columns, free = light_basis([x for row in rows if any(x := row[1 : len(axes) + 1])], axes, 2)
    turned = [
        (row[0], *(dot(row[1:], x) for x in columns + free), *row[len(axes) + 1 :]) for row in rows
    ]
    return _projected(
        system._replace(rows=turned), generators(turned, system.width), may_turn=False
    )

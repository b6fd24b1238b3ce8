"""Counting the integer points of a polytope: polygons in closed form, and slices or cones above."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import prod

from nddkit.plan import thresholds
from nddkit.polyhedra.cone import converted
from nddkit.polyhedra.duality import Description
from nddkit.polyhedra.linear import Vector, unit
from nddkit.support.budget import charged, spend

#: Inequalities b + a·x ≥ 0 whose rational solutions are bounded.
Rows = Sequence[Vector]


def floor_sum(n: int, b: int, a: int, c: int) -> int:
    """Return the sum of floor((b + a·x)/c) for 0 ≤ x < n, with c > 0, by Euclid's algorithm.

    Once a and b are reduced modulo c, it counts the points under a line, and exchanging the axes
    gives a sum of the same kind with the divisor a.
    """
    total = 0
    while n:
        total += (a // c) * n * (n - 1) // 2 + (b // c) * n
        a, b = a % c, b % c
        n, b = divmod(a * n + b, c)
        a, c = c, a
        if n.bit_length() > 1024:
            spend(50)
    return total


def _interval(rows: Rows) -> range:
    """Return the solutions of rows (b, a)."""
    if any(b < 0 and not a for b, a in rows):
        return range(0)
    return range(
        max(-(b // a) for b, a in rows if a > 0), min(b // -a for b, a in rows if a < 0) + 1
    )


def _under(lines: Rows, xs: range) -> int:
    """Return the sum over x of the least floor((b + a·x)/c), along the lowest line (b, a, c)."""
    total, x = 0, xs.start
    while x < xs.stop:
        b, a, c = min(lines, key=lambda r: (Fraction(r[0] + r[1] * x, r[2]), Fraction(r[1], r[2])))
        crossings = ((q * c - b * s) // (a * s - p * c) + 1 for q, p, s in lines if p * c < a * s)
        stop = min([xs.stop, *crossings])
        total, x = total + floor_sum(stop - x, b + a * x, a, c), stop
    return total


def _polygon(rows: Rows) -> int:
    """Over the rational shadow, each x has floor(upper) + floor(-lower) + 1 ≥ 0 points."""
    above, below = [(b, a, -c) for b, a, c in rows if c < 0], [row for row in rows if row[2] > 0]
    shadow: list[Vector] = [(b, a) for b, a, c in rows if not c]
    shadow += [(b * s + q * c, a * s + p * c) for b, a, c in above for q, p, s in below]
    xs = _interval(shadow)
    return _under(above, xs) + _under(below, xs) + _length(xs)


def _length(values: range) -> int:
    return max(0, values.stop - values.start)


def box(vertices: Sequence[Vector], dimension: int) -> list[range]:
    """Return for each variable the integers between its extremes on homogeneous vertices."""
    if not vertices:
        return [range(0)] * dimension
    return [
        range(min(-(-v[i] // v[0]) for v in vertices), max(v[i] // v[0] for v in vertices) + 1)
        for i in range(1, dimension + 1)
    ]


def _axes(rows: Rows, dimension: int) -> list[tuple[int, range]]:
    """Return each variable with its range, the shortest first."""
    cone = Description([unit(dimension + 1, 0), *rows], [])
    ranges = box(converted(cone, dimension + 1).constraints.rays, dimension)
    return sorted(enumerate(ranges), key=lambda pair: _length(pair[1]))


def _slice(rows: Rows, axis: int, value: int) -> list[Vector]:
    return [(row[0] + row[1 + axis] * value, *row[1 : 1 + axis], *row[2 + axis :]) for row in rows]


def count(rows: Rows, dimension: int) -> int:
    if dimension < 3:
        return _polygon(rows) if dimension == 2 else _length(_interval(rows))
    (axis, values), *others = _axes(rows, dimension)
    slices = _length(values) * prod(_length(each) for _, each in others[:-2])
    if _length(values) > thresholds.SHORT_RANGE and slices > thresholds.FEW_SLICES:
        from nddkit.polyhedra import barvinok, floors

        return floors.value_at(barvinok.by_cones([(*x, 0) for x in rows if any(x[1:])]), 0)
    return sum(count(_slice(rows, axis, value), dimension - 1) for value in charged(values, 15))


def member(rows: Rows, dimension: int, index: int) -> Vector:
    """Return the point with a number below the count, by bisection."""
    if dimension == 1:
        return (_interval(rows).start + index,)
    axis, values = _axes(rows, dimension)[0]
    low, high = values.start, values.stop - 1
    while low < high:
        spend(50)
        middle = (low + high) // 2
        window = [(-low, *unit(dimension, axis)), (middle, *(-x for x in unit(dimension, axis)))]
        if index < (before := count([*rows, *window], dimension)):
            high = middle
        else:
            low, index = middle + 1, index - before
    rest = member(_slice(rows, axis, low), dimension - 1, index)
    return (*rest[:axis], low, *rest[axis:])

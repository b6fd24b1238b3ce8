"""Exact linear algebra on integer vectors."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import gcd, lcm
from operator import mul, neg
from typing import Any, TypeAlias

from nddkit.support.budget import charged

Vector: TypeAlias = tuple[int, ...]
Rational: TypeAlias = int | Fraction
#: The work of adding one row to an echelon basis.
_ROW_WORK = 30


def divides(divisor: int, number: int) -> bool:
    """Return whether a number is a multiple of another, which may be 0."""
    return number % divisor == 0 if divisor else number == 0


def dot(a: Sequence[int], b: Sequence[int]) -> int:
    return sum(map(mul, a, b))


def negate(vector: Sequence[int]) -> Vector:
    return tuple(map(neg, vector))


def combination(s: int, a: Sequence[int], t: int, b: Sequence[int]) -> Vector:
    """Return s·a + t·b."""
    return tuple([s * x + t * y for x, y in zip(a, b, strict=True)])


def unit(width: int, position: int) -> Vector:
    return tuple([int(i == position) for i in range(width)])


def primitive(vector: Sequence[int]) -> Vector:
    """Return the shortest integer vector with the same direction."""
    common = gcd(*vector)
    return tuple([x // common for x in vector]) if common > 1 else tuple(vector)


def integral(vector: Sequence[Rational]) -> Vector:
    """Return the shortest integer vector with the direction of a rational one."""
    scale = lcm(*(x.denominator for x in vector))
    return primitive([x.numerator * (scale // x.denominator) for x in vector])


def point_of(ray: Sequence[int]) -> tuple[Any, ...]:
    """Return the x of a multiple of (1, x), with a Fraction only where it is no integer."""
    scale = ray[0]
    return tuple([Fraction(x, scale) if x % scale else x // scale for x in ray[1:]])


def pivot(row: Sequence[int]) -> int:
    """Return the position of the last entry that is not zero."""
    at = len(row) - 1
    while not row[at]:
        at -= 1
    return at


def reduce_by(vector: Sequence[int], basis: Iterable[Vector]) -> Vector:
    """Return the primitive vector, equal modulo an echelon basis, that is zero at its pivots."""
    for row in basis:
        if vector[at := pivot(row)]:
            vector = primitive(combination(row[at], vector, -vector[at], row))
    return primitive(vector)


def echelon(rows: Iterable[Sequence[int]]) -> list[Vector]:
    """Return the one basis of a span that is primitive, positive at its pivots and reduced."""
    basis: list[Vector] = []
    for row in charged(rows, _ROW_WORK):
        if any(new := reduce_by(row, basis)):
            new = new if new[pivot(new)] > 0 else negate(new)
            basis = [*(reduce_by(old, [new]) for old in basis), new]
    return sorted(basis, key=pivot)


def orthogonal(rows: Iterable[Sequence[int]], width: int) -> list[Vector]:
    """Return the echelon basis of the vectors that are orthogonal to all the rows."""
    basis = {pivot(row): row for row in echelon(rows)}
    scale = lcm(*(row[at] for at, row in basis.items()))

    def solution(free: int) -> list[int]:
        vector = [0] * width
        vector[free] = scale
        for at, row in basis.items():
            vector[at] = -row[free] * (scale // row[at])
        return vector

    return echelon(solution(free) for free in range(width) if free not in basis)

"""Quasi-polynomials in one variable, and functions that are pieced together from them."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from nddkit.support.budget import charged


class QuasiPolynomial(NamedTuple):
    """For each residue of n, the coefficients of 1, n, n², … over a common denominator."""

    rows: tuple[tuple[int, ...], ...]
    denominator: int

    @property
    def period(self) -> int:
        return len(self.rows)

    @property
    def degree(self) -> int:
        """It is -1 for zero."""
        return len(self.rows[0]) - 1

    def numerator(self, n: int) -> int:
        total = 0
        for coefficient in reversed(self.rows[n % len(self.rows)]):
            total = total * n + coefficient
        return total

    def __call__(self, n: int) -> int:
        """Return the value of one that has integer values."""
        return self.numerator(n) // self.denominator


def interpolated(first: int, values: Sequence[int], period: int, degree: int) -> QuasiPolynomial:
    """Return the quasi-polynomial with these values from `first` on, by Newton's differences.

    It has integer values everywhere, as each residue has them at degree + 1 neighbours.
    """
    rows: list[list[int]] = [[]] * period
    for offset in charged(range(period), 8):
        column, heads = list(values[offset::period][: degree + 1]), []
        while column:
            heads.append(column[0])
            column = [b - a for a, b in pairwise(column)]
        row, scale = [heads[degree]], 1
        for k in reversed(range(degree)):
            scale *= (k + 1) * period
            root = first + offset + k * period
            row = [b - root * a for a, b in zip([*row, 0], [heads[k] * scale, *row], strict=True)]
        rows[(first + offset) % period] = row
    denominator = math.factorial(degree) * period**degree
    common = math.gcd(denominator, *(x for row in rows for x in row))
    length = max((k + 1 for row in rows for k, x in enumerate(row) if x), default=0)
    reduced = tuple(tuple(x // common for x in row[:length]) for row in rows)
    return QuasiPolynomial(reduced, denominator // common)


class Piecewise(NamedTuple):
    """A function on all integers. Each start is the first point of a piece but the first."""

    starts: tuple[int, ...]
    pieces: tuple[QuasiPolynomial, ...]

    def piece_at(self, n: int) -> QuasiPolynomial:
        return self.pieces[bisect_right(self.starts, n)]

    def __call__(self, n: int) -> int:
        return self.pieces[bisect_right(self.starts, n)](n)


def intervals(starts: Sequence[int]) -> Iterator[tuple[int | None, int | None, int]]:
    """Yield the first and the last point of each piece, if it has them, and some point of it."""
    for low, after in pairwise([None, *starts, None]):
        high = None if after is None else after - 1
        yield low, high, low if low is not None else high or 0

"""Tables of values in one parameter, extended by interpolation, and quasi-polynomials for them."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq

from nddkit.counting.quasi import Floor, QuasiPolynomial, constant, floor_of, linear, total
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import charged

#: A quasi-polynomial is tabulated if that takes at most so many values.
_MOST_VALUES = 300
#: (p, a, s) for floor((a·n + s)/p).
_Wave = tuple[int, int, int]


class Table(NamedTuple):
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

    def on_residue(self, residue: int, n: Vector) -> QuasiPolynomial:
        """Return the polynomial of one residue, in the parameter that has the row n."""
        terms = {(Floor(1, n),) * k: x for k, x in enumerate(self.rows[residue])}
        return QuasiPolynomial(terms, self.denominator)

    def in_floors(self, n: Vector) -> tuple[QuasiPolynomial, list[Floor]]:
        """Return the table as a quasi-polynomial, and the floors of its first periodic coefficient.

        Each coefficient is a sum of sawtooth waves, which are linear in n and one floor.
        """
        value, leading = constant(0), list[Floor]()
        for power in reversed(range(self.degree + 1)):
            column = [fmpq(row[power]) for row in charged(self.rows)]
            parts = [constant(self.rows[0][power])]
            for (p, a, s), weight in _waves(column).items():
                row = tuple(a * x for x in n)
                wave = floor_of((s, *row[1:]), p) - linear(row, p)
                parts.append(wave.times(int(weight.p), int(weight.q)))
            value = total([value * linear(n), *parts])
            leading = leading or sorted(x for x in value.floors if x.divisor > 1)
        return value.times(1, self.denominator), leading


def interpolated(first: int, values: Sequence[int], period: int, degree: int) -> Table:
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
    return Table(reduced, denominator // common)


def tabulated(value: QuasiPolynomial, n: Vector) -> Table | None:
    """Return the table, of least period, of a quasi-polynomial in the parameter with the row n."""
    period, degree = value.period, value.degree
    if period * (degree + 1) > _MOST_VALUES:
        return None
    points = [tuple(k * x for x in n[1:]) for k in range(period * (degree + 1))]
    rows, denominator = interpolated(0, list(map(value.numerator, points)), period, degree)
    least = next(p for p in range(1, period + 1) if not period % p and rows[p:] == rows[:-p])
    return Table(rows[:least], denominator * value.denominator)


def _waves(values: list[fmpq]) -> dict[_Wave, fmpq]:
    """Return weights with values[n] - values[0] = Σ weight·(floor((a·n + s)/p) - a·n/p).

    The steps from one value to the next are taken apart by period, the longest first. A period's
    share is the mean over its residues, less whatever most of a residue of a shorter period has in
    common. A step at n ≡ -s is then one of floor((n + s)/p).
    """
    length = len(values)
    steps = [b - a for a, b in pairwise([values[-1], *values])]
    divisors = [p for p in range(1, length + 1) if length % p == 0]
    waves: dict[_Wave, fmpq] = {}
    for period in reversed(divisors[1:]):
        if not any(steps):
            break
        share = [sum(steps[n::period], fmpq()) * period / length for n in charged(range(period))]
        shorter = [p for p in divisors if p < period and period % p == 0]
        if not _needs_period(share, shorter):
            continue
        for p in charged(shorter, 100):
            for residue in range(p):
                usual, times = Counter(column := share[residue::p]).most_common(1)[0]
                if times > column.count(fmpq()):
                    share[residue::p] = [x - usual for x in column]
        steps = [x - share[n % period] for n, x in enumerate(charged(steps))]
        waves |= _floors(share)
    return waves


def _needs_period(values: list[fmpq], shorter: list[int]) -> bool:
    """A sum of functions with shorter periods vanishes under differences by the longest ones."""
    for p in shorter:
        if not any(other > p and other % p == 0 for other in shorter):
            values = [a - b for a, b in zip(values, values[p:] + values[:p], strict=True)]
    return any(values)


def _floors(steps: list[fmpq]) -> dict[_Wave, fmpq]:
    """Return floors with these steps; a single one if they are equal and evenly spread."""
    period = len(steps)
    places = [n for n, step in enumerate(steps) if step]
    if len({steps[n] for n in places}) == 1 and math.gcd(factor := len(places), period) == 1:
        residues = {factor * n % period for n in places}
        starts = [x for x in residues if (x - 1) % period not in residues]
        if len(starts) == 1:
            return {(period, factor, -starts[0] % period): steps[places[0]]}
    return {(period, 1, -n % period): steps[n] for n in places}


class Piecewise(NamedTuple):
    """A function on all integers. Each start is the first point of a piece but the first."""

    starts: tuple[int, ...]
    pieces: tuple[Table, ...]

    def piece_at(self, n: int) -> Table:
        return self.pieces[bisect_right(self.starts, n)]

    def __call__(self, n: int) -> int:
        return self.pieces[bisect_right(self.starts, n)](n)


def intervals(starts: Sequence[int]) -> Iterator[tuple[int | None, int | None, int]]:
    """Yield the first and the last point of each piece, if it has them, and some point of it."""
    for low, after in pairwise([None, *starts, None]):
        high = None if after is None else after - 1
        yield low, high, low if low is not None else high or 0

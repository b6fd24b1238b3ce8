"""Tables of values in one parameter, extended by interpolation, and quasi-polynomials for them."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq, fmpq_poly

from nddkit.counting.quasi import Floor, QuasiPolynomial, constant, floor_of, linear, total
from nddkit.polyhedra.linear import Vector
from nddkit.support.budget import charged

#: A quasi-polynomial is tabulated if that takes at most so many values.
_MOST_VALUES = 300
#: (p, a, s) for floor((a·n + s)/p).
_Wave = tuple[int, int, int]


class ResidueTable(NamedTuple):
    """A polynomial in n for each residue of n, and their greatest degree, which is -1 for zero."""

    rows: list[fmpq_poly]
    degree: int

    @property
    def period(self) -> int:
        return len(self.rows)

    def __call__(self, n: int) -> fmpq:
        return self.rows[n % len(self.rows)](n)

    def on_residue(self, residue: int, n: Vector) -> QuasiPolynomial:
        """Return the polynomial of one residue, in the parameter that has the row n."""
        row = self.rows[residue]
        terms = {(Floor(1, n),) * k: int(x) for k, x in enumerate(row.numer().coeffs())}
        return QuasiPolynomial(terms, int(row.denom()))

    def in_floors(self, n: Vector) -> tuple[QuasiPolynomial, list[Floor]]:
        """Return the table as a quasi-polynomial, and the floors of its first periodic coefficient.

        Each coefficient is a sum of sawtooth waves, which are linear in n and one floor.
        """
        value, leading = constant(0), list[Floor]()
        for power in reversed(range(self.degree + 1)):
            column = [row[power] for row in charged(self.rows)]
            parts = [constant(int(column[0].p), int(column[0].q))]
            for (p, a, s), weight in _waves(column).items():
                row = tuple(a * x for x in n)
                wave = floor_of((s, *row[1:]), p) - linear(row, p)
                parts.append(wave.times(int(weight.p), int(weight.q)))
            value = total([value * linear(n), *parts])
            leading = leading or sorted(x for x in value.floors if x.divisor > 1)
        return value, leading


def interpolated(
    first: int, values: Sequence[int | fmpq], period: int, degree: int
) -> ResidueTable:
    """Return the table with these values from `first` on, in Newton's way.

    Each further value is met by adding a multiple of the polynomial that is 0 at those before.
    """
    rows = [fmpq_poly()] * period
    for start in charged(range(first, first + period), 8):
        row, vanishing = fmpq_poly(), fmpq_poly([1])
        for n in range(start, start + period * (degree + 1), period):
            row += vanishing * ((values[n - first] - row(n)) / vanishing(n))
            vanishing *= fmpq_poly([-n, 1])
        rows[start % period] = row
    return ResidueTable(rows, max(row.degree() for row in rows))


def tabulated(value: QuasiPolynomial, n: Vector) -> ResidueTable | None:
    """Return the table, of least period, of a quasi-polynomial in the parameter with the row n."""
    period, degree = value.period, value.degree
    if period * (degree + 1) > _MOST_VALUES:
        return None
    points = [tuple(k * x for x in n[1:]) for k in range(period * (degree + 1))]
    values = [fmpq(value.numerator(point), value.denominator) for point in points]
    rows, degree = interpolated(0, values, period, degree)
    least = next(p for p in range(1, period + 1) if not period % p and rows[p:] == rows[:-p])
    return ResidueTable(rows[:least], degree)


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
    """A function on all integers. Each piece but the first has a start."""

    starts: tuple[int, ...]
    pieces: tuple[ResidueTable, ...]

    def piece_at(self, n: int) -> ResidueTable:
        return self.pieces[bisect_right(self.starts, n)]

    def __call__(self, n: int) -> fmpq:
        return self.pieces[bisect_right(self.starts, n)](n)


def intervals(starts: Sequence[int]) -> Iterator[tuple[int | None, int | None, int]]:
    """Yield the first and the last point of each piece, if it has them, and some point of it."""
    for low, after in pairwise([None, *starts, None]):
        high = None if after is None else after - 1
        yield low, high, low if low is not None else high or 0

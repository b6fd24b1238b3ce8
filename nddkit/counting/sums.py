"""The points of an interval, with or without parameters, and of a polygon, as sums of floors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product

from nddkit.counting.pieces import CountPiece, reduced
from nddkit.counting.quasi import ONE, floor_of, total
from nddkit.polyhedra.linear import Vector, combination
from nddkit.polyhedra.system import System, at_least
from nddkit.support.budget import ONE_ROUND, spend


class Unbounded(Exception):
    """Wherever a system has one solution, it has infinitely many."""


def interval(rows: Sequence[Vector], parameters: int) -> Iterator[CountPiece]:
    """Yield the number of x with b + a·x + c·p ≥ 0 for all rows (b, a, c).

    A row says x ≥ -t/a or x ≤ t/|a|, with t = b + c·p. On either side the row with the least t/|a|
    binds, or the first of several. If these two leave rational room, it holds
    floor(t/|a|) + floor(t'/|a'|) + 1 integers.
    """
    bounds = [((row[0], *row[2:]), row[1]) for row in rows]
    lower, upper = ([(t, sign * a) for t, a in bounds if sign * a > 0] for sign in (1, -1))
    if not (lower and upper):
        raise Unbounded

    def binding(side: list[tuple[Vector, int]]) -> Iterator[tuple[Vector, int, list[Vector]]]:
        for i, (t, a) in enumerate(side):
            slacks = (at_least(combination(a, u, -b, t), j < i) for j, (u, b) in enumerate(side))
            yield t, a, list(filter(any, slacks))

    others = [t for t, a in bounds if not a]
    for (t, a, first), (u, b, second) in product(binding(lower), binding(upper)):
        room = combination(b, t, a, u)
        if domain := reduced(System(parameters, (*others, *first, *second, room))):
            yield CountPiece(domain, (total([floor_of(t, a), floor_of(u, b), ONE]),))


def floor_sum(n: int, b: int, a: int, c: int) -> int:
    """Return the sum of floor((b + a·x)/c) for 0 ≤ x < n, with c > 0, by Euclid's algorithm.

    Once a and b are reduced modulo c, it counts the points under a line, and exchanging the axes
    gives a sum of the same kind with the divisor a.
    """
    found = 0
    while n:
        found += (a // c) * n * (n - 1) // 2 + (b // c) * n
        a, b = a % c, b % c
        n, b = divmod(a * n + b, c)
        a, c = c, a
        if n.bit_length() > 1024:
            spend(ONE_ROUND)
    return found


def _under(lines: Sequence[Vector], x: int, end: int) -> int:
    """Return the sum from x to end of the least floor((b + a·x)/c), along the lowest (b, a, c)."""
    found = 0
    while x <= end:
        spend(3 + 2 * len(lines))
        b, a, c = min(lines, key=lambda r: (Fraction(r[0] + r[1] * x, r[2]), Fraction(r[1], r[2])))
        crossings = ((q * c - b * s) // (a * s - p * c) for q, p, s in lines if p * c < a * s)
        stop = min([end, *crossings]) + 1
        found, x = found + floor_sum(stop - x, b + a * x, a, c), stop
    return found


def polygon(rows: Sequence[Vector]) -> int:
    """Over the rational shadow, each x has floor(upper) + floor(-lower) + 1 ≥ 0 points."""
    above, below = [(b, a, -c) for b, a, c in rows if c < 0], [row for row in rows if row[2] > 0]
    spend(6 + len(above) * len(below))
    shadow = [(b, a) for b, a, c in rows if not c]
    shadow += [(b * s + q * c, a * s + p * c) for b, a, c in above for q, p, s in below]
    if any(b < 0 and not a for b, a in shadow):
        return 0
    lows, highs = [-(b // a) for b, a in shadow if a > 0], [b // -a for b, a in shadow if a < 0]
    if not (lows and highs and above and below):
        raise Unbounded
    low, high = max(lows), min(highs)
    return _under(above, low, high) + _under(below, low, high) + max(0, high - low + 1)

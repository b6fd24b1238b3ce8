"""Integer changes of basis that make the rows of a system light.

A basis is a list of columns. Each holds the images of one new coordinate: first under the rows,
and then as a vector in the old coordinates. Adding a multiple of one column to another keeps the
lattice that they generate.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import permutations
from math import gcd, log2
from operator import mul

from nddkit.polyhedra.lattice import hermite
from nddkit.polyhedra.linear import Vector, combination, dot, negate, pivot
from nddkit.support.budget import ONE_ROUND, charged, spend

#: Greedy column subtractions seldom gain after a few passes.
_GREEDY_PASSES = 12
#: LLL, whose library is slow to load, is tried on rows whose weights multiply to more than 2 to
#: this power, as long as variables squared times bits stay below the second number.
_HEAVY_BITS, _LLL_WORK = 14, 200_000
#: LLL cannot be interrupted. Up to this much of such work it needs well under a second.
_LLL_UNINTERRUPTED = 1_000_000
#: A track is shifted by at most this many bits.
_LONGEST_SHIFT = 4096
#: A digit in the bound on a single coordinate counts as so many in any other row.
_BOUND_SHARE = 8


def _weights(columns: Sequence[Vector], rows: int) -> list[int]:
    return [sum([abs(column[row]) for column in columns]) for row in range(rows)]


def cost(rows: Sequence[Sequence[int]], scales: Sequence[int]) -> float:
    """Return Σ log2 of the rows' weights, once track j stands for scales[j] times its variable."""
    top, total = max(scales, default=1), 0.0
    factors = [top // scale for scale in scales]
    spend(len(rows) * (1 + len(scales) / 8))
    for row in rows:
        entries = list(filter(None, map(mul, row, factors)))
        if len(entries) > 1:
            total += log2(sum(map(abs, entries)) // gcd(*entries))
    return total


def shifts(rows: Sequence[Sequence[int]], width: int, base: int) -> tuple[float, list[int]]:
    """Return the least cost found, with a power of the base for each column.

    The track r^k·t is t with k zeros before it, which costs k states, and it divides the
    coefficients of t by r^k. All columns are shifted at once or not at all, then each on its own.
    """
    rows = [row for row in rows if len(row) - row.count(0) > 1]
    options = [
        sorted({1, *(_power_in(row[j], base) for row in rows if row[j])}) for j in range(width)
    ]
    starts = [[1] * width, [each[-1] for each in options], [each[:2][-1] for each in options]]
    least, scales = min((cost(rows, start), start) for start in map(list, set(map(tuple, starts))))
    for j in range(width):
        for scale in options[j] if len(options[j]) > 1 else ():
            other = [*scales[:j], scale, *scales[j + 1 :]]
            least, scales = min((least, scales), (cost(rows, other), other))
    return least, scales


def _power_in(number: int, base: int) -> int:
    power = 1
    while number % (power * base) == 0 and power.bit_length() < _LONGEST_SHIFT:
        power *= base
    return power


def _nearest(a: int, b: int) -> int:
    return (2 * a + b) // (2 * b)


def _likeliest(ratios: list[int]) -> list[int]:
    return ratios if len(ratios) < 3 else [q for q, _ in Counter(ratios).most_common(8)]


def _subtracted(columns: list[Vector], rows: int) -> list[Vector]:
    """Subtract multiples of columns from one another while that lowers Σ log(weight)."""
    columns, weights = list(columns), _weights(columns, rows)
    supports = [[row for row in range(rows) if column[row]] for column in columns]
    for _ in range(_GREEDY_PASSES):
        before = list(columns)
        for i, j in charged(permutations(range(len(columns)), 2), 2 + rows / 4):
            a, b = columns[i], columns[j]
            if not (ratios := [q for r in supports[j] if a[r] and (q := _nearest(a[r], b[r]))]):
                continue
            best, gain = 0, 1e-9
            for times in _likeliest(ratios):
                saved = sum(
                    log2(weights[r]) - log2(weights[r] - abs(a[r]) + abs(a[r] - times * b[r]))
                    for r in supports[j]
                )
                if saved > gain:
                    best, gain = times, saved
            if best:
                columns[i] = combination(1, a, -best, b)
                supports[i] = [row for row in range(rows) if columns[i][row]]
                for r in supports[j]:
                    weights[r] += abs(columns[i][r]) - abs(a[r])
        if columns == before:
            break
    return columns


def _triangular(columns: Sequence[Vector], rows: int) -> tuple[list[Vector], list[Vector]]:
    """Return Hermite's basis, in which the first rows become coordinates, and its zero columns."""
    basis = [column[::-1] for column in hermite(column[::-1] for column in columns)]
    return [c for c in basis if any(c[:rows])][::-1], [c for c in basis if not any(c[:rows])]


def lll(vectors: Iterable[Sequence[int]], *, wants_change: bool = False) -> list[Vector]:
    """Return LLL's basis of some vectors, or the change to it. A long call gets its own process."""
    from nddkit.polyhedra import flint_lll

    rows = list(map(list, vectors))
    bits = max([max(map(abs, row), default=0) for row in rows], default=0).bit_length()
    if len(rows) ** 2 * bits <= _LLL_UNINTERRUPTED:
        return flint_lll.reduce_rows(rows, wants_change)
    from nddkit.support.processes import call_in_child

    return list(call_in_child("FLINT", flint_lll, rows, wants_change))


def _by_lll(columns: Sequence[Vector], rows: int) -> list[Vector]:
    """Return the LLL basis of columns that are independent on the rows."""
    spend(ONE_ROUND)
    change = lll([column[:rows] for column in columns], wants_change=True)
    across = list(zip(*columns, strict=True))
    return [tuple(dot(mix, entry) for entry in across) for mix in change]


def light_basis(
    rows: Sequence[Vector], basis: Sequence[Vector], base: int
) -> tuple[list[Vector], list[Vector]]:
    """Return a light basis of a lattice: the vectors that some row depends on, and the others.

    The given basis, Hermite's and, if both stay heavy, LLL's are each improved greedily.
    """
    count = len(rows)
    given = [(*(dot(row, vector) for row in rows), *vector) for vector in basis]
    triangular, lines = _triangular(given, count)

    def price(columns: list[Vector]) -> float:
        return shifts([[c[row] for c in columns] for row in range(count)], len(columns), base)[0]

    starts = [triangular] if lines else [given, triangular]
    candidates = [*starts, *(_subtracted(start, count) for start in starts)]
    least, best = min(((price(each), each) for each in candidates), key=lambda pair: pair[0])
    longest = max((x.bit_length() for column in best for x in column), default=0)
    if least > _HEAVY_BITS and len(best) ** 2 * longest <= _LLL_WORK:
        best = min(best, _subtracted(_by_lll(best, count), count), key=price)
    upright = (c if c[count:][pivot(c[count:])] > 0 else negate(c) for c in best)
    return [column[count:] for column in upright], [line[count:] for line in lines]


def near_origin(origin: Vector, rows: Sequence[Vector], basis: Sequence[Vector]) -> Vector:
    """Move a point along a lattice so that the values of rows (b, a) on it have few digits.

    Bounds on single coordinates count most, since each one that is not a sign doubles the states.
    """
    values = tuple(dot(row, (1, *origin)) for row in rows)
    moves = [(tuple(dot(row[1:], vector) for row in rows), vector) for vector in basis]
    movers = ([move for move, _ in moves if move[r]] for r in range(len(rows)))
    shares = [1 if len(each) > 1 else _BOUND_SHARE for each in movers]
    for move, vector in moves * 2:
        ratios = [_nearest(v, m) for v, m in zip(values, move, strict=True) if m]
        times = min(
            [0, *_likeliest(ratios)],
            key=lambda k: dot(shares, [x.bit_length() for x in combination(1, values, -k, move)]),
        )
        values = combination(1, values, -times, move)
        origin = combination(1, origin, -times, vector)
    return origin

"""Short ways to write a quasi-polynomial as a polynomial in n and in floors.

A periodic coefficient is a sum of sawtooth waves ((a·n + s) mod p)/p, which are linear in n and
one floor each. That gives one way to write the whole. The floors of the leading periodic
coefficient often give a shorter way, with powers and products of them, which linear algebra finds.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import combinations_with_replacement, pairwise
from math import comb, gcd, prod

from flint import fmpz_mat

from nddkit.counts.pieces import QuasiPolynomial, interpolated
from nddkit.polyhedra.floors import (
    PLAIN,
    Floor,
    Polynomial,
    floors_in,
    numerators,
    period_of,
    total,
)
from nddkit.support.budget import charged

#: A form has at most so many terms, and one with products is sought in a matrix of at most so many
#: entries, which takes a tenth of a second.
_MOST_TERMS, _MOST_ENTRIES = 400, 100_000
#: A polynomial is tabulated if that takes at most so many values, and so many terms in all.
_MOST_VALUES, _MOST_WORK = 12_000, 1_500_000


def of_residue(piece: QuasiPolynomial, residue: int) -> Polynomial:
    row = piece.rows[residue % piece.period]
    return {(PLAIN,) * k: Fraction(x, piece.denominator) for k, x in enumerate(row) if x}


def size(polynomial: Polynomial) -> int:
    """Return the number of terms, and more for many different floors, which isl is slow to read."""
    return len(polynomial) + len(floors_in(polynomial)) ** 3 // 100


def deciding_length(polynomial: Polynomial) -> int:
    """Return how many neighbouring values determine it: degree + 1 for each residue."""
    floors = (floor for product in polynomial for floor in product)
    return period_of(floors) * (1 + max(map(len, polynomial), default=0))


def is_cheap(polynomial: Polynomial, length: int) -> bool:
    return length <= _MOST_VALUES and length * len(polynomial) <= _MOST_WORK


def tabulated(polynomial: Polynomial) -> QuasiPolynomial | None:
    """Return the polynomials on the residues of the least period, unless they are too many."""
    if not is_cheap(polynomial, length := deciding_length(polynomial)):
        return None
    degree = max(map(len, polynomial), default=0)
    values, scale = numerators(polynomial, range(length))
    rows, denominator = interpolated(0, values, period := length // (degree + 1), degree)
    least = next(p for p in range(1, period + 1) if not period % p and rows[p:] == rows[:-p])
    return QuasiPolynomial(rows[:least], denominator * scale)


def by_periods(polynomial: Polynomial) -> Polynomial:
    """Shorten a polynomial with a long period in parts, each of terms that have a shorter one."""
    periods = {product: period_of(product) for product in polynomial}
    longest = sorted(set(periods.values()), reverse=True)
    parts: dict[int, Polynomial] = {}
    for product, weight in charged(polynomial.items()):
        fitting = (p for p in longest if not p % periods[product] and p <= _MOST_VALUES // 8)
        parts.setdefault(next(fitting, 0), {})[product] = weight
    tables = ((part, tabulated(part)) for part in parts.values())
    return total((min([x, *(forms(table) if table else ())], key=size), 1) for x, table in tables)


def forms(piece: QuasiPolynomial, hints: Iterable[Floor] = ()) -> Iterator[Polynomial]:
    """Yield ways to write a quasi-polynomial, each compared with it at enough points to be sure."""
    layered: Polynomial = {}
    leading: list[Floor] = []
    for power in reversed(range(piece.degree + 1)):
        column = [Fraction(row[power], piece.denominator) for row in charged(piece.rows)]
        waves = _waves(column)
        leading = leading or list(waves)
        terms = [((), column[0]), *(((floor,), weight) for floor, weight in waves.items())]
        terms += [((PLAIN,), -w * floor.factor / floor.divisor) for floor, w in waves.items()]
        layered = total([(layered, 1), *(({(PLAIN,) * power + x: w}, 1) for x, w in terms)])
    given = [floor for floor in hints if floor != PLAIN and not piece.period % floor.divisor]
    for form in (layered, _in_products(piece, leading), _in_products(piece, given)):
        if len(form) <= _MOST_TERMS and _is_equal(form, piece):
            yield form


def _is_equal(form: Polynomial, piece: QuasiPolynomial) -> bool:
    """Every divisor divides the period, so on each residue the two sides are polynomials."""
    points = range(piece.period * (1 + max([0, piece.degree, *map(len, form)])))
    values, scale = numerators(form, points)
    return all(values[n] * piece.denominator == scale * piece.numerator(n) for n in charged(points))


def _waves(values: list[Fraction]) -> dict[Floor, Fraction]:
    """Return weights such that values[n] - values[0] is the sum of weight·(floor(n) - a·n/p).

    The steps from one value to the next are taken apart by period, the longest first. A period's
    share is the mean over its residues, less whatever most of a residue of a shorter period has in
    common. A step at n ≡ -s is then one of floor((n + s)/p).
    """
    length = len(values)
    steps = [b - a for a, b in pairwise([values[-1], *values])]
    divisors = [p for p in range(1, length + 1) if length % p == 0]
    waves: dict[Floor, Fraction] = {}
    for period in reversed(divisors[1:]):
        if not any(steps):
            break
        share = [
            sum(steps[n::period], Fraction()) * period / length for n in charged(range(period))
        ]
        shorter = [p for p in divisors if p < period and period % p == 0]
        if not _needs_period(share, shorter):
            continue
        for p in charged(shorter, 100):
            for residue in range(p):
                usual, times = Counter(column := share[residue::p]).most_common(1)[0]
                if times > column.count(Fraction()):
                    share[residue::p] = [x - usual for x in column]
        steps = [x - share[n % period] for n, x in enumerate(charged(steps))]
        waves |= _floors(share)
    return waves


def _needs_period(values: list[Fraction], shorter: list[int]) -> bool:
    """A sum of functions with shorter periods vanishes under differences by the longest ones."""
    for p in shorter:
        if not any(other > p and other % p == 0 for other in shorter):
            values = [a - b for a, b in zip(values, values[p:] + values[:p], strict=True)]
    return any(values)


def _floors(steps: list[Fraction]) -> dict[Floor, Fraction]:
    """Return floors with these steps; a single one if they are equal and evenly spread."""
    period = len(steps)
    places = [n for n, step in enumerate(steps) if step]
    if len({steps[n] for n in places}) == 1 and gcd(factor := len(places), period) == 1:
        residues = {factor * n % period for n in places}
        starts = [x for x in residues if (x - 1) % period not in residues]
        if len(starts) == 1:
            return {Floor(period, factor, -starts[0] % period): steps[places[0]]}
    return {Floor(period, 1, -n % period): steps[n] for n in places}


def _in_products(piece: QuasiPolynomial, floors: list[Floor]) -> Polynomial:
    """Return the piece as a polynomial of its own degree in n and some floors, or else nothing."""
    points = range(piece.period * (piece.degree + 1))
    count = comb(len(floors) + 1 + piece.degree, max(piece.degree, 0))
    if not floors or count > _MOST_TERMS or count * len(points) > _MOST_ENTRIES:
        return {}
    products = [
        product
        for degree in range(piece.degree + 1)
        for product in combinations_with_replacement([PLAIN, *sorted(floors)], degree)
    ]
    products.sort(key=lambda product: len(product) - product.count(PLAIN))
    rows = [
        [prod([f(n) for f in x]) for x in products] + [piece.numerator(n)]
        for n in charged(points, 8)
    ]
    reduced, denominator, rank = fmpz_mat(rows).rref()
    form: Polynomial = {}
    for row in range(rank):
        pivot = next(column for column in range(len(products) + 1) if reduced[row, column])
        if pivot == len(products):
            return {}
        if weight := int(reduced[row, len(products)]):
            form[products[pivot]] = Fraction(weight, int(denominator) * piece.denominator)
    return form

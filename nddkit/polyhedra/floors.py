"""Polynomials in n and in terms floor((a·n + s)/p), and functions pieced together from them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import pairwise
from math import gcd, inf, lcm, prod
from typing import NamedTuple

from nddkit.support.budget import charged


class Floor(NamedTuple):
    """floor((factor·n + shift)/divisor)."""

    divisor: int
    factor: int
    shift: int

    def __call__(self, n: int) -> int:
        return (self.factor * n + self.shift) // self.divisor


#: n itself.
PLAIN = Floor(1, 1, 0)
#: A coefficient other than 0 for each sorted product of floors.
Polynomial = dict[tuple[Floor, ...], Fraction]
#: An integer, or ±inf for the end of an unbounded interval.
End = int | float


def constant(value: int | Fraction) -> Polynomial:
    return {(): Fraction(value)} if value else {}


def floor_of(factor: int, shift: int, divisor: int) -> Polynomial:
    """Return floor((a·n + s)/p), for p > 0, by a floor with 0 < a ≤ p/2 and 0 ≤ s < p.

    Whole parts move out, and floor(x/p) is -floor((p - 1 - x)/p).
    """
    common = gcd(factor, divisor)
    divisor //= common
    (slope, factor), (whole, shift) = (divmod(x // common, divisor) for x in (factor, shift))
    terms = {(): whole, (PLAIN,): slope, (Floor(divisor, factor, shift),): int(factor > 0)}
    if (2 * factor, shift) > (divisor, 0):
        mirrored = Floor(divisor, divisor - factor, divisor - 1 - shift)
        terms = {(): whole, (PLAIN,): slope + 1, (mirrored,): -1}
    return {product: Fraction(weight) for product, weight in terms.items() if weight}


def total(parts: Iterable[tuple[Polynomial, int | Fraction]]) -> Polynomial:
    """Return the sum of polynomials, each times its factor."""
    found: Polynomial = {}
    for part, factor in parts:
        for product, weight in charged(part.items(), 4):
            weight = weight if factor == 1 else weight * factor
            found[product] = found[product] + weight if product in found else weight
    return {product: weight for product, weight in found.items() if weight}


def times(left: Polynomial, right: Polynomial) -> Polynomial:
    return total(
        ({tuple(sorted(own + other)): weight for own, weight in left.items()}, factor)
        for other, factor in charged(right.items(), 30)
    )


def substituted(polynomial: Polynomial, image: Callable[[Floor], Polynomial]) -> Polynomial:
    """Return the polynomial with another in place of each floor, n included."""
    images: dict[tuple[Floor, ...], Polynomial] = {(): constant(1)}
    for product in charged(polynomial, 30):
        for length in range(1, len(product) + 1):
            if (start := product[:length]) not in images:
                images[start] = times(images[start[:-1]], image(start[-1]))
    return total((images[product], weight) for product, weight in polynomial.items())


def floors_in(polynomial: Polynomial) -> set[Floor]:
    return {floor for product in polynomial for floor in product}


def period_of(floors: Iterable[Floor]) -> int:
    return lcm(*(floor.divisor for floor in floors))


def numerators(polynomial: Polynomial, points: Sequence[int]) -> tuple[list[int], int]:
    """Return the values at some points, over a common denominator."""
    scale = lcm(*(weight.denominator for weight in polynomial.values()))
    columns = {floor: [floor(n) for n in points] for floor in charged(floors_in(polynomial), 30)}
    values = [0] * len(points)
    for product, weight in charged(polynomial.items(), 100 / (1 + 256 // (1 + len(points)))):
        weights = [weight.numerator * (scale // weight.denominator)] * len(points)
        terms = map(prod, zip(weights, *map(columns.__getitem__, product), strict=True))
        values = [x + y for x, y in zip(values, terms, strict=True)]
    return values, scale


class Stretch(NamedTuple):
    """A polynomial from low to high, and 0 elsewhere. A list of stretches stands for their sum."""

    low: End
    high: End
    polynomial: Polynomial


def negated(stretch: Stretch) -> Stretch:
    return stretch._replace(polynomial=total([(stretch.polynomial, -1)]))


def value_at(stretches: Iterable[Stretch], n: int) -> int:
    own = total((each.polynomial, 1) for each in stretches if each.low <= n <= each.high)
    (value,), scale = numerators(own, [n])
    assert value % scale == 0, "a count is an integer"
    return value // scale


def disjoint(stretches: Iterable[Stretch]) -> list[Stretch]:
    """Return the same sum as stretches that follow one another, from -inf to inf."""
    changes: dict[End, list[tuple[Polynomial, int]]] = {-inf: [], inf: []}
    for low, high, polynomial in stretches:
        if low <= high:
            changes.setdefault(low, []).append((polynomial, 1))
            changes.setdefault(high + 1, []).append((polynomial, -1))
    found: list[Stretch] = []
    running: Polynomial = {}
    for low, after in pairwise(sorted(changes)):
        running = total([(running, 1), *changes[low]])
        if found and found[-1].polynomial == running:
            low = found.pop().low
        found.append(Stretch(low, after - 1, running))
    return found


def product_of(left: Iterable[Stretch], right: Iterable[Stretch]) -> list[Stretch]:
    others = disjoint(right)
    return [
        Stretch(low, high, times(a.polynomial, b.polynomial))
        for a in disjoint(left)
        for b in others
        if (low := max(a.low, b.low)) <= (high := min(a.high, b.high))
    ]

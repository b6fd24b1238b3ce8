"""The one quasi-polynomial: a polynomial in parameters p and in terms floor((b + a·p)/q)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from itertools import chain
from math import gcd, lcm, prod
from typing import NamedTuple

from nddkit.polyhedra.linear import Vector, dot, negate, unit
from nddkit.support.budget import charged, spend

#: So many are added at once. Sums of neighbours have smaller denominators than their terms do.
_AT_ONCE = 16


class Floor(NamedTuple):
    """floor((b + a·p)/divisor) for the row (b, a). A parameter is one with the divisor 1."""

    divisor: int
    row: Vector

    def place(self) -> tuple[int, list[int], Vector]:
        """A key that puts the parameters first, in their order, and simple floors before others."""
        return self.divisor, [abs(a) for a in self.row[:0:-1]], self.row


#: A sorted product of floors.
Monomial = tuple[Floor, ...]


class QuasiPolynomial:
    """Integer coefficients, none of them 0, over their least common denominator.

    Floors obey identities such as floor(n/2) + floor((n + 1)/2) = n. So two that differ as
    polynomials, which is what `==` compares, may still have the same values.
    """

    __slots__ = ("_floors", "denominator", "terms")

    def __init__(self, terms: dict[Monomial, int], denominator: int = 1) -> None:
        common = gcd(denominator, *terms.values()) * (1 if denominator > 0 else -1)
        self.terms = {monomial: x // common for monomial, x in terms.items() if x}
        self.denominator = denominator // common
        self._floors: set[Floor] | None = None

    def __eq__(self, other: object) -> bool:
        is_alike = isinstance(other, QuasiPolynomial) and self.denominator == other.denominator
        return is_alike and self.terms == other.terms  # type: ignore[attr-defined]

    def __hash__(self) -> int:
        return sum(self.terms.values())

    def __len__(self) -> int:
        return len(self.terms)

    def __sub__(self, other: QuasiPolynomial) -> QuasiPolynomial:
        return total([self, other.times(-1)])

    def __mul__(self, other: QuasiPolynomial) -> QuasiPolynomial:
        found: dict[Monomial, int] = {}
        for left, a in charged(self.terms.items(), 2 + len(other.terms)):
            for right, b in other.terms.items():
                monomial = tuple(sorted(left + right))
                found[monomial] = found.get(monomial, 0) + a * b
        return QuasiPolynomial(found, self.denominator * other.denominator)

    def times(self, numerator: int, denominator: int = 1) -> QuasiPolynomial:
        terms = {monomial: x * numerator for monomial, x in self.terms.items()}
        return QuasiPolynomial(terms, self.denominator * denominator)

    @property
    def floors(self) -> set[Floor]:
        if self._floors is None:
            self._floors = set(chain.from_iterable(self.terms))
        return self._floors

    @property
    def degree(self) -> int:
        return max(map(len, self.terms), default=0)

    @property
    def period(self) -> int:
        return lcm(*[floor.divisor for floor in self.floors])

    @property
    def axes(self) -> list[int]:
        """The parameters that it mentions."""
        return sorted({axis for x in self.floors for axis, a in enumerate(x.row[1:]) if a})

    def length(self) -> int:
        """Return about the characters that it takes, and more for many floors, which slow isl."""
        spend(4 + 2 * len(self.terms))
        widths = {x: 4 if x.divisor == 1 else 18 if x.row[0] else 14 for x in self.floors}
        found, scale = len(widths) ** 3 // 5, self.denominator
        for monomial, x in self.terms.items():
            bits, floors = (x * scale // gcd(x, scale) ** 2).bit_length(), set(monomial)
            found += sum(map(widths.__getitem__, floors)) + 1
            if len(floors) < len(monomial):  # an exponent
                found += 2
            if bits > 1:  # a coefficient
                found += 4 + bits // 3
            if x % scale:  # a denominator
                found += 2
        return found

    def numerator(self, point: Vector) -> int:
        """Return the value at a point, times the denominator."""
        spend(2 + len(self.terms))
        ray = (1, *point)
        get = {x: dot(x.row, ray) // x.divisor for x in self.floors}.__getitem__
        return sum([weight * prod(map(get, monomial)) for monomial, weight in self.terms.items()])

    def __call__(self, point: Vector) -> int:
        """Return the value at a point where it is an integer."""
        value, rest = divmod(self.numerator(point), self.denominator)
        assert not rest, "a count is an integer"
        return value

    def replaced(self, image: Callable[[Floor], QuasiPolynomial]) -> QuasiPolynomial:
        """Put a quasi-polynomial in place of each floor, the parameters included."""
        images: dict[Monomial, QuasiPolynomial] = {(x,): image(x) for x in self.floors}
        images[()] = ONE

        def of(monomial: Monomial) -> QuasiPolynomial:
            if monomial not in images:
                images[monomial] = of(monomial[:-1]) * images[monomial[-1:]]
            return images[monomial]

        return total([of(x).times(a, self.denominator) for x, a in self.terms.items()])

    def composed(self, rows: Sequence[Vector], divisor: int = 1) -> QuasiPolynomial:
        """Put (b + a·t)/divisor in place of each parameter, for the t that make those integers.

        The first of the rows is (divisor, 0, …, 0), which stands for the constant 1.
        """
        columns = list(zip(*rows, strict=True))

        def image(floor: Floor) -> QuasiPolynomial:
            row = tuple([dot(floor.row, column) for column in columns])
            is_plain = floor.divisor == 1
            return linear(row, divisor) if is_plain else floor_of(row, floor.divisor * divisor)

        return self.replaced(image)


def constant(value: int, denominator: int = 1) -> QuasiPolynomial:
    return QuasiPolynomial({(): value}, denominator)


ONE = constant(1)


@cache
def affine_monomials(width: int) -> list[Monomial]:
    """Return 1 and each parameter, in the order of a row's entries."""
    return [(), *((Floor(1, unit(width, axis)),) for axis in range(1, width))]


def linear(row: Vector, denominator: int = 1) -> QuasiPolynomial:
    return QuasiPolynomial(dict(zip(affine_monomials(len(row)), row, strict=True)), denominator)


def floor_of(row: Vector, divisor: int) -> QuasiPolynomial:
    """Return floor((b + a·p)/q), for q > 0, by a floor with -q/2 < aᵢ ≤ q/2 and 0 ≤ b < q.

    Whole parts move out. Since floor(x/q) is -floor((q - 1 - x)/q) there are two such floors, and
    the one with the greater a is taken, so that equal values are often written alike.
    """
    spend(6)
    common = gcd(divisor, *row[1:])
    row, q = tuple([x // common for x in row]), divisor // common
    if q == 1:
        return linear(row)
    ways, half = [], (q - 1) // 2
    for sign, (b, *a) in ((1, row), (-1, (q - 1 - row[0], *negate(row[1:])))):
        whole = [sign * (b // q), *[sign * ((x + half) // q) for x in a]]
        ways.append(([(x + half) % q - half for x in a], -(b % q), sign, whole))
    a, b, sign, whole = max(ways)
    terms = dict(zip(affine_monomials(len(row)), whole, strict=True))
    return QuasiPolynomial(terms | {(Floor(q, (-b, *a)),): sign})


def total(parts: Sequence[QuasiPolynomial]) -> QuasiPolynomial:
    while len(parts) > _AT_ONCE:
        parts = [total(parts[i : i + _AT_ONCE]) for i in range(0, len(parts), _AT_ONCE)]
    if len(parts) == 1:
        return parts[0]
    denominator, found = lcm(*[part.denominator for part in parts]), dict[Monomial, int]()
    spend(3 + sum([2 + len(part.terms) for part in parts]))
    for part in parts:
        scale = denominator // part.denominator
        for monomial, x in part.terms.items():
            found[monomial] = found.get(monomial, 0) + x * scale
    return QuasiPolynomial(found, denominator)
